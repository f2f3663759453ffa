// The matrices that a plan is solved on, and the dose that it is judged by.
import type { Problem } from "../case/problem.js";
import type { Iteration } from "../case/result.js";
import { countIn } from "../case/runs.js";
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
import { SWEEPS } from "./tuning.js";

export type Effort = keyof typeof SWEEPS;

export interface Solved {
  readonly weights: Float64Array;
  readonly history: readonly Iteration[];
}

/** The shares of a limit by which the solver's is tighter, for what its dose does not show. */
export interface Margins {
  readonly floor: number;
  readonly ceiling: number;
  /** For a ceiling on single voxels, or nearly. */
  readonly peak: number;
  /** For coverage in the worst case. The solver takes each voxel's worst scenario, and noise lowers that further. */
  readonly robust: number;
  /** The minimum spot weight is raised by this, so that the weights can be scaled down in the end. */
  readonly minimum: number;
  /** That last scaling clears each goal by this, if it can. */
  readonly room: number;
  /** Limits on hot spots move by at most this for what the judged dose shows. In a short run, that is mostly noise. */
  readonly hotGap: number;
  /** A goal that was still missed is tightened by the miss, and by this much more in each round. */
  readonly step: number;
  /** A solve from an earlier plan may miss a limit by this, and leave it to the rounds that follow. */
  readonly nearMiss: number;
  /** Dose from this far below a limit on hot spots is penalised, since noise lifts the highest of many such voxels. */
  readonly shoulder?: number;
}

export interface BenchSettings {
  /** Robust terms may look only at these. */
  readonly robustStructures: readonly string[];
  readonly margins: Margins;
  /** Of a solve that names none. */
  readonly effort: Effort;
  readonly seed: number;
  readonly spent: { solveSeconds: number; doseSeconds: number };
  onSweep(): void;
}

/** Solves one problem again and again, with other terms. */
export class Workbench {
  readonly plan: Plan;
  readonly settings: BenchSettings;
  /** The machine's own minimum for each spot. */
  readonly minima: Float64Array;
  #model: Problem;

  constructor(problem: Problem, settings: BenchSettings) {
    this.plan = problem.plan;
    this.settings = settings;
    this.minima = problem.minSpotWeights;
    this.#model = this.#narrowed(problem);
  }

  /** The problem whose matrices are solved on. */
  get model(): Problem {
    return this.#model;
  }

  /** Goes on with other matrices of the same spots, on any grid. */
  use(problem: Problem): void {
    this.#model = this.#narrowed(problem);
  }

  async solve(
    objectives: readonly Objective[],
    constraints: readonly Constraint[],
    from?: Solved,
    effort: Effort = this.settings.effort,
  ): Promise<Solved> {
    const { settling, most: iterations } = SWEEPS[effort];
    const { seed, onSweep, spent } = this.settings;
    const startedMs = performance.now();
    const problem = this.#with(objectives, constraints);
    const { signal } = problem;
    const settings = { seed, iterations, thorough: false, warmStart: from?.weights, settlingSweeps: settling };
    const arena = new Arena();
    try {
      const solver = await methodFor("cd", problem.plan).setUp(arena, problem, settings);
      const limits = { iterations, signal, onProgress: onSweep };
      const { weights, history } = await runSolver(solver, problem.minSpotWeights, limits);
      signal?.throwIfAborted();
      return { weights, history };
    } finally {
      arena.free();
      spent.solveSeconds += (performance.now() - startedMs) / 1000;
    }
  }

  /** The tiles that robust terms may look at. Undefined without such terms. */
  robustTilesOf(problem: Problem): Uint8Array | undefined {
    const probes = this.settings.robustStructures.map(
      (structure): Constraint => ({ structure, quantity: "dose", type: "min", value: 0, robust: "worstCase" }),
    );
    return probes.length > 0 ? tilesOf(problem, probes) : undefined;
  }

  /** The sizes of the structures in the solver's voxels. */
  voxelCountOf(structure: string): number {
    return countIn(this.#model.regions.goalRunsOf(structure));
  }

  /** What the solver sees of each limit, in the unit of its value. */
  measure({ weights }: Solved, limits: readonly Constraint[]): Promise<number[]> {
    return solverValuesOf(this.#model, weights, limits);
  }

  #with(objectives: readonly Objective[], constraints: readonly Constraint[]): Problem {
    const minSpotWeights = this.minima.map((minimum) => minimum * (1 + this.settings.margins.minimum));
    return {
      ...this.#model,
      minSpotWeights,
      plan: { ...this.plan, objectives: [...objectives], constraints: [...constraints] },
    };
  }

  /** Scenarios are computed whenever they are read, so they are read only where a robust term looks. */
  #narrowed(problem: Problem): Problem {
    const tiles = this.robustTilesOf(problem);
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
