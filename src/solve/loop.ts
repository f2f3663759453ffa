import type { Iteration, Status } from "../case/result.js";
import { platform } from "../platform/platform.js";
import type { Solver } from "./solver.js";

/** How long the loop keeps the thread before it lets signals and messages through. */
const BUSY_MS = 25;

export interface Limits {
  readonly iterations: number;
  readonly timeLimitSeconds?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (iteration: Iteration) => void;
}

export interface Solution {
  readonly status: Status;
  readonly weights: Float64Array;
  readonly history: Iteration[];
  /** Notices for the case that the weights miss a limit. */
  readonly whyInfeasible: readonly string[];
}

/** The one loop of every method. */
export async function runSolver(solver: Solver, minSpotWeights: Float64Array, limits: Limits): Promise<Solution> {
  const startedMs = performance.now();
  const seconds = (): number => (performance.now() - startedMs) / 1000;
  const history: Iteration[] = [];
  const reasonToStop = (): Status | undefined => {
    if (limits.signal?.aborted) return "cancelled";
    if (history.length >= limits.iterations) return "iterationLimit";
    return seconds() >= (limits.timeLimitSeconds ?? Infinity) ? "timeLimit" : undefined;
  };

  const steps = solver.iterate();
  let pausedMs = startedMs;
  let status = reasonToStop();
  while (!status) {
    const step = steps.next();
    if (step.done) break;
    if (!Number.isFinite(step.value.total))
      throw new Error(`F became ${step.value.total} in iteration ${history.length + 1}.`);
    const iteration = { iteration: history.length + 1, seconds: seconds(), ...step.value };
    history.push(iteration);
    limits.onProgress?.({ ...iteration });
    if (performance.now() - pausedMs > BUSY_MS) {
      await platform.pause();
      pausedMs = performance.now();
    }
    status = reasonToStop();
  }
  const weights = exactlyDeliverable(solver.deliver(), minSpotWeights);
  return {
    status: status ?? (solver.cutShort ? "iterationLimit" : "converged"),
    weights,
    history,
    whyInfeasible: solver.whyInfeasible?.() ?? [],
  };
}

/** Solvers work in f32, where g may have been rounded down. */
function exactlyDeliverable(weights: Float32Array, minSpotWeights: Float64Array): Float64Array {
  const exact = new Float64Array(weights.length);
  for (let spot = 0; spot < weights.length; spot++) {
    if (weights[spot] > 0) exact[spot] = Math.max(weights[spot], minSpotWeights[spot]);
  }
  return exact;
}
