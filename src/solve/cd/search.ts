import { stiffnessOf } from "../../plan/goal.js";
import type { Plan } from "../../plan/plan.js";
import type { Step } from "../solver.js";
import type { Descent } from "./descent.js";
import { Multipliers } from "./multipliers.js";

export type Steps<Outcome = void> = Generator<Step, Outcome>;

/** An F below this share of the plan's weights, which is a residual of 0.1% of Rx, is as good as 0. */
const NEGLIGIBLE_F = 1e-6;
/** Sweeps between moves of the background's anchor. A descent does not end on an anchor older than `stale`. */
const ANCHOR_SWEEPS = { first: 14, least: 4, most: 50, stale: 24 };
/** Bounds on how many sweeps' worth of gain is taken to be left. */
const HORIZON_SWEEPS = { least: 12, most: 100 };
/** Sweeps before the first step of the multipliers. Each further round has one more. */
const ROUND_SWEEPS = 15;

/** Runs a descent until it stops gaining, moving the background's anchor and the constraints' multipliers on the way. */
export class Search {
  readonly descent: Descent;
  readonly multipliers: Multipliers;
  /** Whether the present rules give a deliverable plan. */
  deliverable = false;
  readonly #negligibleF: number;
  readonly #stiffness: number;
  #anchorInterval: number = ANCHOR_SWEEPS.first;
  #sweepsSinceAnchor = 0;

  constructor(descent: Descent, plan: Plan) {
    const totalWeight = plan.objectives.reduce((sum, { weight }) => sum + weight, 0) || 1;
    this.descent = descent;
    this.multipliers = new Multipliers(descent, totalWeight);
    this.#negligibleF = NEGLIGIBLE_F * totalWeight;
    this.#stiffness = stiffnessOf(plan);
  }

  /** Near an optimum the weights move little, so the anchor serves longer. */
  keepAnchor(): void {
    this.#anchorInterval = ANCHOR_SWEEPS.stale;
  }

  /** What a tolerance is a share of. */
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
      if (this.#sweepsSinceAnchor <= ANCHOR_SWEEPS.stale || this.#anchor(tolerance)) return true;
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
      const settled = yield* this.descend(tolerance, ROUND_SWEEPS + round);
      const outcome = this.multipliers.update(tolerance);
      done = outcome === "hopeless" || (outcome === "holding" && settled);
    }
  }

  /**
   * What is left to gain, from the merit's fall up to each sweep: the present rate, times the sweeps over which that
   * rate dies away. For an accelerated method those are about the root of the condition number, for which the target's
   * stiffness over F stands in, or a third of the sweeps so far. The first few, and those after a lost step, count for less:
   * momentum is still building.
   */
  #gapAfter(fallen: readonly number[]): number {
    const sweeps = fallen.length - 1;
    const window = Math.max(this.descent.pace.window, Math.ceil(sweeps / 6));
    if (sweeps < window) return Infinity;
    const { least, most } = HORIZON_SWEEPS;
    const horizon = Math.max(sweeps / 3, least, Math.min(Math.sqrt(this.#stiffness / this.size), most));
    const momentumSweeps = Math.min(sweeps, Math.max(this.descent.streak, this.descent.pace.window));
    return ((fallen[sweeps] - fallen[sweeps - window]) / window) * horizon * Math.max(1, least / momentumSweeps);
  }

  /** Returns whether the estimate had been good enough. One that is far out has the anchor move sooner. */
  #anchor(tolerance: number): boolean {
    const error = Math.abs(this.descent.anchor()) / (tolerance * this.size);
    const growth = Math.min(Math.max(1.2 / error ** 0.25, 0.6), 1.8);
    this.#anchorInterval = Math.min(Math.max(this.#anchorInterval * growth, ANCHOR_SWEEPS.least), ANCHOR_SWEEPS.most);
    this.#sweepsSinceAnchor = 0;
    return error <= 0.5;
  }
}
