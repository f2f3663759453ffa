import "./codecs.js";
import { stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import type { Case } from "../case/case.js";
import { type CaseInput, type ReadOptions, readCase as readBytes, readSources } from "../io/read-case.js";
import { InputError } from "../platform/errors.js";
import { fileSource, folderSources, onPath } from "./files.js";

/** Reads a matRad workspace or a folder of DICOM files, from a path or from memory. Call the case's `dispose` when done. */
export async function readCase(input: string | URL | CaseInput, options: ReadOptions = {}): Promise<Case> {
  if (typeof input !== "string" && !(input instanceof URL)) return readBytes(input, options);
  const path = input instanceof URL ? fileURLToPath(input) : input;
  const isFolder = (await onPath(path, "read", () => stat(path))).isDirectory();
  const sources = isFolder ? await folderSources(path) : [await fileSource(path)];
  if (sources.length === 0)
    throw new InputError(`${path} holds no files. Give a matRad workspace, or a folder of DICOM files.`);
  return readSources(sources, options);
}
