import type { Problem } from "../case/problem.js";
import type { Iteration } from "../case/result.js";
import type { Goal } from "../plan/goal.js";
import type { Arena } from "../wasm/arena.js";

/** What one iteration reports. */
export type Step = Omit<Iteration, "iteration" | "seconds">;

export interface SolverSettings {
  readonly seed: number;
  /** The most iterations that the loop will ask for. */
  readonly iterations: number;
  /** Whether the user chose that number, and so wants them used. */
  readonly thorough: boolean;
  /** Finite and not negative, but not necessarily deliverable. */
  readonly warmStart?: Float64Array;
}

export interface Solver {
  /** Yields after each iteration, and ends when it has converged. No heavy work is done before the first is asked for. */
  iterate(): Iterator<Step, void>;
  /** Whether it ended early for want of iterations, and has not converged. */
  readonly cutShort?: boolean;
  /** The plan to hand over, whenever the loop stops, even before the first iteration. Deliverable to within f32 rounding. */
  deliver(): Float32Array;
  /** What it has learnt of why the plan's limits can't all be met, as notices. */
  whyInfeasible?(): string[];
}

export interface SolverMethod {
  readonly defaultIterations: number;
  /** What this method can't handle about a goal, as a noun phrase, such as "constraints". */
  unsupported(goal: Goal): string | undefined;
  /** Masks and packing. All memory comes from `arena`, or is kept in the problem's caches. */
  setUp(arena: Arena, problem: Problem, settings: SolverSettings): Promise<Solver>;
}
