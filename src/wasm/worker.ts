// A worker thread's whole program. The build turns it into a string, which a platform's `spawnWorker` runs.
import { type JobBoard, type RawKernel, spinWhile, takePart, Word } from "./job.js";

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly kernelNames: readonly string[];
  /** For jobs that all threads share. */
  readonly board: JobBoard;
  /** For a job that one worker does while the caller goes on. */
  readonly asideBoard: JobBoard;
}

export function work({ module, memory, kernelNames, board, asideBoard }: WorkerSetup, onReady: () => void): void {
  const abort = (): never => {
    throw new Error("A kernel aborted.");
  };
  const { exports } = new WebAssembly.Instance(module, { env: { memory, abort } });
  const kernels = kernelNames.map((name) => exports[name] as RawKernel);
  const { words } = board;
  let knownPages = 0;
  // Engines may check bounds against a stale size after another thread has grown the memory.
  const noticeGrowth = (): void => {
    const pages = Math.max(words[Word.memoryPages], asideBoard.words[Word.memoryPages]);
    if (pages > knownPages) knownPages = memory.grow(0);
  };
  onReady();
  for (;;) {
    const bell = Atomics.load(words, Word.bell);
    if (Atomics.load(words, Word.closed) !== 0) return;
    if (takePart(asideBoard, kernels, noticeGrowth) || takePart(board, kernels, noticeGrowth)) continue;
    if (spinWhile(words, Word.bell, bell)) Atomics.wait(words, Word.bell, bell);
  }
}
