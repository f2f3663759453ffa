// A worker thread's whole program. The build turns it into a string, which a platform's `spawnWorker` runs.
import { type JobBoard, type RawKernel, spinWhile, takePart, Word } from "./job.js";

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly kernelNames: readonly string[];
  readonly board: JobBoard;
}

export function work({ module, memory, kernelNames, board }: WorkerSetup, onReady: () => void): void {
  const abort = (): never => {
    throw new Error("A kernel aborted.");
  };
  const { exports } = new WebAssembly.Instance(module, { env: { memory, abort } });
  const kernels = kernelNames.map((name) => exports[name] as RawKernel);
  const { words } = board;
  let knownPages = 0;
  // Engines may check bounds against a stale size after another thread has grown the memory.
  const noticeGrowth = (): void => {
    if (words[Word.memoryPages] > knownPages) knownPages = memory.grow(0);
  };
  onReady();
  while (Atomics.load(words, Word.closed) === 0) {
    if (takePart(board, kernels, noticeGrowth)) continue;
    if (spinWhile(words, Word.untaken, 0)) Atomics.wait(words, Word.untaken, 0);
  }
}
