import type { Problem } from "../../case/problem.js";
import { Rule } from "../../wasm/descent.js";
import type { Solver, SolverMethod, SolverSettings } from "../solver.js";
import { branchAndBound } from "./branch.js";
import { findConflict, noticesOf } from "./conflicts.js";
import { sharpenCorners } from "./corners.js";
import { Descent } from "./descent.js";
import { Incumbent } from "./incumbent.js";
import { paceFor } from "./pace.js";
import { packedFor } from "./packed.js";
import { roundAtOnce, roundGradually, switchSpots } from "./rounding.js";
import { settle, slackFor, tighten } from "./rounds.js";
import { Search, type Steps } from "./search.js";
import { MULTIPLIERS, ROUNDING, STOP, SWITCHING, WARM_START } from "./tuning.js";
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

/** How the limits fared when a plan was made deliverable. */
type Outcome = "held" | "held by switching" | "missed";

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
    this.#search = new Search(descent, problem, settings.iterations);
    this.#hasMinimum = problem.minSpotWeights.some((minimum) => minimum > 0);
    this.#search.deliverable = !this.#hasMinimum;
  }

  get cutShort(): boolean {
    return this.#search.cutShort;
  }

  iterate(): Steps {
    return this.#steps;
  }

  deliver(): Float32Array {
    // One more step, so that even a solve that was stopped before it began gives a plan with dose.
    if (!this.#steps.next().done) {
      this.#steps.return();
      if (this.#hasMinimum) Array.from(roundAtOnce(this.#search, STOP.tolerance));
      this.#best.consider(this.#search, slackFor(STOP.tolerance));
    }
    return this.#best.weights;
  }

  whyInfeasible(): string[] {
    return noticesOf(this.#search);
  }

  *#solve(): Steps {
    const { warmStart, thorough } = this.#settings;
    let tolerance = toleranceFor(this.#problem);
    if (warmStart?.some((weight) => weight > 0)) yield* this.#solveFrom(warmStart, tolerance);
    else yield* this.#solveFromNothing(tolerance);
    for (;;) {
      const relaxed = yield* this.#finish(tolerance);
      if (!thorough || this.cutShort || tolerance <= STOP.tightestTolerance) return;
      tolerance /= STOP.thoroughDivisor;
      this.#relaxTo(relaxed);
      yield* this.#converge(tolerance);
    }
  }

  *#solveFromNothing(tolerance: number): Steps {
    this.#search.descent.anchor();
    yield* warmUp(this.#search, this.#problem.plan.prescription.target, tolerance, this.#settings.iterations / 2);
    if (!this.#search.multipliers.inUse) return yield* this.#converge(tolerance);
    sharpenCorners(this.#search.descent, tolerance);
    yield* settle(this.#search, tolerance, 0);
  }

  *#solveFrom(weights: Float64Array, tolerance: number): Steps {
    const search = this.#search;
    const { descent } = search;
    descent.jumpTo(weights);
    descent.anchor();
    descent.leaveOutUnreached();
    search.widen();
    search.keepAnchor();
    if (search.stiff) search.multipliers.reset(MULTIPLIERS.warmSweeps * search.size);
    const { minSpotWeights } = this.#problem;
    const isDeliverable = weights.every((weight, spot) => weight === 0 || weight >= minSpotWeights[spot]);
    if (isDeliverable) this.#best.consider(search, slackFor(tolerance));
    descent.sweeper.recall(Math.min(WARM_START.recallSweeps, descent.pace.longestWait));
    sharpenCorners(this.#search.descent, tolerance);
    descent.pace = paceFor(weights.length, true);
    const settled =
      !search.multipliers.inUse && (yield* search.descend(WARM_START.tolerances * tolerance, WARM_START.sweeps, true));
    descent.pace = paceFor(weights.length);
    if (!settled) yield* this.#converge(tolerance);
  }

  *#converge(tolerance: number): Steps {
    sharpenCorners(this.#search.descent, tolerance);
    const search = this.#search;
    if (!search.stiff && !search.multipliers.inUse && (yield* search.descend(tolerance, Infinity, true))) return;
    search.multipliers.reset(MULTIPLIERS.warmSweeps * search.size);
    yield* settle(search, tolerance, MULTIPLIERS.warmSweeps);
  }

  /** Ends with a deliverable plan as the best, and gives up limits only when they are shown to conflict. */
  *#finish(tolerance: number): Steps<Float32Array> {
    const search = this.#search;
    const { descent, multipliers } = search;
    let gradually = false;
    for (let attempt = 1; ; attempt++) {
      const relaxed = descent.current.x.view.slice();
      const bound = multipliers.bound + descent.merit.floor;
      const outcome = yield* this.#makeDeliverable(relaxed, tolerance, gradually);
      if (outcome === "held") return relaxed;
      // Which spots a coarse minimum leaves is partly chance, so a poor choice is made again.
      const mayRetry = this.#hasMinimum && attempt < SWITCHING.mostAttempts && search.sweeps < search.lastSoftSweep;
      const poor = this.#best.total > (1 + SWITCHING.acceptedLoss) * bound + search.negligibleF;
      if (outcome === "held by switching" && !(poor && mayRetry)) return relaxed;
      this.#relaxTo(relaxed);
      if (outcome === "missed") {
        multipliers.reset(MULTIPLIERS.warmSweeps * search.size);
        if (yield* findConflict(search, tolerance)) this.#best.devalue();
        else if (mayRetry) gradually = true;
        else return relaxed;
        this.#relaxTo(relaxed);
      }
      yield* this.#converge(tolerance);
    }
  }

  *#makeDeliverable(relaxed: Float32Array, tolerance: number, gradually: boolean): Steps<Outcome> {
    const search = this.#search;
    const { descent, multipliers } = search;
    const slack = slackFor(tolerance);
    const bound = descent.value.merit;
    const size = multipliers.inUse ? Math.abs(multipliers.bound) + search.negligibleF : search.size;
    if (this.#hasMinimum) yield* roundAtOnce(search, tolerance);
    const loss = (descent.value.merit - bound) / (tolerance * size);
    if (!this.#hasMinimum || (loss <= ROUNDING.acceptedLoss && !gradually)) {
      if (multipliers.inUse) yield* tighten(search, tolerance, slack);
      return this.#best.consider(search, slack) ? "held" : "missed";
    }
    this.#best.consider(search, slack);
    this.#relaxTo(relaxed);
    yield* roundGradually(search, tolerance, loss);
    if (multipliers.inUse) {
      if (!(yield* switchSpots(search, this.#best, tolerance))) return "missed";
      yield* tighten(search, tolerance, SWITCHING.slack);
    }
    this.#best.consider(search, SWITCHING.slack);
    if (relaxed.length <= ROUNDING.mostSpotsToBranch && multipliers.fullStiffness < Infinity) {
      this.#relaxTo(relaxed);
      if (multipliers.inUse) multipliers.reset(Infinity);
      yield* branchAndBound(search, this.#best, tolerance);
      return "held";
    }
    return multipliers.limits.length > 0 ? "held by switching" : "held";
  }

  #relaxTo(weights: Float32Array): void {
    const { descent } = this.#search;
    descent.sweeper.rules.view.fill(Rule.free);
    descent.jumpTo(weights);
    this.#search.deliverable = !this.#hasMinimum;
  }
}
