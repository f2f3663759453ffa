import { type Grid, nearestIndices } from "./grid.js";
import { firstReaching, NO_RUNS, type Runs, RunsBuilder, runLength, union } from "./runs.js";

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

/** The voxels of `doseGrid` of which any eighth has its centre in the structure. */
export function voxelsEntered(voxels: Int32Array, ctGrid: Grid, doseGrid: Grid): Runs {
  const eighths = Array.from({ length: 8 }, (_, eighth): Grid => {
    const [x, y, z] = [doseGrid.x, doseGrid.y, doseGrid.z].map((centres, axis) =>
      centres.map((mm) => mm + ((eighth >> axis) & 1 ? 0.25 : -0.25) * doseGrid.spacingMm[axis]),
    );
    return { ...doseGrid, x, y, z };
  });
  return eighths.map((grid) => resampleStructure(voxels, ctGrid, grid)).reduce(union);
}
