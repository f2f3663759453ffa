import type { Result } from "../../src/index.js";
import type { Input } from "../probe/input.js";
import type { KernelTimes } from "../probe/kernels.js";
import type { Solve } from "../probe/solves.js";
import { probe, type Venue } from "./launch.js";
import { highest, median, repeated } from "./numbers.js";
import { once } from "./once.js";

export interface Conditions extends Venue {
  /** Default: all. */
  threads?: number;
}

export type TypicalSolve = Omit<Solve, "timings" | "peakBytes"> & {
  timings: Required<Result["timings"]>;
  peakBytes: number;
};

/** `cd` with no options, first in a new process. */
export const firstSolve = (input: Input, { threads, ...venue }: Conditions): Promise<Solve> =>
  probe({ task: "solve", input, threads }, venue);

/** The median times, and the highest F and memory. */
export function typicalOf(solves: readonly Solve[]): TypicalSolve {
  const typical = (stage: keyof Result["timings"]): number =>
    median(solves.map(({ timings }) => timings[stage] ?? NaN));
  return {
    ...solves[0],
    total: highest(solves.map(({ total }) => total)),
    peakBytes: highest(solves.map(({ peakBytes }) => peakBytes ?? NaN)),
    timings: {
      load: typical("load"),
      dose: typical("dose"),
      setup: typical("setup"),
      solve: typical("solve"),
      evaluate: typical("evaluate"),
    },
  };
}

export const typicalSolve = once(
  async (input: Input, repeats: number, conditions: Conditions): Promise<TypicalSolve> =>
    typicalOf(await repeated(repeats, () => firstSolve(input, conditions))),
);

export const kernelTimes = once(
  (input: Input, { threads, ...venue }: Conditions): Promise<KernelTimes> =>
    probe({ task: "timeKernels", input, threads }, venue),
);

/** One Ax and one Aᵀy. */
export const passSeconds = (times: KernelTimes): number => times.forwardSeconds + times.adjointSeconds;
