// Writes a run's files so that a run that fails leaves the earlier ones as they were.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { onPath } from "../node/files.js";
import { isSameFile, isWithin } from "../node/paths.js";
import { InputError } from "../platform/errors.js";
import { MoveError, moveAll } from "./moves.js";
import { makeStaging, removeAbandonedStaging, removeStaging } from "./staging.js";

/** Lists the last run's files with their SHA-256, so that the next can remove those and never one of the user's. */
const MANIFEST = ".letopt-files.json";
/** In the hidden folder: the files that wait, and those that they push out. */
const [NEW, EARLIER] = ["new", "earlier"];

export type Contents = string | Uint8Array | AsyncIterable<Uint8Array>;

/** Files wait in a hidden folder inside the output folder, and take their places together. */
export class Output {
  readonly #hashes: Map<string, string> = new Map();
  #staging: string | undefined;

  private constructor(readonly folder: string) {}

  /** Fails now, and not after a solve, if `folder` cannot be written. */
  static open(folder: string): Promise<Output> {
    return onPath(folder, "written", async () => {
      const existing = makeFolder(folder);
      removeAbandonedStaging(folder);
      removeStaging(makeStaging(folder));
      const output = new Output(folder);
      process.once("exit", () => {
        if (output.#staging) removeStaging(output.#staging);
        removeEmptyFolders(folder, existing);
      });
      return output;
    });
  }

  /** The hidden folder is made for the first file, so that a run that is killed while it solves leaves none. */
  #stagedPath(part: string, name: string): string {
    makeFolder(this.folder);
    this.#staging ??= makeStaging(this.folder);
    const path = join(this.#staging, part, name);
    makeFolder(dirname(path));
    return path;
  }

  /** `name` is relative to the folder, with forward slashes. */
  add(name: string, contents: Contents): Promise<void> {
    const hash = createHash("sha256");
    async function* hashed(): AsyncIterable<string | Uint8Array> {
      const isWhole = typeof contents === "string" || contents instanceof Uint8Array;
      for await (const chunk of isWhole ? [contents] : contents) {
        hash.update(chunk);
        yield chunk;
      }
    }
    return onPath(join(this.folder, name), "written", async () => {
      await writeFile(this.#stagedPath(NEW, name), hashed());
      this.#hashes.set(name, hash.digest("hex"));
    });
  }

  /** Puts the files added since the last commit in their places and removes `stale`, all or none. Returns their names. */
  commit(stale: readonly string[] = []): Promise<string[]> {
    return onPath(this.folder, "written", async () => {
      const names = [...this.#hashes.keys()];
      const placeOf = (name: string): string => join(this.folder, name);
      for (const name of names) makeRoomFor(placeOf(name));
      // All the earlier files leave before a new one comes, so that not even a kill leaves a mixture.
      const leaving = [...names, ...stale].map((name) => {
        return { from: placeOf(name), to: this.#stagedPath(EARLIER, name), shown: placeOf(name), isOptional: true };
      });
      const coming = names.map((name) => ({
        from: this.#stagedPath(NEW, name),
        to: placeOf(name),
        shown: placeOf(name),
      }));
      await moveAll([...leaving, ...coming]).catch((error) => {
        throw error instanceof MoveError ? this.#rescued(error) : error;
      });
      for (const name of stale) removeEmptyFolders(dirname(placeOf(name)), resolve(this.folder));
      if (this.#staging) removeStaging(this.#staging);
      this.#staging = undefined;
      this.#hashes.clear();
      return names;
    });
  }

  /** `commit`, and removes what an earlier run wrote and this one did not, unless it was edited or is in `inputs`. */
  async replaceEarlierRun(inputs: readonly string[]): Promise<string[]> {
    const stale = this.#earlierFiles().filter(([name, hash]) => {
      const path = join(this.folder, name);
      // Of the files in an input folder, only DICOM ones are read.
      const wasRead = (input: string): boolean => (name.endsWith(".dcm") ? isWithin : isSameFile)(path, input);
      return !this.#hashes.has(name) && !inputs.some(wasRead) && hashOf(path) === hash;
    });
    await this.add(MANIFEST, `${JSON.stringify(Object.fromEntries(this.#hashes), null, 2)}\n`);
    const names = await this.commit(stale.map(([name]) => name));
    return names.filter((name) => name !== MANIFEST);
  }

  /** A solve may have taken an hour, so its files are copied to where the next run will not remove them. */
  #rescued({ message, stuck, cause }: MoveError): InputError {
    let kept = this.#staging as string;
    try {
      const copy = fs.mkdtempSync(join(tmpdir(), "letopt-unplaced-"));
      fs.cpSync(kept, copy, { recursive: true });
      kept = copy;
    } catch {
      this.#staging = undefined;
    }
    const state =
      stuck.length === 0
        ? `${this.folder} is as it was, and this run's files are in ${join(kept, NEW)}.`
        : `${stuck.join(", ")} could not be put back as before. The files of both runs that are not in ${this.folder} are in ${kept}.`;
    return new InputError(`${message} ${state}`, { cause });
  }

  #earlierFiles(): [name: string, hash: unknown][] {
    try {
      const files = Object.entries(JSON.parse(fs.readFileSync(join(this.folder, MANIFEST), "utf8")));
      const isOurs = (name: string): boolean =>
        !name.split(/[/\\]/).includes("..") && isWithin(join(this.folder, name), this.folder);
      return files.filter(([name]) => isOurs(name));
    } catch {
      return [];
    }
  }
}

export function refuseToOverwrite(input: string | undefined, path: string): void {
  if (input === undefined || !isSameFile(input, path)) return;
  throw new InputError(`${input} would be overwritten by the output. Change --out.`);
}

/** Returns the nearest folder that was there already. Node's recursive mkdir never returns on some file systems. */
function makeFolder(folder: string): string {
  if (isFolder(folder)) return resolve(folder);
  if (fs.existsSync(folder))
    throw new InputError(`${folder} is a file, where a folder is needed. Move it, or change --out.`);
  const existing = dirname(folder) === folder ? folder : makeFolder(dirname(folder));
  if (!isFolder(folder)) fs.mkdirSync(folder);
  return existing;
}

export function isFolder(path: string): boolean {
  return fs.existsSync(path) && fs.statSync(path).isDirectory();
}

function makeRoomFor(path: string): void {
  if (isFolder(path)) throw new InputError(`${path} cannot be written: it is a folder. Move it, or change --out.`);
  makeFolder(dirname(path));
  fs.accessSync(dirname(path), fs.constants.W_OK);
}

function hashOf(path: string): string | undefined {
  try {
    return createHash("sha256").update(fs.readFileSync(path)).digest("hex");
  } catch {
    return undefined;
  }
}

/** Removes `folder` and its parents below `top`, for as long as they are empty. */
function removeEmptyFolders(folder: string, top: string): void {
  try {
    for (let path = resolve(folder); path !== top; path = dirname(path)) fs.rmdirSync(path);
  } catch {
    // One that holds something ends the climb.
  }
}
