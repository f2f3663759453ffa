// Writes a run's files so that a run that fails leaves the earlier ones as they were.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { onPath } from "../node/files.js";
import { InputError } from "../platform/errors.js";
import { makeStaging, removeAbandonedStaging } from "./staging.js";

/** Lists the last run's files with their SHA-256, so that the next can remove those and never one of the user's. */
const MANIFEST = ".letopt-files.json";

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
      fs.rmdirSync(makeStaging(folder));
      const output = new Output(folder);
      process.once("exit", () => {
        if (output.#staging) fs.rmSync(output.#staging, { recursive: true, force: true });
        removeEmptyFolders(folder, existing);
      });
      return output;
    });
  }

  /** The hidden folder is made for the first file, so that a run that is killed while it solves leaves none. */
  #stagedPath(name: string): string {
    makeFolder(this.folder);
    this.#staging ??= makeStaging(this.folder);
    return join(this.#staging, name);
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
      const path = this.#stagedPath(name);
      makeFolder(dirname(path));
      await writeFile(path, hashed());
      this.#hashes.set(name, hash.digest("hex"));
    });
  }

  /** Puts the added files in their places, and returns their names. Synchronous inside, so Ctrl-C cannot split it. */
  commit(): Promise<string[]> {
    return onPath(this.folder, "written", async () => {
      const names = [...this.#hashes.keys()];
      for (const name of names) makeRoomFor(join(this.folder, name));
      for (const name of names) fs.renameSync(this.#stagedPath(name), join(this.folder, name));
      return names;
    });
  }

  /** `commit`, and then removes what an earlier run wrote and this one did not, unless it was edited or is in `inputs`. */
  async replaceEarlierRun(inputs: readonly string[]): Promise<string[]> {
    const stale = this.#earlierFiles().filter(([name]) => !this.#hashes.has(name));
    await this.add(MANIFEST, `${JSON.stringify(Object.fromEntries(this.#hashes), null, 2)}\n`);
    const names = await this.commit();
    await onPath(this.folder, "written", async () => {
      const kept = inputs.map(realPathOf);
      for (const [name, hash] of stale) {
        const path = join(this.folder, name);
        // Of the files in an input folder, only DICOM ones are read.
        const wasRead = (input: string): boolean =>
          name.endsWith(".dcm") ? isWithin(realPathOf(path), input) : realPathOf(path) === input;
        if (kept.some(wasRead) || hashOf(path) !== hash) continue;
        fs.rmSync(path);
        removeEmptyFolders(dirname(path), resolve(this.folder));
      }
    });
    return names.filter((name) => name !== MANIFEST);
  }

  #earlierFiles(): [name: string, hash: unknown][] {
    try {
      const files = Object.entries(JSON.parse(fs.readFileSync(join(this.folder, MANIFEST), "utf8")));
      return files.filter(([name]) => isWithin(realPathOf(join(this.folder, name)), realPathOf(this.folder)));
    } catch {
      return [];
    }
  }
}

export function refuseToOverwrite(input: string | undefined, path: string): void {
  if (input === undefined || realPathOf(input) !== realPathOf(path)) return;
  throw new InputError(`${input} would be overwritten by the output. Change --out.`);
}

function realPathOf(path: string): string {
  return fs.existsSync(path) ? fs.realpathSync(path) : resolve(path);
}

function isWithin(path: string, folder: string): boolean {
  return `${path}${sep}`.startsWith(`${folder}${sep}`);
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
