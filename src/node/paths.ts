// Compares paths by what they lead to. Their spelling can't tell: letter case, accents' encoding, short names, mapped
// drives and links all give one file several paths.
import { realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";

/** Equal for all paths to one file or folder. Where there is none yet, it is the absolute path. */
export function fileKeyOf(path: string): string {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    // Some network drives on Windows number no files.
    return ino === 0n ? realpathSync(path).toLowerCase() : `${dev}:${ino}`;
  } catch {
    return resolve(path);
  }
}

export const isSameFile = (one: string, other: string): boolean => fileKeyOf(one) === fileKeyOf(other);

/** The keys of `path` and of each folder that holds it, once links are followed. */
export function lineageOf(path: string): string[] {
  const real = realPathOf(path);
  return [fileKeyOf(real), ...(dirname(real) === real ? [] : lineageOf(dirname(real)))];
}

/** Also true of the folder itself. */
export const isWithin = (path: string, folder: string): boolean => lineageOf(path).includes(fileKeyOf(folder));

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return resolve(path);
  }
}
