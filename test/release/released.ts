import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";

/** The path of a file that a release wrote. */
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

/** `value`, with each number matching those within `share` of it, or of 1 if it is smaller. */
export function near(value, share) {
  if (typeof value === "number") return expect.closeTo(value, -Math.log10(2 * share * Math.max(Math.abs(value), 1)));
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map((item) => near(item, share));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, near(item, share)]));
}
