import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This file is two folders down, and so is the bundle that it becomes part of. */
const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const inProject = (...path: string[]): string => join(ROOT, ...path);
export const inBuild = (...path: string[]): string => inProject("bench", "build", ...path);
export const inShared = (...path: string[]): string => inProject("..", "shared", ...path);
