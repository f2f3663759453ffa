import { WORKER_SOURCE } from "../generated/worker-source.js";
import { platform, type WorkerHandle } from "../platform/platform.js";
import { type JobBoard, type RawKernel, spinWhile, takePart, Word } from "./job.js";
import { PAGE_BYTES, runtime } from "./module.js";

const MAX_ARGUMENTS = 32;
const WAIT_MS = 50;

/** Workers that help the calling thread. It takes parts too, so a worker that is still starting delays nothing. */
export class Pool {
  /** Kernels take well under a second. A part that is this late has lost its worker. */
  static stallLimitMs = 30_000;

  readonly #board: JobBoard = {
    words: new Int32Array(new SharedArrayBuffer(4 * Object.keys(Word).length)),
    args: new Float64Array(new SharedArrayBuffer(8 * MAX_ARGUMENTS)),
  };
  readonly #kernelNames: string[] = Object.keys(runtime().kernels);
  readonly #kernels: RawKernel[] = Object.values(runtime().kernels);
  readonly #workers: WorkerHandle[] = [];
  #death: string | undefined;

  get closed(): boolean {
    return this.#board.words[Word.closed] !== 0;
  }

  growTo(workerCount: number): void {
    const { module, memory } = runtime();
    const setup = { module, memory, kernelNames: this.#kernelNames, board: this.#board };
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
    if (this.#death) this.#fail(this.#death);
    const { words } = this.#board;
    this.#board.args.set(args as number[]);
    words[Word.kernel] = this.#kernelNames.indexOf(kernel);
    words[Word.parts] = parts;
    words[Word.argCount] = args.length;
    words[Word.memoryPages] = runtime().memory.buffer.byteLength / PAGE_BYTES;
    Atomics.store(words, Word.unfinished, parts);
    Atomics.store(words, Word.untaken, parts);
    Atomics.notify(words, Word.untaken, parts - 1);
    try {
      while (takePart(this.#board, this.#kernels));
    } catch (error) {
      this.#fail(String(error));
    }
    this.#awaitParts();
    if (Atomics.load(words, Word.failed)) this.#fail(`${kernel} trapped`);
  }

  /** Counts waits and not clock time, so that a suspended process does not take its workers for dead. */
  #awaitParts(): void {
    const { words } = this.#board;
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
    Atomics.notify(words, Word.untaken);
    for (const worker of this.#workers) worker.terminate();
    throw new Error(`A worker thread died: ${reason}. Run again, or with one thread.`);
  }
}
