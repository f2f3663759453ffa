// The voxels that overridden structures fill only in part. A couch's wall may be thinner than a voxel, and would
// count as a whole one or as none by the voxels' centres.
import { drawingOf } from "../case/drawings.js";
import { type Grid, regularGrid } from "../case/grid.js";
import type { Structure } from "../case/patient.js";
import { resampleStructure } from "../case/resample.js";
import { difference, forEachLinePiece, NO_RUNS, type Runs, union } from "../case/runs.js";

/** Contours are sampled this finely within each slice. */
const SAMPLE_MM = 0.05;
/** Keeps the index of a slice's samples within 31 bits. */
const MOST_SAMPLES_ON_AXIS = 2 ** 15;

export interface PartialVoxels {
  /** Rising. */
  readonly voxels: Int32Array;
  /** For each voxel in turn, the share of it that each structure fills. */
  readonly shares: Float32Array;
}

/** The last that were found on each CT, since a planning makes its medium many times. */
const lastFound = new WeakMap<Grid, { readonly of: readonly Structure[]; readonly found: PartialVoxels }>();

/** Where `structures` overlap, the later one fills the place. */
export function partialVoxelsOf(structures: readonly Structure[], grid: Grid): PartialVoxels {
  if (!structures.some(drawingOf)) return { voxels: new Int32Array(0), shares: new Float32Array(0) };
  const last = lastFound.get(grid);
  if (last?.of.length === structures.length && last.of.every(({ voxels }, i) => voxels === structures[i].voxels))
    return last.found;
  const found = find(structures, grid);
  lastFound.set(grid, { of: structures, found });
  return found;
}

function find(structures: readonly Structure[], grid: Grid): PartialVoxels {
  const [nx, ny] = [grid.x.length, grid.y.length];
  const [sx, sy, sz] = grid.spacingMm;
  // An odd number, so that a voxel's centre is among its samples.
  const parts = Math.min(Math.ceil(Math.max(sx, sy) / SAMPLE_MM), MOST_SAMPLES_ON_AXIS / Math.max(nx, ny)) | 1;
  const inset = (parts - 1) / 2 / parts;
  const samples = regularGrid(
    [nx * parts, ny * parts, 1],
    [grid.x[0] - inset * sx, grid.y[0] - inset * sy, 0],
    [sx / parts, sy / parts, sz],
  );
  const voxels: number[] = [];
  const shares: number[] = [];
  for (const [iz, zMm] of grid.z.entries()) {
    const slice = { ...samples, z: Float64Array.of(zMm) };
    let taken = NO_RUNS;
    const filled = structures.toReversed().map((structure) => {
      const runs = drawingOf(structure)?.(slice) ?? resampleStructure(structure.voxels, grid, slice);
      const own = difference(runs, taken);
      taken = union(taken, runs);
      return partlyFilled(own, ny, parts);
    });
    filled.reverse();
    for (const pixel of Int32Array.from(new Set(filled.flatMap((each) => [...each.keys()]))).sort()) {
      voxels.push(iz * nx * ny + pixel);
      for (const each of filled) shares.push(each.get(pixel) ?? 0);
    }
  }
  return { voxels: Int32Array.from(voxels), shares: Float32Array.from(shares) };
}

/** The pixels that hold some but not all of their `parts` × `parts` samples, with the share that they hold. */
function partlyFilled(samples: Runs, ny: number, parts: number): Map<number, number> {
  const shares = new Map<number, number>();
  // Of one line of pixels: how many more samples each holds than the one before it.
  const rises = new Int32Array(ny + 2);
  const riseAt = (sample: number, sign: number): void => {
    const [iy, within] = [Math.floor(sample / parts), sample % parts];
    rises[iy] += sign * (parts - within);
    rises[iy + 1] += sign * within;
  };
  let ix = 0;
  const endLine = (): void => {
    for (let iy = 0, count = 0; iy < ny; iy++) {
      count += rises[iy];
      if (count > 0 && count < parts * parts) shares.set(ix * ny + iy, count / (parts * parts));
    }
    rises.fill(0);
  };
  forEachLinePiece(samples, ny * parts, (line, from, to) => {
    if (line >= (ix + 1) * parts) endLine();
    ix = Math.floor(line / parts);
    riseAt(from, 1);
    riseAt(to, -1);
  });
  endLine();
  return shares;
}
