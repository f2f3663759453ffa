// Other people's DICOM tools, as independent checks.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { PYTHON } from "../support/shared.js";

export const hasPydicom = spawnSync(PYTHON, ["-c", "import pydicom, numpy"]).status === 0;
export const hasDciodvfy = !spawnSync("dciodvfy", ["-version"]).error;
export const hasGdcm = !spawnSync("gdcmconv", ["--version"]).error;

/** A folder of `{name, bytes}` files that lasts until the test ends. */
export function folderOf(files = []) {
  const folder = mkdtempSync(join(tmpdir(), "letopt-dicom-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const { name, bytes } of files) writeFileSync(join(folder, name), bytes);
  return folder;
}

export const filesIn = (folder) => readdirSync(folder).map((name) => readFileSync(join(folder, name)));

/** Runs a command of `pydicom_tool.py`, and gives what it prints. */
export function pydicom(...args) {
  const script = fileURLToPath(new URL("pydicom_tool.py", import.meta.url));
  return JSON.parse(execFileSync(PYTHON, [script, ...args], { encoding: "utf8", maxBuffer: 2 ** 28 }));
}

/** The files as GDCM writes them with these options, such as `--jpegls`. */
export function gdcmconv(files, ...options) {
  const folder = folderOf(files.map((bytes, i) => ({ name: `${i}`, bytes })));
  return files.map((_, i) => {
    execFileSync("gdcmconv", [...options, join(folder, `${i}`), join(folder, "out")]);
    return readFileSync(join(folder, "out"));
  });
}

/** The kind of object that dciodvfy sees, then its errors and warnings. */
export function dciodvfy(path) {
  const lines = spawnSync("dciodvfy", [path], { encoding: "utf8" }).stderr.trim().split("\n");
  return {
    kind: lines.find((line) => /^RT\w+$/.test(line)),
    errors: lines.filter((line) => line.startsWith("Error")),
    warnings: lines.filter((line) => line.startsWith("Warning")),
  };
}
