import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The path of a file that version 0.1.0 wrote. */
export const released = (name) => fileURLToPath(new URL(`files/${name}`, import.meta.url));
export const releasedJson = (name) => JSON.parse(readFileSync(released(name), "utf8"));

/** Every path to a value, with the value's type: such as `metrics.structures[].dose.mean: number`. */
export function keysOf(value, path = "") {
  if (Array.isArray(value)) return [...new Set(value.flatMap((item) => keysOf(item, `${path}[]`)))];
  if (value === null) return [];
  if (typeof value !== "object") return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => keysOf(item, path ? `${path}.${key}` : key));
}

export const missingFrom = (present, promised) => promised.filter((item) => !present.includes(item));
