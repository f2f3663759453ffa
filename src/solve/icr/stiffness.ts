import { combine, dot } from "../../wasm/algebra.js";
import { type Arena, type Floats, type Uints, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { kernels } from "../../wasm/team.js";
import { keepPositive, type Pair, type SpotSpace } from "../gradient/space.js";
import type { FrozenCost } from "./frozen.js";
import { slabOf, sweepOrderOf } from "./order.js";

/** The soft voxels together have at most this share of the curvature that all spots meet when they move as one. */
const SOFT_SHARE = 0.005;
/** C counts as soft everywhere, unless it has more than this share. */
const LEAST_LET_SHARE = 0.02;
/** Two threads may sweep slabs at once if the cosine between their doses, as H measures it, is below this. */
const MOST_OVERLAP = 0.3;
export const SLABS = 4;
/** For a smaller A, a sweep is over before sharing it pays. */
const LEAST_SHARED_RECORDS = 50_000;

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
  /** Whether it runs through `SLABS` slabs, of which the first and third hardly meet, nor the second and fourth. */
  isSplit = false;
  readonly #arena: Arena;
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;

  constructor(arena: Arena, space: SpotSpace, frozen: FrozenCost) {
    [this.curvatures, this.softCurvatures] = space.spotVectors();
    this.order = arena.uints(space.spotCount);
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
    const inSlabs =
      rows.team.size > 1 && matrices[0].recordCount >= LEAST_SHARED_RECORDS && sweepOrderOf(matrices[0], SLABS);
    this.isSplit = inSlabs && this.#overlapOf(inSlabs) < MOST_OVERLAP;
    this.order.view.set(this.isSplit && inSlabs ? inSlabs : sweepOrderOf(matrices[0], 1));
    const needed = letShare > LEAST_LET_SHARE ? matrices : matrices.slice(0, 1);
    return needed.map((matrix) => matrix.restrictedTo(this.#arena, rows.team, stiff, this.order.view));
  }

  /** A move of every spot in its own scale. */
  #moves(): Float32Array {
    return this.curvatures.view.map((curvature) => (curvature > 0 ? 1 / Math.sqrt(curvature) : 0));
  }

  #overlapOf(order: Uint32Array): number {
    const moves = this.#moves();
    return withArena((scratch) => {
      const changes = Array.from({ length: SLABS }, (_, slab) => {
        const [own, change] = [scratch.floats(moves.length), this.#space.newPair(scratch)];
        for (const spot of slabOf(order, slab, SLABS)) own.view[spot] = moves[spot];
        this.#space.forward(own, change);
        return change;
      });
      const inner = (i: number, j: number): number => dot(this.#frozen.bend(changes[i]).both, changes[j].both);
      return Math.max(...[0, 1].map((i) => inner(i, i + 2) / Math.sqrt(inner(i, i) * inner(i + 2, i + 2))));
    });
  }

  /** For `#moves`, gives the curvature that each tile adds, and the share that needs C. */
  #curvatureOfAllSpots(): { ofTiles: Float32Array; letShare: number } {
    const { rows, model } = this.#space;
    return withArena((scratch) => {
      const change = this.#space.newPair(scratch);
      this.#space.forward(scratch.floats(this.#moves()), change);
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
