import type { Problem } from "../../case/problem.js";
import { type Goal, SHAPES, stiffnessOf } from "../../plan/goal.js";
import type { Step } from "../solver.js";
import type { Descent } from "./descent.js";
import { Multipliers } from "./multipliers.js";
import type { Term } from "./term.js";
import { ANCHOR, HORIZON, MULTIPLIERS, ROUNDS, STOP, WATCH } from "./tuning.js";

export type Steps<Outcome = void> = Generator<Step, Outcome>;

/** Runs a descent until it stops gaining, moving the background's anchor and the constraints' multipliers on the way. */
export class Search {
  readonly descent: Descent;
  readonly multipliers: Multipliers;
  /** Whether the present rules give a deliverable plan. */
  deliverable = false;
  /** Sweeps so far. */
  sweeps = 0;
  /** From this many sweeps on, the method of multipliers winds up, steady or not. */
  readonly lastSoftSweep: number;
  /** Whether it had to, so that the plan has not converged. */
  cutShort = false;
  readonly negligibleF: number;
  readonly #stiffness: number;
  #anchorInterval: number = ANCHOR.firstSweeps;
  #sweepsSinceAnchor = 0;
  #sweepsSinceWatch = 0;

  constructor(descent: Descent, problem: Problem, iterations: number) {
    const { plan } = problem;
    const weights = plan.objectives.map(({ weight }) => weight).filter((weight) => weight > 0);
    this.descent = descent;
    this.lastSoftSweep = iterations - Math.min(ROUNDS.shareToWindUp * iterations, ROUNDS.mostSweepsToWindUp);
    this.multipliers = new Multipliers(descent, problem);
    this.negligibleF = STOP.negligibleF * (weights.length > 0 ? Math.min(...weights) : 1);
    this.#stiffness = stiffnessOf(plan);
  }

  /** Near an optimum the weights move little, so the anchor serves longer. */
  keepAnchor(): void {
    this.#anchorInterval = ANCHOR.staleSweeps;
  }

  /** The size of F, of which a tolerance is a share. Never 0. */
  get size(): number {
    const { value, merit } = this.descent;
    const changeable = Math.max(value.total - merit.floor, 0);
    return (
      (this.multipliers.inUse ? changeable : Math.min(value.total, STOP.mostOverChangeable * changeable)) +
      this.negligibleF
    );
  }

  /** One sweep. Returns the fall of the merit. */
  *sweep(tolerance: number): Steps<number> {
    const { merit, current } = this.descent;
    if (this.#sweepsSinceAnchor >= this.#anchorInterval || merit.background.isStretchedAt(current))
      this.#anchor(tolerance);
    if (++this.#sweepsSinceWatch > WATCH.sweeps) this.widen();
    if (merit.contests.filter((contest) => contest.advance(tolerance, this.size)).length > 0) this.descent.revalue();
    const fall = this.descent.step();
    this.sweeps++;
    this.#sweepsSinceAnchor++;
    const { total, dose, let: letPart } = this.descent.value;
    const relaxed = !this.deliverable || this.multipliers.inUse;
    yield { total, dose, let: letPart, ...(relaxed && { relaxed }) };
    return fall;
  }

  /** Sweeps until what is left to gain is about `tolerance` of F, and returns true, or until `mostSweeps`, or, if asked, until the plan turns out `stiff`. */
  *descend(tolerance: number, mostSweeps: number = Infinity, untilStiff: boolean = false): Steps<boolean> {
    let fallen = [0];
    for (let sweep = 0; sweep < mostSweeps; sweep++) {
      fallen.push(fallen[fallen.length - 1] + (yield* this.sweep(tolerance)));
      if (untilStiff && this.stiff) return false;
      if (this.#gapAfter(fallen) > tolerance * this.size) continue;
      if (this.confirms(tolerance)) return true;
      fallen = [0];
    }
    return false;
  }

  /** Whether the full matrices agree with the F that sweeps see. If not, sweeps see the true one from here on. */
  confirms(tolerance: number): boolean {
    if (this.widen()) return false;
    const { merit, current } = this.descent;
    if (!merit.contests.every((contest) => contest.isSettled(tolerance, this.size))) return false;
    if (this.#sweepsSinceAnchor > ANCHOR.staleSweeps) return this.#anchor(tolerance);
    const error = Math.abs(merit.background.measure(current) - merit.background.estimate(current));
    return error <= tolerance * this.size || this.#anchor(tolerance);
  }

  /** As `Descent.widen`. */
  widen(): boolean {
    this.#sweepsSinceWatch = 0;
    return this.descent.widen();
  }

  /**
   * Whether the plan calls for the method of multipliers: it has constraints, or terms so heavy beside F that the
   * others could only creep, or it is mostly DVH terms.
   */
  get stiff(): boolean {
    return this.isStiffBeside(this.size, this.descent.merit.terms);
  }

  /** The same, for a part of F that has the given size and terms. */
  isStiffBeside(size: number, terms: readonly Term[]): boolean {
    return this.multipliers.fullStiffness > MULTIPLIERS.stiffOverF * size || isMostlyDvh(size, terms);
  }

  /**
   * Estimates what is left to gain, as the recent fall of the merit for each sweep times a horizon. `fallen` holds the
   * total fall after each sweep. An accelerated method's rate dies away over about √(condition number) sweeps, and the
   * target's stiffness over F stands in for that number. While momentum is still building, the recent fall understates
   * the rate, and is scaled up.
   */
  #gapAfter(fallen: readonly number[]): number {
    const sweeps = fallen.length - 1;
    const window = Math.max(this.descent.pace.window, Math.ceil(sweeps / HORIZON.windowDivisor));
    if (sweeps < window) return Infinity;
    const { leastSweeps: least, mostSweeps: most } = HORIZON;
    const horizon = Math.max(
      sweeps / HORIZON.sweepsDivisor,
      least,
      Math.min(Math.sqrt(this.#stiffness / this.size), most),
    );
    const momentumSweeps = Math.min(sweeps, Math.max(this.descent.streak, this.descent.pace.window));
    return ((fallen[sweeps] - fallen[sweeps - window]) / window) * horizon * Math.max(1, least / momentumSweeps);
  }

  /** Moves the anchor, and returns whether its estimate had been right. A large error shortens the next interval. */
  #anchor(tolerance: number): boolean {
    const error = Math.abs(this.descent.anchor()) / (tolerance * this.size);
    const growth = Math.min(
      Math.max(ANCHOR.growth / error ** ANCHOR.errorPower, ANCHOR.leastGrowth),
      ANCHOR.mostGrowth,
    );
    this.#anchorInterval = Math.min(Math.max(this.#anchorInterval * growth, ANCHOR.leastSweeps), ANCHOR.mostSweeps);
    this.#sweepsSinceAnchor = 0;
    return error <= ANCHOR.trustedError;
  }
}

/** DVH terms have many local minima, one for each choice of the exempt voxels. Soft terms with multipliers choose well. */
export function isMostlyDvh(size: number, terms: readonly Term[]): boolean {
  const ofDvh = terms.reduce((sum, { goal, value, floor }) => sum + (exemptsVoxels(goal) ? value - floor : 0), 0);
  return ofDvh > MULTIPLIERS.shareOfDvh * size;
}

function exemptsVoxels({ type, volume }: Goal): boolean {
  const { measure, side } = SHAPES[type];
  return measure === "dvh" && volume !== (side > 0 ? 0 : 100);
}
