import type { Problem } from "../../case/problem.js";
import { CONSTRAINT_TOLERANCE } from "../../objective/score.js";
import { Rule } from "../../wasm/descent.js";
import type { Solver, SolverMethod, SolverSettings } from "../solver.js";
import { branchAndBound, MOST_SPOTS_TO_BRANCH } from "./branch.js";
import { Descent } from "./descent.js";
import { Incumbent } from "./incumbent.js";
import { packedFor } from "./packed.js";
import { roundAtOnce, roundGradually, setRules } from "./rounding.js";
import { Search, type Steps } from "./search.js";
import { warmUp } from "./warm-up.js";

(globalThis as any).TUNE ??= {};
const T = () => (globalThis as any).TUNE;

/** The share of F that a solve may leave ungained, and the least that f32 can resolve. */
const TOLERANCE = 0.005;
const TIGHTEST_TOLERANCE = 1e-7;
/** A problem with fewer non-zeros than this is so quick that it is solved more tightly. */
const QUICK_NON_ZEROS = 1e6;

export const cd: SolverMethod = {
  defaultIterations: 20_000,
  unsupported: () => undefined,
  async setUp(arena, problem, settings): Promise<Solver> {
    return new CoordinateDescent(
      problem,
      new Descent(arena, problem, await packedFor(problem), settings.seed),
      settings,
    );
  },
};

class CoordinateDescent implements Solver {
  readonly #problem: Problem;
  readonly #settings: SolverSettings;
  readonly #search: Search;
  readonly #best: Incumbent = new Incumbent();
  readonly #hasMinimum: boolean;
  readonly #steps: Steps = this.#solve();
  #finished = false;

  constructor(problem: Problem, descent: Descent, settings: SolverSettings) {
    this.#problem = problem;
    this.#settings = settings;
    this.#search = new Search(descent, problem.plan.objectives.reduce((sum, { weight }) => sum + weight, 0) || 1);
    this.#hasMinimum = problem.minSpotWeights.some((minimum) => minimum > 0);
    (globalThis as any).DESCENT = descent;
  }

  iterate(): Steps {
    return this.#steps;
  }

  deliver(): Float32Array {
    if (!this.#finished) {
      // Even a solve that was stopped before it began gives a plan with dose.
      this.#steps.next();
      this.#steps.return();
      if (this.#hasMinimum) for (const _ of roundAtOnce(this.#search, TOLERANCE));
      this.#best.consider(this.#search);
    }
    return this.#best.weights as Float32Array;
  }

  *#solve(): Steps {
    const search = this.#search;
    const { descent } = search;
    const { warmStart, iterations, thorough } = this.#settings;
    const quickness = Math.min(1, this.#problem.influence.nominal.dose.nonZeros / QUICK_NON_ZEROS);
    let tolerance = Math.max((T().tol ?? TOLERANCE) * quickness ** 2, TIGHTEST_TOLERANCE);
    search.stiffness = Math.max(
      0,
      ...this.#problem.plan.objectives
        .filter((o) => o.structure === this.#problem.plan.prescription.target)
        .map((o) => o.weight),
    );
    search.deliverable = !this.#hasMinimum;
    descent.softness = T().soft ?? 0.002;
    if (warmStart?.some((weight) => weight > 0)) {
      descent.jumpTo(warmStart);
      descent.anchor();
      if (warmStart.every((weight, spot) => weight === 0 || weight >= this.#problem.minSpotWeights[spot]))
        this.#best.consider(search);
      descent.sweeper.recall(T().wrecall ?? 6);
    } else {
      descent.anchor();
      yield* warmUp(search, this.#problem.plan.prescription.target, tolerance, iterations / 2);
    }
    for (;;) {
      yield* search.converge(tolerance);
      const relaxed = descent.current.x.view.slice();
      if (this.#hasMinimum) yield* this.#round(relaxed, tolerance);
      else this.#best.consider(search);
      if (!thorough || tolerance <= TIGHTEST_TOLERANCE) break;
      tolerance /= 10;
      this.#relax(relaxed);
    }
    this.#finished = true;
  }

  *#round(relaxed: Float32Array, tolerance: number): Steps {
    const search = this.#search;
    const bound = search.descent.value.merit;
    yield* roundAtOnce(search, tolerance);
    this.#best.consider(search);
    const loss = (search.descent.value.merit - bound) / (tolerance * search.size);
    if (loss <= (T().accept ?? 0.5) && search.multipliers.violation <= CONSTRAINT_TOLERANCE / 2) return;
    this.#relax(relaxed);
    yield* roundGradually(
      search,
      tolerance,
      Math.min(Math.ceil((T().rk ?? 3) * Math.log2(Math.max(2 * loss, 2))), T().rounds ?? 20),
    );
    search.multipliers.restart();
    yield* search.converge(tolerance);
    this.#best.consider(search);
    if (relaxed.length > MOST_SPOTS_TO_BRANCH || search.multipliers.count > 0) return;
    this.#relax(relaxed);
    yield* branchAndBound(search, this.#best, tolerance);
  }

  #relax(weights: Float32Array): void {
    setRules(this.#search, Rule.free);
    this.#search.descent.jumpTo(weights);
    this.#search.deliverable = !this.#hasMinimum;
    this.#search.multipliers.restart();
  }
}
