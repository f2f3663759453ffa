import { dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import type { Pair, SpotSpace } from "../gradient/space.js";
import { Means } from "./means.js";
import type { Point } from "./point.js";

/**
 * A voxel within this share of the prescription of joining an active set already resists a step. That damps the
 * sets' changes, and leaves the fixed point where it is.
 */
const REACH = 0.02;

/** ICR's least squares: F with LET's denominator and the active sets held fixed. */
export class FrozenCost {
  readonly means: Means;
  readonly #space: SpotSpace;
  readonly #slopes: Pair;

  constructor(arena: Arena, space: SpotSpace) {
    this.#space = space;
    this.means = new Means(arena, space);
    this.#slopes = space.newPair();
  }

  /** Takes the active sets at `vectors`, and `frozenDose` as LET's denominator. */
  freeze(vectors: Pair, frozenDose: Floats, reach: number = REACH): void {
    this.#space.evaluate(vectors, { reach, frozenDose, exactMeans: true });
  }

  /** The slope, at the frozen point, along a change of d and e. */
  slope(change: Pair): number {
    const { slopeD, slopeE } = this.#space.model;
    return dot(slopeD, change.dose) + dot(slopeE, change.letDose);
  }

  /** pᵀ·H·q for each of the `others` as q, where H is the Hessian by the spot weights. `means` must be up to date. */
  curvatures(p: Point, ...others: Point[]): number[] {
    const { both } = this.bend(p.vectors);
    return others.map((q) => dot(both, q.vectors.both) + this.means.curvature(p.weights, q.weights));
  }

  /** How the slopes by d and e change with them, but for the terms on means. Valid until the next call. */
  bend(change: Pair): Pair {
    const { curvatureDD, curvatureDE, curvatureEE } = this.#space.model;
    const { dose, letDose } = this.#slopes;
    const run = kernels();
    run.multiply(dose.length, curvatureDD, change.dose, dose);
    run.addProducts(letDose.length, curvatureDE, change.letDose, dose);
    run.multiply(letDose.length, curvatureDE, change.dose, letDose);
    run.addProducts(letDose.length, curvatureEE, change.letDose, letDose);
    return this.#slopes;
  }
}
