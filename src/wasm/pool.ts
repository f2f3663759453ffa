import { WORKER_SOURCE } from "../generated/worker-source.js";
import { platform, type WorkerHandle } from "../platform/platform.js";
import { type JobBoard, type RawKernel, spinWhile, takePart, Word } from "./job.js";
import { PAGE_BYTES, runtime } from "./module.js";

const MAX_ARGUMENTS = 32;
const WAIT_MS = 50;

function newBoard(): JobBoard {
  return {
    words: new Int32Array(new SharedArrayBuffer(4 * Object.keys(Word).length)),
    args: new Float64Array(new SharedArrayBuffer(8 * MAX_ARGUMENTS)),
  };
}

/** Workers that help the calling thread. It takes parts too, so a worker that is still starting delays nothing. */
export class Pool {
  /** Kernels take well under a second. A part that is this late has lost its worker. */
  static stallLimitMs = 30_000;

  readonly #board: JobBoard = newBoard();
  readonly #asideBoard: JobBoard = newBoard();
  #hasJobAside = false;
  readonly #kernelNames: string[] = Object.keys(runtime().kernels);
  readonly #kernels: RawKernel[] = Object.values(runtime().kernels);
  readonly #workers: WorkerHandle[] = [];
  #death: string | undefined;

  get closed(): boolean {
    return this.#board.words[Word.closed] !== 0;
  }

  growTo(workerCount: number): void {
    const { module, memory } = runtime();
    const setup = { module, memory, kernelNames: this.#kernelNames, board: this.#board, asideBoard: this.#asideBoard };
    while (this.#workers.length < workerCount) {
      this.#workers.push(
        platform.spawnWorker(WORKER_SOURCE, setup, (reason) => {
          this.#death = reason;
        }),
      );
    }
  }

  /** Runs `kernel(part, parts, ...args)` for every part, and returns when all are done. */
  run(kernel: string, parts: number, args: readonly unknown[]): void {
    this.#post(this.#board, kernel, parts, args, parts - 1);
    this.#finish(this.#board, kernel);
  }

  /** Leaves `kernel(0, 1, ...args)` to a worker, and gives a function that waits for it. Undefined while another is out. */
  startAside(kernel: string, args: readonly unknown[]): (() => Promise<void>) | undefined {
    if (this.#hasJobAside) return undefined;
    const board = this.#asideBoard;
    this.#post(board, kernel, 1, args, 1);
    this.#hasJobAside = true;
    let finishing: Promise<void> | undefined;
    const finish = async (): Promise<void> => {
      // Other reading may be waiting for this thread.
      if (Atomics.load(board.words, Word.unfinished) > 0) await platform.pause();
      this.#finish(board, kernel);
      this.#hasJobAside = false;
    };
    return (): Promise<void> => {
      finishing ??= finish();
      return finishing;
    };
  }

  #post(board: JobBoard, kernel: string, parts: number, args: readonly unknown[], workersWanted: number): void {
    if (this.#death) this.#fail(this.#death);
    const { words } = board;
    board.args.set(args as number[]);
    words[Word.kernel] = this.#kernelNames.indexOf(kernel);
    words[Word.parts] = parts;
    words[Word.argCount] = args.length;
    words[Word.memoryPages] = runtime().memory.buffer.byteLength / PAGE_BYTES;
    Atomics.store(words, Word.unfinished, parts);
    Atomics.store(words, Word.untaken, parts);
    this.#ring(workersWanted);
  }

  #ring(workersWanted: number): void {
    Atomics.add(this.#board.words, Word.bell, 1);
    Atomics.notify(this.#board.words, Word.bell, workersWanted);
  }

  /** Does the parts that no worker has taken, and waits for the others. */
  #finish(board: JobBoard, kernel: string): void {
    try {
      while (takePart(board, this.#kernels));
    } catch (error) {
      this.#fail(String(error));
    }
    this.#awaitParts(board);
    if (Atomics.load(board.words, Word.failed)) this.#fail(`${kernel} trapped`);
  }

  /** Counts waits and not clock time, so that a suspended process does not take its workers for dead. */
  #awaitParts({ words }: JobBoard): void {
    for (let waits = 0; ; ) {
      const unfinished = Atomics.load(words, Word.unfinished);
      if (unfinished === 0) return;
      if (!spinWhile(words, Word.unfinished, unfinished)) continue;
      if (++waits * WAIT_MS > Pool.stallLimitMs) this.#fail("it stopped answering");
      if (platform.mayBlock) Atomics.wait(words, Word.unfinished, unfinished, WAIT_MS);
      else
        for (const until = performance.now() + WAIT_MS; performance.now() < until; ) {
          if (!spinWhile(words, Word.unfinished, unfinished)) break;
        }
    }
  }

  #fail(reason: string): never {
    const { words } = this.#board;
    Atomics.store(words, Word.closed, 1);
    Atomics.store(words, Word.untaken, -1);
    this.#ring(Infinity);
    for (const worker of this.#workers) worker.terminate();
    throw new Error(`A worker thread died: ${reason}. Run again, or with one thread.`);
  }
}
