import type { Iteration, Method } from "../case/result.js";
import { InputError } from "../platform/errors.js";
import type { TaskOptions } from "../problem/prepare.js";

export interface OptimizeOptions extends TaskOptions {
  /** Default `cd`. */
  method?: Method;
  /** The most iterations. Default 50 for `icr` and `qn`. Given this, `cd` goes on past its usual tolerance. */
  iterations?: number;
  /** The same seed and thread count give the same weights. Default 1. */
  seed?: number;
  /** For the solve alone. */
  timeLimitSeconds?: number;
  /** Weights to start from, such as an earlier result's. */
  warmStart?: ArrayLike<number>;
  /** Called after each iteration. */
  onProgress?: (iteration: Iteration) => void;
}

const LARGEST_SEED = 2 ** 32 - 1;

export function checkOptions({ iterations, seed, timeLimitSeconds }: OptimizeOptions): void {
  if (iterations !== undefined && !(Number.isSafeInteger(iterations) && iterations >= 1)) {
    throw new InputError(`iterations must be a whole number, 1 or more, not ${iterations}.`);
  }
  if (seed !== undefined && !(Number.isInteger(seed) && seed >= 0 && seed <= LARGEST_SEED)) {
    throw new InputError(`seed must be a whole number from 0 to ${LARGEST_SEED}, not ${seed}.`);
  }
  if (timeLimitSeconds !== undefined && !(timeLimitSeconds >= 0)) {
    throw new InputError(`The time limit must be a number of seconds, 0 or more, not ${timeLimitSeconds}.`);
  }
}
