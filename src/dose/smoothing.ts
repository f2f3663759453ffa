// Two ways to take Monte Carlo's noise out of doses on the rows.
import type { Vector3 } from "../case/grid.js";
import { TILE_BYTES } from "../generated/matrix.js";
import { withArena } from "../wasm/arena.js";
import type { TileMatrix } from "../wasm/matrix.js";
import type { Rows } from "../wasm/rows.js";
import { kernels } from "../wasm/team.js";
import { rewritten } from "../wasm/tiles.js";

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

/** Each pass averages a voxel with its neighbours along each axis, by 1:2:1. Voxels outside the rows count as 0. */
export type Blur = (values: Float32Array, passes: number) => Float32Array;

export function blurOn(rows: Rows): Blur {
  const neighbours = neighboursOf(rows);
  return (values, passes): Float32Array => {
    let [from, to] = [values.slice(), new Float32Array(values.length)];
    for (let step = 0; step < 3 * passes; step++) {
      blurAlong(step % 3, neighbours, from, to);
      [from, to] = [to, from];
    }
    return from;
  };
}

function blurAlong(axis: number, neighbours: Uint32Array, from: Float32Array, to: Float32Array): void {
  const bit = 4 >> axis;
  for (let at = 0; at < neighbours.length; at += 8) {
    const before = neighbours[at + 2 * axis] >> 2;
    const after = neighbours[at + 2 * axis + 1] >> 2;
    for (let lane = 0; lane < 8; lane++) {
      const beside = from[at + (lane ^ bit)] + from[(lane & bit ? after : before) + (lane ^ bit)];
      to[at + lane] = from[at + lane] / 2 + beside / 4;
    }
  }
}

/**
 * The matrix with each column smoothed as in assembly/matrix/smooth.ts, at strengths from 0 to 1 along x, y and z.
 * `reach` is 0 outside the patient, and no smoothing crosses to there. The caller frees it.
 */
export function smoothedColumns(
  rows: Rows,
  matrix: TileMatrix,
  reach: Float32Array,
  strengthsOf: (column: number) => Vector3,
): TileMatrix {
  return withArena((arena) => {
    const { length, tiles } = rows;
    const [neighbours, vectors, strengths] = [
      arena.uints(neighboursOf(rows)),
      arena.floats(4 * length),
      arena.floats(3),
    ];
    const places = arena.uints(tiles.map((_, i) => TILE_BYTES * i));
    const work = [neighbours, vectors, 4 * length, strengths] as const;
    const blanks = vectors.view.fill(Number.NaN);
    for (let at = 0; at < 8 * tiles.length; at++) if (reach[at] > 0) blanks[at] = 0;
    kernels().smoothTiles(places, tiles.length, ...work);
    return rewritten(rows.team, matrix, (column, records) => {
      const [x, y, z] = strengthsOf(column);
      strengths.view.set([z, x, y]);
      return kernels().smoothColumn(matrix.columns, column, rows.offsets, places, ...work, records);
    });
  });
}
