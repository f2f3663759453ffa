import { existsSync, statSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import Papa from "papaparse";

export const rowsOf = (text) => Papa.parse(text, { header: true, skipEmptyLines: true }).data;

/** Changes whenever the file is written again. */
export const stampOf = (path) => (existsSync(path) ? statSync(path).mtimeMs : undefined);

/** The test's own time limit ends a wait that never would. */
export async function until(condition) {
  while (!(await condition())) await setTimeout(20);
}
