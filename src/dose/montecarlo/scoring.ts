// The part of a scoring grid that the kernel tallies: the whole tiles of those voxels whose centres lie in the cube.
import type { Grid } from "../../case/grid.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { StoppingCube } from "../trace.js";

export interface ScoringAxis {
  /** The box's first tile among the grid's, of `gridTiles`. */
  readonly firstTile: number;
  readonly gridTiles: number;
  /** Its outer face, from the cube's. */
  readonly fromMm: number;
  /** Of voxels, without the tally's further index for what misses them. */
  readonly count: number;
  /** Of the tally. */
  readonly tiles: number;
  /** As assembly/montecarlo/job.ts describes it. */
  readonly table: Floats;
}

/** Along x, y and z. */
export function scoringAxes(arena: Arena, grid: Grid, cube: StoppingCube): ScoringAxis[] {
  const cellBytes = [2 * cube.counts[1], 2, 2 * cube.counts[0] * cube.counts[1]];
  return [grid.x, grid.y, grid.z].map((centres, axis) => {
    const [cornerMm, cellMm, cellCount] = [cube.cornerMm[axis], cube.spacingMm[axis], cube.counts[axis]];
    const halfMm = grid.spacingMm[axis] / 2;
    // A centre on a face belongs to the higher voxel, as it does when structures are resampled.
    const cellOf = (mm: number): number => Math.floor((mm - cornerMm) / cellMm + 1e-9);
    const isInside = (mm: number): boolean => cellOf(mm) >= 0 && cellOf(mm) < cellCount;
    const first = Math.max(centres.findIndex(isInside), 0) & ~1;
    const count = centres.findLastIndex(isInside) + 1 - first;
    const tiles = (count >> 1) + 1;
    const table = arena.floats(4 * tiles);
    const offsets = new Uint32Array(table.view.buffer, table.view.byteOffset, table.length);
    centres.subarray(first, first + count).forEach((mm, i) => {
      if (!isInside(mm)) return;
      offsets[2 * i] = cellOf(mm) * cellBytes[axis];
      table.view[2 * i + 1] =
        1 / (Math.min(mm + halfMm, cornerMm + cellCount * cellMm) - Math.max(mm - halfMm, cornerMm));
    });
    const fromMm = centres[first] - halfMm - cornerMm;
    return { firstTile: first / 2, gridTiles: Math.ceil(centres.length / 2), fromMm, count, tiles, table };
  });
}
