import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** A path in the folder of real cases and independent checks that sits beside the project. */
export const sharedPath = (path = "") => fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** For `describe.skipIf(!hasShared)`. */
export const hasShared = existsSync(sharedPath("cases"));

if (!hasShared && process.env.CI === "true") {
  throw new Error(`CI must run the tests on real cases, but ${sharedPath("cases")} is missing.`);
}

/** Debian's Python, which has SciPy. */
export const PYTHON = process.env.LETOPT_PYTHON ?? "/usr/bin/python3";

export const hasScipy = spawnSync(PYTHON, ["-c", "import scipy"]).status === 0;
