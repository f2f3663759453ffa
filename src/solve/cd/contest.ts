import { contestsOf, type Term as PlanTerm } from "../../objective/cost.js";
import type { Model, Smoothing } from "../../objective/model.js";
import type { Goal } from "../../plan/goal.js";
import type { Point } from "./point.js";
import type { Term } from "./term.js";

/** The maximum is rounded over this many times its value. With less, sweeps overshoot and lose their momentum. */
const ROUNDING = 1;
const SWEEPS_PER_UPDATE = 2;
/** A scenario keeps this share, so that it can become the worst again. */
const LEAST_SHARE = 1e-5;
/** The gap is asked to close no further than this share of F, and for no longer than this many sweeps. */
const LEAST_GAP = 5e-4;
const MOST_SWEEPS = 3000;

/**
 * The largest of the scenarios' sums of terms, f. A descent sees it as τ·log Σ q·exp(f/τ), which is smooth, and every
 * few sweeps the shares q move to the slopes of that. This is the exponential method of multipliers: the shares gather
 * on the worst scenarios, and the rounded maximum becomes the true one while τ stays wide.
 */
export class Contest implements Term {
  /** These five are the heaviest term's, which stands for all. */
  readonly goal: Goal;
  readonly planWeight: number;
  readonly voxelCount: number;
  readonly scale: number;
  readonly limit: number;
  /** 0 keeps other multipliers off it. */
  readonly fullWeight = 0;
  readonly meanSquare = 0;
  readonly floor = 0;
  weight: number;
  value = 0;
  readonly #scenarios: readonly Term[][];
  /** q, and the slopes by each f as of the last evaluation. Each adds up to 1. */
  #shares: number[];
  #slopes: number[];
  #width = 0;
  #gap = 0;
  #sweeps = 0;

  constructor(scenarios: readonly Term[][]) {
    const heaviest = scenarios[0].reduce((most, term) => (term.planWeight > most.planWeight ? term : most));
    this.goal = heaviest.goal;
    this.planWeight = heaviest.planWeight;
    this.voxelCount = heaviest.voxelCount;
    this.scale = heaviest.scale;
    this.limit = heaviest.limit;
    this.weight = heaviest.planWeight;
    this.#scenarios = scenarios;
    this.#shares = scenarios.map(() => 1 / scenarios.length);
    this.#slopes = this.#shares;
  }

  /** `terms` are the descent's for `planTerms`. Gives the contests among them, and the terms that are in none. */
  static among<T extends Term>(planTerms: readonly PlanTerm[], terms: readonly T[]): [Contest[], T[]] {
    const groups = contestsOf(planTerms.map(({ goal, scenario }, i) => ({ goal, scenario, term: terms[i] })));
    const scenarios = groups.map((group) => group.map((members) => members.map(({ term }) => term)));
    const taken = new Set(scenarios.flat(2));
    return [scenarios.map((each) => new Contest(each)), terms.filter((term) => !taken.has(term))];
  }

  evaluate(point: Point, smoothing: Smoothing, model?: Model): number {
    const sums = this.#scenarios.map((terms) => sumOf(terms, 1, point, smoothing));
    this.value = Math.max(...sums);
    const width = this.#width || this.value || 1;
    const powers = sums.map((sum, i) => this.#shares[i] * Math.exp((sum - this.value) / width));
    const whole = powers.reduce((total, power) => total + power);
    this.#slopes = powers.map((power) => power / whole);
    this.#gap = sums.reduce((gap, sum, i) => gap + this.#slopes[i] * (this.value - sum), 0);
    const lightening = this.weight / this.planWeight || 0;
    if (model) {
      for (const [i, terms] of this.#scenarios.entries())
        sumOf(terms, lightening * this.#slopes[i], point, smoothing, model);
    }
    return lightening * (this.value + width * Math.log(whole));
  }

  /** Call before each sweep. Returns whether the merit has changed. While it is settled, the descent is left to gain speed. */
  advance(tolerance: number, size: number): boolean {
    const isTooWide = this.#width === 0 || this.#width > 2 * ROUNDING * this.value;
    if (++this.#sweeps % SWEEPS_PER_UPDATE !== 0 || (this.isSettled(tolerance, size) && !isTooWide)) return false;
    const kept = 1 - LEAST_SHARE * this.#slopes.length;
    this.#shares = this.#slopes.map((slope) => kept * slope + LEAST_SHARE);
    this.#width = ROUNDING * this.value;
    return true;
  }

  /** Whether the scenarios that pull are the worst ones, to within this share of an F of that `size`. */
  isSettled(tolerance: number, size: number): boolean {
    return this.#gap <= Math.max(tolerance / 2, LEAST_GAP) * size || this.#sweeps > MOST_SWEEPS;
  }

  violationAt(): number {
    return 0;
  }

  meanResidual(): number {
    return 0;
  }

  updateShifts(): void {}
}

function sumOf(terms: readonly Term[], share: number, point: Point, smoothing: Smoothing, model?: Model): number {
  let sum = 0;
  for (const term of terms) {
    term.weight = share * term.planWeight;
    sum += term.evaluate(point, smoothing, model);
  }
  return sum;
}
