/** How the calling thread hands a kernel call to the workers: a few shared words, and the arguments. */
export interface JobBoard {
  readonly words: Int32Array;
  readonly args: Float64Array;
}

export const Word = {
  /** Parts that nobody has taken yet. */
  untaken: 0,
  /** Parts not yet finished. The caller sleeps on this word. */
  unfinished: 1,
  failed: 2,
  kernel: 3,
  parts: 4,
  argCount: 5,
  memoryPages: 6,
  closed: 7,
  /** Changes whenever there is news, on either board. Workers sleep on this word of the shared jobs' board. */
  bell: 8,
} as const;

export type RawKernel = (...args: number[]) => unknown;

/** Takes one part of the posted job, if any is left, and runs it. A part's result is the same on any thread. */
export function takePart(board: JobBoard, kernels: readonly RawKernel[], prepare?: () => void): boolean {
  const { words, args } = board;
  const untaken = Atomics.load(words, Word.untaken);
  if (untaken <= 0) return false;
  if (Atomics.compareExchange(words, Word.untaken, untaken, untaken - 1) !== untaken) return true;
  try {
    prepare?.();
    kernels[words[Word.kernel]](untaken - 1, words[Word.parts], ...args.subarray(0, words[Word.argCount]));
  } catch (error) {
    Atomics.store(words, Word.failed, 1);
    throw error;
  } finally {
    if (Atomics.sub(words, Word.unfinished, 1) === 1) Atomics.notify(words, Word.unfinished);
  }
  return true;
}

/** Waking a thread takes longer than a short job, so both sides first watch the word this often: for about a millisecond. */
const SPINS = 150_000;

export function spinWhile(words: Int32Array, word: number, value: number): boolean {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(words, word) !== value) return false;
  return true;
}
