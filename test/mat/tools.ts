import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { objectOpener } from "../../src/io/mat/objects.js";
import { openMat, readVariable } from "../../src/io/mat/open.js";
import { bytesSource } from "../../src/platform/source.js";
import { PYTHON } from "../support/shared.js";

export const hasPython = spawnSync(PYTHON, ["-c", "import scipy, h5py"]).status === 0;

/** Runs a command of mat_tool.py, and gives what it prints as JSON. */
export function python(...args) {
  const tool = fileURLToPath(new URL("mat_tool.py", import.meta.url));
  return JSON.parse(execFileSync(PYTHON, [tool, ...args], { encoding: "utf8", maxBuffer: 2 ** 28 }));
}

/** Gives paths in a folder that goes when the file's tests are over. */
export function scratchPaths() {
  const folder = mkdtempSync(join(tmpdir(), "letopt-mat-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}

export async function bytesFrom(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** A value as plain data that does not depend on how it was stored. mat_tool.py makes the same. */
export function plain(value) {
  const { kind, dims } = value;
  if (kind === "text") return value.text;
  if (kind === "numbers") return { dims, numbers: [...value.values] };
  if (kind === "cell") return { dims, cell: value.items.map(plain) };
  if (kind === "struct") {
    return { dims, struct: value.items.map((item) => Object.fromEntries([...item].map(([k, v]) => [k, plain(v)]))) };
  }
  if (kind !== "sparse") return kind;
  const [{ rows, values }] = value.entries();
  return { dims, starts: [...value.columnStarts], rows: [...rows], values: [...values] };
}

export async function variablesIn(bytes) {
  const file = await openMat(bytesSource(bytes));
  const open = objectOpener(file);
  const variables = {};
  for (const name of file.variables) variables[name] = plain((await open(await readVariable(file, name))).value);
  return variables;
}
