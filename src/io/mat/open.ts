import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";
import type { Team } from "../../wasm/team.js";
import { MatEntry } from "./entry.js";
import { cutOff, type MatFile, type Selection } from "./node.js";
import { openV5 } from "./v5/file.js";
import { HEADER_BYTES } from "./v5/format.js";

const SAVE_AS_V7 = "Load it there, and save it with save('-v7', 'case.mat').";
const OCTAVE_START = /^(# Created by Octave|# name:|Octave-1-)/;
const SNIFFED_BYTES = 1024;

/** Files that are often taken for MAT files, by their first bytes. */
const LOOKALIKES: readonly [start: RegExp, explanation: string][] = [
  [OCTAVE_START, `is in Octave's own format. ${SAVE_AS_V7}`],
  [/^\x89HDF/, `is plain HDF5, as Octave's save -hdf5 writes. ${SAVE_AS_V7}`],
  [/^version https:\/\/git-lfs/, "is a Git LFS pointer. Fetch the file itself with git lfs pull."],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the signatures of gzip, xz and zip.
  [/^(\x1f\x8b|\xfd7zXZ|PK\x03\x04)/, "is an archive. Unpack it first."],
  [/^$/, "is empty. Copy it again, or save it anew."],
];

/** The file, if it is a MAT file. Throws for one that is known to be neither that nor DICOM. */
export async function tryOpenMat(source: ByteSource, signal?: AbortSignal, team?: Team): Promise<MatFile | undefined> {
  const start = String.fromCharCode(...(await source.read(0, HEADER_BYTES)));
  const version = start.slice(HEADER_BYTES - 4);
  if (version === "\0\x01IM" || version === "\x01\0MI") return openV5(source, version.endsWith("MI"), signal, team);
  if (version === "\0\x02IM") return (await import("./v73/file.js")).openV73(source, signal);
  if (start.startsWith("MATLAB") && source.size < HEADER_BYTES) throw cutOff(source.name, "it ends within its header");
  if (start.startsWith("\x1f\x8b") && OCTAVE_START.test(await unzippedStartOf(source)))
    throw new InputError(`${source.name} is in Octave's own format, as its save -zip writes. ${SAVE_AS_V7}`);
  const lookalike = LOOKALIKES.find(([pattern]) => pattern.test(start));
  if (lookalike) throw new InputError(`${source.name} ${lookalike[1]}`);
  return undefined;
}

/** Empty where the file is damaged. */
async function unzippedStartOf(source: ByteSource): Promise<string> {
  const { Gunzip } = await import("fflate");
  let start = "";
  try {
    new Gunzip((bytes) => {
      start ||= String.fromCharCode(...bytes.subarray(0, HEADER_BYTES));
    }).push(await source.read(0, SNIFFED_BYTES));
  } catch {
    return "";
  }
  return start;
}

export async function openMat(source: ByteSource, signal?: AbortSignal): Promise<MatFile> {
  const file = await tryOpenMat(source, signal);
  if (!file) throw new InputError(`${source.name} is not a MAT file of version 5 to 7.3. Save it with save('-v7', …).`);
  return file;
}

/** A variable, in memory. Its `exists` is false if the file has none of that name. */
export async function readVariable(file: MatFile, name: string, selection: Selection = true): Promise<MatEntry> {
  const value = file.variables.includes(name) ? await file.visit(name, (node) => node.read(selection)) : undefined;
  return new MatEntry(file.name, name, value);
}
