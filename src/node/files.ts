import { open, readdir, realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../platform/errors.js";
import type { ByteSource } from "../platform/source.js";

const MAX_FILES = 100_000;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path",
  ENOTDIR: "there is no such file or folder. Check the path",
  EACCES: "permission is denied",
  EISDIR: "it is a folder, and a file is needed",
  ENOSPC: "the disk is full",
  EBUSY: "another program has it open. Close it there",
};

export const causeOf = ({ code = "", message }: NodeJS.ErrnoException): string => CAUSES[code] ?? message;

/** Runs file operations, and puts a failure of the system's in the user's terms. */
export async function onPath<T>(path: string, verb: "read" | "written", work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const error = cause as NodeJS.ErrnoException;
    if (!error.syscall || !error.code) throw cause;
    throw new InputError(`${path} cannot be ${verb}: ${causeOf(error)}.`, { cause });
  }
}

/** The file is open only during a read, so a source needs no closing, and a folder may hold any number. */
export async function fileSource(path: string): Promise<ByteSource> {
  const status = await onPath(path, "read", () => stat(path));
  if (!status.isFile()) throw new InputError(`${path} is not a regular file. Give the path of a file on disk.`);
  const { size } = status;
  return {
    name: path,
    size,
    path,
    read: (offset, length, spare) =>
      onPath(path, "read", () => readRange(path, offset, Math.max(0, Math.min(length, size - offset)), spare)),
  };
}

async function readRange(path: string, offset: number, length: number, spare?: Uint8Array): Promise<Uint8Array> {
  const bytes = spare?.subarray(0, length) ?? new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
  const file = await open(path);
  try {
    for (let filled = 0; filled < length; ) {
      const { bytesRead } = await file.read(bytes, filled, Math.min(length - filled, 2 ** 30), offset + filled);
      if (bytesRead === 0) throw new InputError(`${path} changed while it was being read. Try again.`);
      filled += bytesRead;
    }
    return bytes;
  } finally {
    await file.close();
  }
}

/** Every file under a folder, in name order. Links are followed, each folder once; broken ones are passed over. */
export async function folderSources(folder: string): Promise<ByteSource[]> {
  const sources: ByteSource[] = [];
  const seen = new Set<string>();
  const visit = async (path: string): Promise<void> => {
    const real = await realpath(path);
    if (seen.has(real)) return;
    seen.add(real);
    for (const name of (await onPath(path, "read", () => readdir(path))).sort()) {
      const entry = join(path, name);
      const status = await stat(entry).catch(() => undefined);
      if (status?.isDirectory()) await visit(entry);
      else if (status?.isFile()) sources.push(await fileSource(entry));
      if (sources.length > MAX_FILES) {
        throw new InputError(
          `${folder} holds over ${MAX_FILES.toLocaleString("en")} files. Give one patient's folder.`,
        );
      }
    }
  };
  await onPath(folder, "read", () => visit(folder));
  return sources;
}
