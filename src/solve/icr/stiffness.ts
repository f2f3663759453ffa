import { combine, dot } from "../../wasm/algebra.js";
import { type Arena, type Floats, type Uints, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { kernels } from "../../wasm/team.js";
import { keepPositive, type Pair, type SpotSpace } from "../gradient/space.js";
import type { FrozenCost } from "./frozen.js";
import { scattered } from "./order.js";

/** The soft voxels together have at most this share of the curvature that all spots meet when they move as one. */
const SOFT_SHARE = 0.005;
/** C counts as soft everywhere, unless it has more than this share. */
const LEAST_LET_SHARE = 0.02;

/**
 * Splits the frozen F's Hessian in two. A few stiff voxels, mostly the target's, hold nearly all of it. The soft rest,
 * such as the body, holds most of the non-zeros, and the linear system's sweeps take only its diagonal.
 * Every slope comes from all voxels, so the split does not move the fixed point.
 */
export class Stiffness {
  /** F's curvature along each spot, as if every one-sided term were active. Positive. */
  readonly curvatures: Floats;
  /** The part of it that comes from soft voxels. */
  readonly softCurvatures: Floats;
  /** A on the stiff voxels, and C if it matters there. Chosen by the first `fitTo`. */
  matrices: readonly TileMatrix[] = [];
  /** The order in which their columns are stored and swept. */
  readonly order: Uints;
  readonly #arena: Arena;
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;

  constructor(arena: Arena, space: SpotSpace, frozen: FrozenCost) {
    [this.curvatures, this.softCurvatures] = space.spotVectors();
    this.order = arena.uints(scattered(space.spotCount));
    this.#arena = arena;
    this.#space = space;
    this.#frozen = frozen;
  }

  /** Takes the curvatures at `vectors`. Overwrites the space's model. */
  fitTo(vectors: Pair): void {
    const { curvatures, softCurvatures: soft } = this;
    const [space, { means }] = [this.#space, this.#frozen];
    this.#frozen.freeze(vectors, vectors.dose, Infinity);
    space.diagonal(space.matrices, curvatures);
    if (this.matrices.length === 0) this.matrices = this.#stiffMatrices();
    space.diagonal(this.matrices, soft);
    combine(1, curvatures, -1, soft, soft);
    means.update();
    for (const m of means.vectors) kernels().addProducts(m.length, m, m, curvatures);
    keepPositive(curvatures);
  }

  #stiffMatrices(): TileMatrix[] {
    const { rows, matrices } = this.#space;
    const { ofTiles, letShare } = this.#curvatureOfAllSpots();
    const least = leastStiff(ofTiles);
    const stiff = new Uint8Array(rows.tiling.tileCount);
    for (let i = 0; i < ofTiles.length; i++) if (ofTiles[i] >= least) stiff[rows.tiles[i]] = 1;
    const needed = letShare > LEAST_LET_SHARE ? matrices : matrices.slice(0, 1);
    return needed.map((matrix) => matrix.restrictedTo(this.#arena, rows.team, stiff, this.order.view));
  }

  /** Moves every spot in its own scale. Gives the curvature that each tile then adds, and the share that needs C. */
  #curvatureOfAllSpots(): { ofTiles: Float32Array; letShare: number } {
    const { rows, model } = this.#space;
    return withArena((scratch) => {
      const change = this.#space.newPair(scratch);
      const moves = this.curvatures.view.map((curvature) => (curvature > 0 ? 1 / Math.sqrt(curvature) : 0));
      this.#space.forward(scratch.floats(moves), change);
      const { both } = this.#frozen.bend(change);
      const whole = dot(both, change.both);
      kernels().multiply(both.length, both, change.both, both);
      const [ofTiles, ofVoxels] = [new Float32Array(rows.tiles.length), both.view];
      for (let start = 0; start < ofVoxels.length; start += rows.length) {
        for (let i = 0; i < 8 * ofTiles.length; i++) ofTiles[i >> 3] += ofVoxels[start + i];
      }
      kernels().multiply(rows.length, change.dose, change.dose, change.dose);
      return { ofTiles, letShare: 1 - dot(model.curvatureDD, change.dose) / whole };
    });
  }
}

/** The least curvature of a stiff tile. */
function leastStiff(ofTiles: Float32Array): number {
  const rising = ofTiles.slice().sort();
  let left = SOFT_SHARE * rising.reduce((sum, curvature) => sum + curvature, 0);
  for (const curvature of rising) {
    left -= curvature;
    if (left < 0) return curvature;
  }
  return Infinity;
}
