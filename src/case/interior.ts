// The dose voxels that lie in the patient, which is to say inside any contour. All others get no dose.
import { type Grid, tilingOf } from "./grid.js";
import type { Structure } from "./patient.js";
import { resampleStructure } from "./resample.js";
import { forEachLinePiece, NO_RUNS, union } from "./runs.js";

/** For each tile of `grid`, a bit for each of its lanes that lies in the patient. */
export function interiorLanesOf(structures: readonly Structure[], ctGrid: Grid, grid: Grid): Uint8Array {
  const { nx, ny, tileCount } = tilingOf(grid);
  const lanes = new Uint8Array(tileCount);
  const runs = structures.reduce((all, { voxels }) => union(all, resampleStructure(voxels, ctGrid, grid)), NO_RUNS);
  forEachLinePiece(runs, ny, (line, from, to) => {
    const [ix, iz] = [line % nx, Math.floor(line / nx)];
    const lineTile = ((ny + 1) >> 1) * ((ix >> 1) + ((nx + 1) >> 1) * (iz >> 1));
    for (let iy = from; iy < to; iy++) lanes[lineTile + (iy >> 1)] |= 1 << ((iy & 1) + 2 * (ix & 1) + 4 * (iz & 1));
  });
  return lanes;
}
