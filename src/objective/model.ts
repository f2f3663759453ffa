import type { Arena, Floats } from "../wasm/arena.js";
import type { Layout } from "./layout.js";

/** F near a point, as a quadratic in each voxel's d and e: its slopes, which are exact, and its curvatures. */
export class Model {
  readonly slopeD: Floats;
  readonly curvatureDD: Floats;
  /** These three are empty where no goal uses LET. */
  readonly slopeE: Floats;
  readonly curvatureDE: Floats;
  readonly curvatureEE: Floats;
  readonly #all: Floats;
  readonly #layout: Layout;

  constructor(arena: Arena, layout: Layout) {
    const { length, usesLet } = layout;
    this.#layout = layout;
    this.#all = arena.floats((usesLet ? 5 : 2) * length);
    [this.slopeD, this.curvatureDD, this.slopeE, this.curvatureDE, this.curvatureEE] = [0, 1, 2, 3, 4].map((plane) =>
      this.#all.slice(plane * length, (plane + 1) * length),
    );
  }

  clear(): void {
    this.#all.clear();
  }

  /** Zeroes the last tile of each segment, where terms put their unreached voxels, and products every tile left out. */
  dropUnreached(): void {
    const all = this.#all.view;
    for (let plane = 0; plane < all.length; plane += this.#layout.length) {
      for (const { start, rows } of this.#layout.segments) {
        all.fill(0, plane + start + rows.length - 8, plane + start + rows.length);
      }
    }
  }
}

/** How a model departs from Gauss–Newton's. The defaults give exactly that, and the exact worst case. */
export interface Smoothing {
  /** How far short of a one-sided term's value a voxel still has some of its curvature, as a share of the prescription. */
  readonly reach?: number;
  /** How much the worst case's corners are rounded, as a share of the prescription. This changes the value too. */
  readonly softness?: number;
  /** A constant d to serve as LET's denominator, as in ICR. This changes the value too. */
  readonly frozenDose?: Floats;
  /** Within this distance of 0, |r| becomes a parabola. This changes the value too. */
  readonly cornerWidth?: number;
  /** Leaves out the curvature of terms on a mean, for a caller that adds it exactly. */
  readonly exactMeans?: boolean;
}
