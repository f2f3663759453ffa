import type { Step } from "../solver.js";
import type { Descent } from "./descent.js";
import { Multipliers } from "./multipliers.js";

const T = () => (globalThis as any).TUNE;

export type Steps<Outcome = void> = Generator<Step, Outcome>;

/** Changes of F below this share of the plan's weights, which is a residual of 0.1% of Rx, count as changes of 0. */
const NEGLIGIBLE_F = 1e-6;

/** Runs a descent until it stops gaining, moving the background's anchor and the constraints' multipliers on the way. */
export class Search {
  readonly descent: Descent;
  readonly multipliers: Multipliers;
  /** Whether the present rules give a deliverable plan. */
  deliverable = false;
  stiffness = 0;
  readonly #negligibleF: number;
  #anchorInterval = T().a0 ?? 12;
  #sweepsSinceAnchor = 0;

  constructor(descent: Descent, totalWeight: number) {
    this.descent = descent;
    this.multipliers = new Multipliers(descent, totalWeight);
    this.#negligibleF = NEGLIGIBLE_F * totalWeight;
  }

  /** What a share of F is a share of. */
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

  /**
   * Sweeps until what is left to gain is about `tolerance` of F, and returns true, or until `mostSweeps`.
   * The gap of an accelerated method shrinks like 1/k², so it is near to the gain of the last quarter of k sweeps.
   */
  *descend(tolerance: number, mostSweeps: number = Infinity): Steps<boolean> {
    const fallen = [0];
    for (let sweeps = 1; sweeps <= mostSweeps; sweeps++) {
      fallen.push(fallen[sweeps - 1] + (yield* this.sweep(tolerance)));
      const window = Math.max(T().win ?? 5, Math.ceil(sweeps / 6));
      if (sweeps < window) continue;
      const horizon = Math.max(
        sweeps / 3,
        Math.min(Math.max(Math.sqrt(this.stiffness / this.size), T().hmin ?? 12), 100),
      );
      const gap = ((fallen[sweeps] - fallen[sweeps - window]) / window) * horizon;
      if (gap > tolerance * this.size) continue;
      if (this.#sweepsSinceAnchor <= (T().stale ?? 4) * window || this.#anchor(tolerance)) return true;
      return yield* this.descend(tolerance, mostSweeps - sweeps);
    }
    return false;
  }

  /** Descends until the constraints hold too, or clearly can't. */
  *converge(tolerance: number): Steps {
    if (this.multipliers.count === 0) {
      yield* this.descend(tolerance);
      return;
    }
    for (let round = 0, done = false; !done; round++) {
      const settled = yield* this.descend(tolerance, (T().round ?? 15) + round);
      const outcome = this.multipliers.update(tolerance, settled);
      done = outcome === "hopeless" || (outcome === "holding" && settled);
    }
  }

  /** Returns whether the estimate had been good enough. */
  #anchor(tolerance: number): boolean {
    const good = Math.abs(this.descent.anchor()) <= (T().good ?? 0.5) * tolerance * this.size;
    this.#anchorInterval = Math.min(
      Math.max(this.#anchorInterval * (good ? (T().ak ?? 1.5) : (T().abad ?? 0.8)), 4),
      50,
    );
    this.#sweepsSinceAnchor = 0;
    return good;
  }
}
