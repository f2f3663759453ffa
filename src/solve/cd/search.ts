import { stiffnessOf } from "../../plan/goal.js";
import type { Plan } from "../../plan/plan.js";
import type { Step } from "../solver.js";
import type { Descent } from "./descent.js";
import { Multipliers } from "./multipliers.js";
import { ANCHOR, HORIZON, MULTIPLIERS, STOP } from "./tuning.js";

export type Steps<Outcome = void> = Generator<Step, Outcome>;

/** Runs a descent until it stops gaining, moving the background's anchor and the constraints' multipliers on the way. */
export class Search {
  readonly descent: Descent;
  readonly multipliers: Multipliers;
  /** Whether the present rules give a deliverable plan. */
  deliverable = false;
  readonly #negligibleF: number;
  readonly #stiffness: number;
  #anchorInterval: number = ANCHOR.firstSweeps;
  #sweepsSinceAnchor = 0;

  constructor(descent: Descent, plan: Plan) {
    const totalWeight = plan.objectives.reduce((sum, { weight }) => sum + weight, 0) || 1;
    this.descent = descent;
    this.multipliers = new Multipliers(descent, totalWeight);
    this.#negligibleF = STOP.negligibleF * totalWeight;
    this.#stiffness = stiffnessOf(plan);
  }

  /** Near an optimum the weights move little, so the anchor serves longer. */
  keepAnchor(): void {
    this.#anchorInterval = ANCHOR.staleSweeps;
  }

  /** The size of F, of which a tolerance is a share. Never 0. */
  get size(): number {
    return Math.abs(this.descent.value.total) + this.#negligibleF;
  }

  /** One sweep. Returns the fall of the merit. */
  *sweep(tolerance: number): Steps<number> {
    if (this.#sweepsSinceAnchor >= this.#anchorInterval) this.#anchor(tolerance);
    const fall = this.descent.step();
    this.#sweepsSinceAnchor++;
    const { total, dose, let: letPart } = this.descent.value;
    const relaxed = !this.deliverable || this.multipliers.count > 0;
    yield { total, dose, let: letPart, ...(relaxed && { relaxed }) };
    return fall;
  }

  /** Sweeps until what is left to gain is about `tolerance` of F, and returns true, or until `mostSweeps`. */
  *descend(tolerance: number, mostSweeps: number = Infinity): Steps<boolean> {
    let fallen = [0];
    for (let sweep = 0; sweep < mostSweeps; sweep++) {
      fallen.push(fallen[fallen.length - 1] + (yield* this.sweep(tolerance)));
      if (this.#gapAfter(fallen) > tolerance * this.size) continue;
      if (this.#sweepsSinceAnchor <= ANCHOR.staleSweeps || this.#anchor(tolerance)) return true;
      fallen = [0];
    }
    return false;
  }

  /** Descends until the constraints hold too, or clearly can't. */
  *converge(tolerance: number): Steps {
    if (this.multipliers.count === 0) {
      yield* this.descend(tolerance);
      return;
    }
    this.multipliers.restart();
    for (let round = 0, done = false; !done; round++) {
      const settled = yield* this.descend(tolerance, MULTIPLIERS.roundSweeps + round);
      const outcome = this.multipliers.update(tolerance);
      done = outcome === "hopeless" || (outcome === "holding" && settled);
    }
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
