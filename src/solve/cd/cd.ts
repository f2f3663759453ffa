import type { Problem } from "../../case/problem.js";
import { Rule } from "../../wasm/descent.js";
import type { Solver, SolverMethod, SolverSettings } from "../solver.js";
import { branchAndBound } from "./branch.js";
import { roundCorners } from "./corners.js";
import { Descent } from "./descent.js";
import { Incumbent } from "./incumbent.js";
import { paceFor } from "./pace.js";
import { packedFor } from "./packed.js";
import { roundAtOnce, roundGradually } from "./rounding.js";
import { Search, type Steps } from "./search.js";
import { ROUNDING, STOP, WARM_START } from "./tuning.js";
import { warmUp } from "./warm-up.js";

export const cd: SolverMethod = {
  defaultIterations: 20_000,
  unsupported: () => undefined,
  async setUp(arena, problem, settings): Promise<Solver> {
    const descent = new Descent(arena, problem, await packedFor(problem), settings.seed);
    return new CoordinateDescent(problem, descent, settings);
  },
};

function toleranceFor({ influence, plan }: Problem): number {
  const quickness = Math.min(1, influence.nominal.dose.nonZeros / STOP.quickNonZeros);
  // Constraints are met to within the tolerance, so it is not widened where there are any.
  const rounded = plan.constraints.length === 0 && plan.objectives.some(({ robust }) => robust === "worstCase");
  return Math.max(STOP.tolerance * (rounded ? STOP.worstCaseTolerances : 1) * quickness ** 2, STOP.tightestTolerance);
}

/** Solves with any weights from 0 up, and then makes the plan deliverable. docs/methods.md describes the steps. */
class CoordinateDescent implements Solver {
  readonly #problem: Problem;
  readonly #settings: SolverSettings;
  readonly #search: Search;
  readonly #best: Incumbent = new Incumbent();
  readonly #hasMinimum: boolean;
  readonly #steps: Steps = this.#solve();

  constructor(problem: Problem, descent: Descent, settings: SolverSettings) {
    this.#problem = problem;
    this.#settings = settings;
    this.#search = new Search(descent, problem.plan);
    this.#hasMinimum = problem.minSpotWeights.some((minimum) => minimum > 0);
    this.#search.deliverable = !this.#hasMinimum;
  }

  iterate(): Steps {
    return this.#steps;
  }

  deliver(): Float32Array {
    // One more step, so that even a solve that was stopped before it began gives a plan with dose.
    if (!this.#steps.next().done) {
      this.#steps.return();
      if (this.#hasMinimum) Array.from(roundAtOnce(this.#search, STOP.tolerance));
      this.#best.consider(this.#search);
    }
    return this.#best.weights;
  }

  *#solve(): Steps {
    const { warmStart, thorough } = this.#settings;
    let tolerance = toleranceFor(this.#problem);
    if (warmStart?.some((weight) => weight > 0)) yield* this.#solveFrom(warmStart, tolerance);
    else yield* this.#solveFromNothing(tolerance);
    for (;;) {
      const relaxed = this.#search.descent.current.x.view.slice();
      yield* this.#makeDeliverable(relaxed, tolerance);
      if (!thorough || tolerance <= STOP.tightestTolerance) return;
      tolerance /= STOP.thoroughDivisor;
      this.#relaxTo(relaxed);
      yield* this.#converge(tolerance);
    }
  }

  *#solveFromNothing(tolerance: number): Steps {
    this.#search.descent.anchor();
    yield* warmUp(this.#search, this.#problem.plan.prescription.target, tolerance, this.#settings.iterations / 2);
    yield* this.#converge(tolerance);
  }

  *#solveFrom(weights: Float64Array, tolerance: number): Steps {
    const search = this.#search;
    const { descent } = search;
    descent.jumpTo(weights);
    descent.anchor();
    search.keepAnchor();
    const { minSpotWeights } = this.#problem;
    if (weights.every((weight, spot) => weight === 0 || weight >= minSpotWeights[spot])) this.#best.consider(search);
    descent.sweeper.recall(Math.min(WARM_START.recallSweeps, descent.pace.longestWait));
    this.#sharpen(tolerance);
    descent.pace = paceFor(weights.length, true);
    const settled =
      search.multipliers.count === 0 && (yield* search.descend(WARM_START.tolerances * tolerance, WARM_START.sweeps));
    descent.pace = paceFor(weights.length);
    if (!settled) yield* this.#converge(tolerance);
  }

  *#converge(tolerance: number): Steps {
    this.#sharpen(tolerance);
    yield* this.#search.converge(tolerance);
  }

  #sharpen(tolerance: number): void {
    roundCorners(this.#search.descent, Math.cbrt(tolerance / STOP.tolerance));
    this.#search.descent.revalue();
  }

  *#makeDeliverable(relaxed: Float32Array, tolerance: number): Steps {
    const search = this.#search;
    const bound = search.descent.value.merit;
    if (this.#hasMinimum) yield* roundAtOnce(search, tolerance);
    const loss = (search.descent.value.merit - bound) / (tolerance * search.size);
    const holds = this.#best.consider(search);
    if (!this.#hasMinimum || (loss <= ROUNDING.acceptedLoss && holds)) return;
    this.#relaxTo(relaxed);
    yield* roundGradually(search, tolerance, loss);
    this.#best.consider(search);
    if (relaxed.length > ROUNDING.mostSpotsToBranch || search.multipliers.count > 0) return;
    this.#relaxTo(relaxed);
    yield* branchAndBound(search, this.#best, tolerance);
  }

  #relaxTo(weights: Float32Array): void {
    const { descent } = this.#search;
    descent.sweeper.rules.view.fill(Rule.free);
    descent.jumpTo(weights);
    this.#search.deliverable = !this.#hasMinimum;
  }
}
