import { type Case, makeCase } from "../case/case.js";
import { InputError } from "../platform/errors.js";
import { type ByteSource, blobSource, bytesSource } from "../platform/source.js";
import { openTeam } from "../wasm/team.js";
import type { DicomOptions } from "./dicom/read.js";
import { startsLikeDicom, startsLikeZip } from "./dicom/signatures.js";
import { tryOpenMat } from "./mat/open.js";
import { readWorkspace, type Workspace } from "./matrad/read.js";

export type CaseInput = Uint8Array | ArrayBuffer | Blob | readonly Blob[];

export interface ReadOptions extends DicomOptions {
  /** Default: the cores available. */
  threads?: number;
  /** What error messages call the input. Default: a `File`'s own name. */
  name?: string;
}

/** Reads a matRad workspace, or the files of a DICOM case, which may be zipped. Call the case's `dispose` when done with it. */
export async function readCase(input: CaseInput, options: ReadOptions = {}): Promise<Case> {
  return readSources(sourcesOf(input, options.name), options);
}

function sourcesOf(input: CaseInput, name: string | undefined): ByteSource[] {
  if (input instanceof Uint8Array || input instanceof ArrayBuffer) return [bytesSource(input, name)];
  if (input instanceof Blob) return [blobSource(input, name)];
  // A page's FileList is not an array.
  const files = typeof input === "object" && input?.[Symbol.iterator] ? [...input] : [];
  if (files.length === 0 || !files.every((file) => file instanceof Blob)) {
    throw new InputError("readCase takes a Uint8Array, an ArrayBuffer, a File or a list of Files, and in Node a path.");
  }
  return files.map((file) => blobSource(file, files.length === 1 ? name : undefined));
}

export async function readSources(sources: readonly ByteSource[], options: ReadOptions): Promise<Case> {
  const startedMs = performance.now();
  const seconds = (): number => (performance.now() - startedMs) / 1000;
  options.signal?.throwIfAborted();
  if (sources.length === 1 && !(await isZip(sources[0]))) {
    const workspace = await tryReadWorkspace(sources[0], options);
    if (workspace) return makeCase(workspace.patient, workspace.influence, seconds());
    await requireDicom(sources[0]);
  }
  const { readDicom } = await import("./dicom/read.js");
  return makeCase(await readDicom(sources, options), undefined, seconds());
}

async function isZip(source: ByteSource): Promise<boolean> {
  return startsLikeZip(await source.read(0, 4));
}

/** Undefined if the source is no MAT file. */
async function tryReadWorkspace(source: ByteSource, { threads, signal }: ReadOptions): Promise<Workspace | undefined> {
  signal?.throwIfAborted();
  const reading = new AbortController();
  const cancel = (): void => reading.abort(signal?.reason);
  signal?.addEventListener("abort", cancel);
  try {
    const team = await openTeam(threads);
    const file = await tryOpenMat(source, reading.signal, team);
    return file && (await readWorkspace(source, file, team, reading));
  } finally {
    signal?.removeEventListener("abort", cancel);
  }
}

async function requireDicom(source: ByteSource): Promise<void> {
  if (startsLikeDicom(await source.read(0, 132))) return;
  throw new InputError(
    `${source.name} is neither a MAT file (version 5 to 7.3) nor DICOM. Give a matRad workspace, or a folder of DICOM files.`,
  );
}
