import { Model } from "../../objective/model.js";
import { SHAPES } from "../../plan/goal.js";
import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import type { Pair, SpotSpace } from "../gradient/space.js";

/**
 * A voxel within this share of the prescription of joining an active set already resists a step. That damps the
 * sets' changes, and leaves the fixed point where it is.
 */
const REACH = 0.02;

/** ICR's least squares: F with LET's denominator and the active sets held fixed. */
export class FrozenCost {
  readonly #space: SpotSpace;
  /** Each term on a mean m adds curvature·∇m·∇mᵀ. */
  readonly #means: { curvature: number; gradient: Pair }[];
  readonly #scratch: Model | undefined;
  readonly #slopes: Pair;

  constructor(arena: Arena, space: SpotSpace) {
    this.#space = space;
    this.#means = space.cost.terms
      .filter(({ goal }) => ["mean", "eud"].includes(SHAPES[goal.type].measure))
      .map(() => ({ curvature: 0, gradient: space.newPair() }));
    this.#scratch = this.#means.length > 0 ? new Model(arena, space.layout) : undefined;
    this.#slopes = space.newPair();
  }

  /** Takes the active sets at `vectors`, and `frozenDose` as LET's denominator. */
  freeze(vectors: Pair, frozenDose: Floats): void {
    this.#space.evaluate(vectors, { reach: REACH, frozenDose, exactMeans: true });
    if (this.#scratch) this.#freezeMeans(this.#scratch);
  }

  /** The slope, at the frozen point, along a change of d and e. */
  slope(change: Pair): number {
    const { slopeD, slopeE } = this.#space.model;
    return dot(slopeD, change.dose) + dot(slopeE, change.letDose);
  }

  /** out = H·p for the Hessian H by the spot weights, where `change` is the d and e of p. */
  multiply(change: Pair, out: Floats): void {
    const { dose, letDose } = this.#bend(change);
    this.#space.adjoint(dose, letDose, out);
  }

  /** pᵀ·H·q, from the d and e of p and q. */
  curvature(first: Pair, second: Pair): number {
    return dot(this.#bend(first).both, second.both);
  }

  /** How the slopes by d and e change with them. */
  #bend(change: Pair): Pair {
    const { curvatureDD, curvatureDE, curvatureEE } = this.#space.model;
    const { both, dose, letDose } = this.#slopes;
    const run = kernels();
    run.multiply(dose.length, curvatureDD, change.dose, dose);
    run.addProducts(letDose.length, curvatureDE, change.letDose, dose);
    run.multiply(letDose.length, curvatureDE, change.dose, letDose);
    run.addProducts(letDose.length, curvatureEE, change.letDose, letDose);
    for (const { curvature, gradient } of this.#means) {
      if (curvature > 0) combine(1, both, curvature * dot(gradient.both, change.both), gradient.both, both);
    }
    return this.#slopes;
  }

  #freezeMeans(scratch: Model): void {
    for (const mean of this.#means) mean.curvature = 0;
    let index = 0;
    for (const { curvature } of this.#space.cost.means(scratch)) {
      const mean = this.#means[index++];
      mean.curvature = curvature;
      mean.gradient.dose.view.set(scratch.slopeD.view);
      mean.gradient.letDose.view.set(scratch.slopeE.view);
    }
  }
}
