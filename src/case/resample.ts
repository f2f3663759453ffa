import { type Grid, nearestIndices } from "./grid.js";
import { firstReaching, NO_RUNS, type Runs, RunsBuilder, runLength, runsFrom, union } from "./runs.js";

/**
 * The voxels of `doseGrid` whose nearest voxel of `ctGrid` is among the rising `voxels`.
 * It looks only at the lines of the CT that the dose grid picks, and only at the ends of their runs.
 */
export function resampleStructure(voxels: Int32Array, ctGrid: Grid, doseGrid: Grid): Runs {
  if (voxels.length === 0) return NO_RUNS;
  const [pickX, pickY, pickZ] = (["x", "y", "z"] as const).map((axis) => nearestIndices(ctGrid[axis], doseGrid[axis]));
  const [ctNx, ctNy] = [ctGrid.x.length, ctGrid.y.length];
  const doseYFrom = Int32Array.from({ length: ctNy + 1 }, (_, ctY) => firstReaching(pickY, ctY));
  const builder = new RunsBuilder();
  for (let iz = 0; iz < pickZ.length; iz++) {
    const sliceStart = firstReaching(voxels, ctNy * ctNx * pickZ[iz]);
    const slice = voxels.subarray(sliceStart, firstReaching(voxels, ctNy * ctNx * (pickZ[iz] + 1), sliceStart));
    if (slice.length === 0) continue;
    const [firstCtX, lastCtX] = [slice[0], slice[slice.length - 1]].map((voxel) => Math.floor(voxel / ctNy) % ctNx);
    for (let ix = firstReaching(pickX, firstCtX); ix < pickX.length && pickX[ix] <= lastCtX; ix++) {
      const ctLine = ctNy * (pickX[ix] + ctNx * pickZ[iz]);
      const doseLine = pickY.length * (ix + pickX.length * iz);
      for (let at = firstReaching(slice, ctLine); at < slice.length && slice[at] < ctLine + ctNy; ) {
        const from = slice[at] - ctLine;
        const length = runLength(slice, at, ctNy - from);
        builder.add(doseLine + doseYFrom[from], doseLine + doseYFrom[from + length]);
        at += length;
      }
    }
  }
  return builder.finish();
}

/** A voxel is searched for a structure at least this far from its centre along each axis, if it is that large. */
const LEAST_REACH_MM = 1;

/** The voxels of `doseGrid` that the structure enters, as eight points round each centre tell. A tiny one gets the nearest. */
export function voxelsEntered(voxels: Int32Array, ctGrid: Grid, doseGrid: Grid): Runs {
  const corners = Array.from({ length: 8 }, (_, corner): Grid => {
    const [x, y, z] = [doseGrid.x, doseGrid.y, doseGrid.z].map((centres, axis) => {
      const spacingMm = doseGrid.spacingMm[axis];
      const reachMm = Math.min(Math.max(spacingMm / 4, LEAST_REACH_MM), 0.49 * spacingMm);
      return centres.map((mm) => mm + ((corner >> axis) & 1 ? reachMm : -reachMm));
    });
    return { ...doseGrid, x, y, z };
  });
  const entered = corners.map((grid) => resampleStructure(voxels, ctGrid, grid)).reduce(union);
  if (entered.length > 0) return entered;
  const [toX, toY, toZ] = (["x", "y", "z"] as const).map((axis) => nearestIndices(doseGrid[axis], ctGrid[axis]));
  const nearest = voxels.map((voxel) => {
    const line = Math.floor(voxel / toY.length);
    const doseLine = toX[line % toX.length] + doseGrid.x.length * toZ[Math.floor(line / toX.length)];
    return toY[voxel % toY.length] + doseGrid.y.length * doseLine;
  });
  return runsFrom(Int32Array.from(new Set(nearest)).sort());
}
