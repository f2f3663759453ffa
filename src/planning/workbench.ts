// The matrices that a plan is solved on, and the dose that it is judged by.
import type { Problem } from "../case/problem.js";
import type { Iteration } from "../case/result.js";
import { achievedOf, structureDoseOf } from "../evaluate/clinical-goals.js";
import { dosesOf, nominalDoseOf } from "../objective/doses.js";
import { tilesOf } from "../objective/footprint.js";
import { score } from "../objective/score.js";
import type { Criterion } from "../plan/clinical/criterion.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint, Objective, Plan } from "../plan/plan.js";
import { runSolver } from "../solve/loop.js";
import { methodFor } from "../solve/methods.js";
import { Arena, withArena } from "../wasm/arena.js";
import { MOST_SWEEPS } from "./tuning.js";

export interface Solved {
  readonly weights: Float64Array;
  readonly history: readonly Iteration[];
}

/** Solves one problem again and again, with other terms. */
export class Workbench {
  readonly plan: Plan;
  solveSeconds = 0;
  readonly #seed: number;
  readonly #onSweep: () => void;
  readonly #robustTiles?: Uint8Array;
  #model: Problem;

  /** Robust terms may look only at `robustStructures`. */
  constructor(problem: Problem, robustStructures: readonly string[], seed: number, onSweep: () => void) {
    this.plan = problem.plan;
    this.#seed = seed;
    this.#onSweep = onSweep;
    const probes = robustStructures.map(
      (structure): Constraint => ({ structure, quantity: "dose", type: "min", value: 0, robust: "worstCase" }),
    );
    this.#robustTiles = probes.length > 0 ? tilesOf(problem, probes) : undefined;
    this.#model = this.#narrowed(problem);
  }

  /** Goes on with other matrices of the same spots. */
  use(problem: Problem): void {
    this.#model = this.#narrowed(problem);
  }

  async solve(objectives: readonly Objective[], constraints: readonly Constraint[], from?: Solved): Promise<Solved> {
    const startedMs = performance.now();
    const problem = this.#with(objectives, constraints);
    const { signal } = problem;
    const settings = { seed: this.#seed, iterations: MOST_SWEEPS, thorough: false, warmStart: from?.weights };
    const arena = new Arena();
    try {
      const solver = await methodFor("cd", problem.plan).setUp(arena, problem, settings);
      const limits = { iterations: MOST_SWEEPS, signal, onProgress: this.#onSweep };
      const { weights, history } = await runSolver(solver, problem.minSpotWeights, limits);
      signal?.throwIfAborted();
      return { weights, history };
    } finally {
      arena.free();
      this.solveSeconds += (performance.now() - startedMs) / 1000;
    }
  }

  /** What the solver sees of each limit, in the unit of its value. */
  measure({ weights }: Solved, limits: readonly Constraint[]): Promise<number[]> {
    return solverValuesOf(this.#model, weights, limits);
  }

  #with(objectives: readonly Objective[], constraints: readonly Constraint[]): Problem {
    return { ...this.#model, plan: { ...this.plan, objectives: [...objectives], constraints: [...constraints] } };
  }

  /** Scenarios are computed whenever they are read, so they are read only where a robust term looks. */
  #narrowed(problem: Problem): Problem {
    const tiles = this.#robustTiles;
    const { influence } = problem;
    if (!tiles) return problem;
    const scenarios = influence.scenarios.map((scenario): typeof scenario => ({
      ...scenario,
      withMatrices: (needs, use) => scenario.withMatrices({ tiles, ...needs }, use),
    }));
    return { ...problem, influence: { ...influence, scenarios } };
  }
}

/** What each limit bounds, in the voxels that constraints count. */
export async function solverValuesOf(
  problem: Problem,
  weights: Float64Array,
  limits: readonly Constraint[],
): Promise<number[]> {
  if (limits.length === 0) return [];
  const doses = limits.some(({ robust }) => robust)
    ? await dosesOf(problem, weights)
    : [nominalDoseOf(problem, weights)];
  const plan = { ...problem.plan, objectives: [], constraints: [...limits] };
  return score({ ...problem, plan }, doses).constraints.map(({ achieved }) => achieved);
}

/** What each limit bounds in the nominal dose, as clinical goals are measured. */
export function judgedValuesOf(problem: Problem, weights: Float64Array, limits: readonly Constraint[]): number[] {
  const { plan } = problem;
  const dose = nominalDoseOf(problem, weights);
  return limits.map((limit) =>
    withArena((arena) => {
      const inStructure = structureDoseOf(arena, problem, dose, limit.structure);
      return achievedOf(plan, criterionOf(limit), inStructure, plan.prescription.dose);
    }),
  );
}

function criterionOf({ type, quantity, value, volume = 0, aboveDose }: Constraint): Criterion {
  const { measure, side } = SHAPES[type];
  const common = {
    quantity,
    comparison: side > 0 ? "<=" : ">=",
    limit: { value, unit: "Gy" },
    ...(aboveDose !== undefined && { aboveDose: { value: aboveDose, unit: "Gy" } as const }),
  } as const;
  if (measure === "dvh") return { ...common, metric: "D", volume: { value: volume, unit: "%" } };
  if (measure === "voxels") return { ...common, metric: side > 0 ? "max" : "min" };
  return { ...common, metric: "mean" };
}
