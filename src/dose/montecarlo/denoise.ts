// Takes Monte Carlo's noise out of doses, within the patient.
import type { Grid, Vector3 } from "../../case/grid.js";
import { TILE_BYTES } from "../../generated/matrix.js";
import type { Arena, Floats, Ints, Uints } from "../../wasm/arena.js";
import type { Rows } from "../../wasm/rows.js";
import { kernels } from "../../wasm/team.js";
import { unit } from "../geometry.js";

/**
 * The filter about halves the noise, and its bias grows with the fourth power of a voxel's width. It has full strength up
 * to these widths: across a beam, and along it, where Bragg peaks are sharper than spots are narrow.
 */
const FULL_STRENGTH_MM = { across: 1.9, along: 1.2 } as const;

/** From 0 to 1, along x, y and z, for a beam in this direction. */
function strengthsOf({ spacingMm }: Grid, direction: Vector3): number[] {
  const along = unit(direction);
  return spacingMm.map((mm, axis) =>
    Math.min(1, (FULL_STRENGTH_MM.across / mm) ** 4, (FULL_STRENGTH_MM.along / (mm * along[axis])) ** 4),
  );
}

/** The share of the variance that the filter leaves, where the noise is white across the beam and constant along it. */
export function varianceLeftOn(grid: Grid): number {
  const [x, , z] = strengthsOf(grid, [0, 1, 0]).map((strength) => 1 - (3 / 4) * strength + (35 / 128) * strength ** 2);
  return x * z;
}

/** Filters on the tiles of `rows`. */
export class Denoiser {
  readonly #rows: Rows;
  readonly #grid: Grid;
  readonly #neighbours: Uints;
  readonly #vectors: Floats;
  readonly #places: Uints;
  readonly #strengths: Floats;

  /** `interior` has a byte for each tile of the grid, with a bit for each lane in the patient. No filter crosses the skin. */
  constructor(arena: Arena, rows: Rows, grid: Grid, interior: Uint8Array) {
    const { tiles, length } = rows;
    this.#rows = rows;
    this.#grid = grid;
    this.#neighbours = arena.uints(neighboursOf(rows));
    this.#vectors = arena.floats(4 * length);
    this.#places = arena.uints(tiles.length);
    this.#strengths = arena.floats(3);
    const blanks = this.#vectors.view.fill(Number.NaN);
    for (let at = 0; at < 8 * tiles.length; at++) if ((interior[tiles[at >> 3]] >> (at & 7)) & 1) blanks[at] = 0;
    // A first pass leaves the other vectors blank in the same way.
    this.smooth(arena.ints(tiles), arena.floats(length), [0, 1, 0]);
  }

  /** In place, as assembly/matrix/smooth.ts says: eight `values` for each of `tiles`, of a beam in that direction. */
  smooth(tiles: Ints, values: Floats, direction: Vector3, lowest: number = -Infinity): void {
    const [x, y, z] = strengthsOf(this.#grid, direction);
    const { offsets, length } = this.#rows;
    this.#strengths.view.set([z, x, y]);
    const work = [this.#places, this.#neighbours, this.#vectors, 4 * length, this.#strengths] as const;
    kernels().smoothTiles(tiles, tiles.length, values, lowest, offsets, ...work);
  }

  /** In place, on the rows: averages each voxel with its neighbours along each axis, by 1:2:1. */
  blur(values: Floats, scratch: Floats): void {
    kernels().blurTiles(this.#rows.tiles.length, this.#neighbours, values, scratch);
  }
}

/** For each tile, eight words: where the tiles before and after it along z, x and y start in a vector, in bytes. */
function neighboursOf({ tiles, tiling, offsets: { view: offsets } }: Rows): Uint32Array {
  const [tilesY, tilesX, tilesZ] = [tiling.ny, tiling.nx, tiling.nz].map((voxels) => Math.ceil(voxels / 2));
  const [counts, strides] = [
    [tilesZ, tilesX, tilesY],
    [tilesY * tilesX, tilesY, 1],
  ];
  const neighbours = new Uint32Array(8 * tiles.length).fill(TILE_BYTES * tiles.length);
  for (let axis = 0; axis < 3; axis++) {
    const [count, stride] = [counts[axis], strides[axis]];
    for (let i = 0; i < tiles.length; i++) {
      const place = Math.floor(tiles[i] / stride) % count;
      if (place > 0) neighbours[8 * i + 2 * axis] = offsets[tiles[i] - stride];
      if (place + 1 < count) neighbours[8 * i + 2 * axis + 1] = offsets[tiles[i] + stride];
    }
  }
  return neighbours;
}
