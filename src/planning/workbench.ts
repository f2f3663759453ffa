// Solves one model's problem again and again, with other terms.
import type { Problem } from "../case/problem.js";
import type { Iteration, Status } from "../case/result.js";
import { countIn } from "../case/runs.js";
import { dosesOf, nominalDoseOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint, Objective } from "../plan/plan.js";
import type { DoseModel } from "../problem/model.js";
import { type Priced, pricedDescent } from "../solve/cd/priced.js";
import { runSolver } from "../solve/loop.js";
import { type Limit, withMargin } from "../tasks/meet.js";
import { Arena } from "../wasm/arena.js";
import type { RankedLimit } from "./limits.js";
import { HOPELESS_MISS, SOLVER_SLACK, WORTH } from "./tuning.js";

export interface Attempt {
  readonly weights: Float64Array;
  readonly history: readonly Iteration[];
  readonly status: Status;
  /** For each limit. One that `givesWay` has lost more than a quarter of its margin, and one that `isBroken` all of it. */
  readonly priced: readonly (Priced & { readonly isBroken: boolean })[];
  readonly isAbandoned: boolean;
}

export interface BenchSettings {
  readonly seed: number;
  readonly spent: { solveSeconds: number };
  onSweep(): void;
}

export class Workbench {
  readonly model: DoseModel;
  readonly problem: Problem;
  readonly #settings: BenchSettings;

  constructor(model: DoseModel, settings: BenchSettings) {
    this.model = model;
    this.problem = model.problem;
    this.#settings = settings;
  }

  /** Whether its plans only choose the spots. */
  get isDraft(): boolean {
    return this.model.refine !== undefined;
  }

  /** Whether it is a draft on another grid than the judged one. */
  get isCoarse(): boolean {
    return this.isDraft && this.problem.influence.engine?.doseGrid !== this.problem.plan.doseGrid;
  }

  /** With its margin, and tighter by what the solver may miss it by. */
  solverLimitOf(limit: Limit, shareOfMargin: number = 1): Constraint {
    const constraint = withMargin(limit, { ...this.model, uncertainty: shareOfMargin * this.model.uncertainty });
    return { ...constraint, value: constraint.value / (1 + SHAPES[constraint.type].side * SOLVER_SLACK) };
  }

  /** With `isFirm`, the limits are known to hold together, and no price is too high for them. */
  async solve(
    objectives: readonly Objective[],
    limits: readonly RankedLimit[],
    warmStart?: Float64Array,
    isFirm: boolean = false,
  ): Promise<Attempt> {
    const { seed, onSweep, spent } = this.#settings;
    const startedMs = performance.now();
    const constraints = limits.map((limit) => this.solverLimitOf(limit));
    const priorities = [...new Set(limits.map(({ priority }) => priority))].sort((a, b) => a - b);
    const terms = limits.map((limit, i) => {
      const bare = this.solverLimitOf(limit, 3 / 4).value;
      const slack = SOLVER_SLACK + Math.abs(bare / constraints[i].value - 1 || 0);
      return { worth: isFirm ? Infinity : WORTH.first / WORTH.step ** priorities.indexOf(limit.priority), slack };
    });
    const problem = this.#with(objectives, constraints);
    const { signal, minSpotWeights } = problem;
    // A draft's spot that has no column here would keep its weight, and give dose only when it is judged.
    const start = warmStart?.map((weight, spot) =>
      problem.influence.nominal.dose.columnNonZeros[spot] > 0 ? weight : 0,
    );
    const arena = new Arena();
    try {
      const solver = await pricedDescent(arena, problem, {
        seed,
        warmStart: start,
        isDraft: this.isDraft,
        limits: terms,
        hopelessMiss: this.isCoarse ? Infinity : HOPELESS_MISS,
      });
      const minima = this.isDraft ? minSpotWeights.map(() => 0) : minSpotWeights;
      const { weights, history, status } = await runSolver(solver, minima, {
        iterations: Infinity,
        signal,
        onProgress: onSweep,
      });
      signal?.throwIfAborted();
      const { isAbandoned } = solver;
      const priced = solver.priced.map((each, i) => {
        const margin = Math.abs(limits[i].constraint.value / constraints[i].value - 1 || 0);
        return { ...each, isBroken: each.miss > margin };
      });
      return { weights, history, status, priced, isAbandoned };
    } finally {
      arena.free();
      spent.solveSeconds += (performance.now() - startedMs) / 1000;
    }
  }

  /** What each constraint bounds in the solver's dose, in the unit of its value. */
  async measure(weights: Float64Array, constraints: readonly Constraint[]): Promise<number[]> {
    const problem = this.#with([], constraints);
    const doses = constraints.some(({ robust }) => robust)
      ? await dosesOf(problem, weights)
      : [nominalDoseOf(problem, weights)];
    return score(problem, doses).constraints.map(({ achieved }) => achieved);
  }

  /** The structure's voxels over the target's. */
  sizeOf(structure: string): number {
    const { regions, plan } = this.problem;
    return Math.max(countIn(regions.runsOf(structure)), 1) / countIn(regions.runsOf(plan.prescription.target));
  }

  #with(objectives: readonly Objective[], constraints: readonly Constraint[]): Problem {
    return {
      ...this.problem,
      plan: { ...this.problem.plan, objectives: [...objectives], constraints: [...constraints] },
    };
  }
}
