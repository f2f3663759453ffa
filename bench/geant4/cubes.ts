// Slabs and whole plans, against Geant4.
import { max, mean, median, quantile, range } from "d3-array";
import type { Grid } from "../../src/case/grid.js";
import { forEachVoxel } from "./phantom.js";
import { cubeOf, gridOf, percentOff, phantomOf, readReference, simulateReference } from "./reference.js";

export const SLABS = ["water", "lung", "half"] as const;
export const PLANS = [
  ["lung", "plan_let"],
  ["lung", "plan_dose"],
  ["box", "plan_dose"],
] as const;
const BEHIND_INSERTS_MM = 120;
/** Geant4's dose in single voxels of air is noise. */
const LEAST_DENSITY = 0.01;

export interface SlabDifferences {
  /** Of the highest dose behind the inserts. */
  peakPercent: number;
  /** These two are over the voxels above a tenth of the highest dose. The first is in % of that dose. */
  rmsPercent: number;
  medianLetPercent: number;
}

/** The mean with the mirror image in y, and in x too if asked, as the references have it. */
function folded(cube: Float32Array, grid: Grid, inX: boolean): Float32Array {
  const [nx, ny, result] = [grid.x.length, grid.y.length, new Float32Array(cube.length)];
  forEachVoxel(grid, (voxel, ix, iy, iz) => {
    const line = (x: number): number => cube[iy + ny * (x + nx * iz)] + cube[ny - 1 - iy + ny * (x + nx * iz)];
    result[voxel] = (line(ix) + line(inX ? nx - 1 - ix : ix)) / 4;
  });
  return result;
}

export async function compareSlab(name: (typeof SLABS)[number], histories: number): Promise<SlabDifferences> {
  const reference = await readReference("slabs", name);
  const grid = gridOf(reference.get("grid"));
  const phantom = phantomOf(reference.get("phantom"), grid);
  const ours = await simulateReference(reference.get("spots"), phantom, histories);
  const letDose = ours.let.map((value, voxel) => value * ours.doseGy[voxel]);
  const [doses, letDoses] = [ours.doseGy, letDose].map((cube) => folded(cube, grid, name !== "half"));
  const [theirDoses, theirLets] = ["dose", "let_all"].map((field) => cubeOf(reference.get(field), grid));
  const margin = (phantom.voxels.x.length - grid.x.length) / 2;
  const [dense, behind]: number[][] = [[], []];
  forEachVoxel(grid, (voxel, ix, iy, iz) => {
    if ((phantom.densityAt?.(ix + margin, iy + margin, iz) ?? 1) > LEAST_DENSITY) dense.push(voxel);
    if (grid.z[iz] > BEHIND_INSERTS_MM) behind.push(voxel);
  });
  const highestOf = (voxels: number[], cube: Float32Array): number => max(voxels, (voxel) => cube[voxel]) ?? NaN;
  const highest = highestOf(dense, theirDoses);
  const hot = dense.filter((voxel) => theirDoses[voxel] > highest / 10);
  return {
    peakPercent: percentOff(highestOf(behind, doses), highestOf(behind, theirDoses)),
    rmsPercent: (100 * Math.sqrt(mean(hot, (voxel) => (doses[voxel] - theirDoses[voxel]) ** 2) ?? NaN)) / highest,
    medianLetPercent: median(hot, (i) => Math.abs(percentOff(letDoses[i] / doses[i], theirLets[i]))) ?? NaN,
  };
}

export interface PlanDifferences {
  targetMeanPercent: number;
  /** Over the course. */
  targetD95Gy: number;
  /** Of the mean LET in the 10 mm round the target. */
  ringLetPercent: number;
}

export async function comparePlan([file, name]: (typeof PLANS)[number], histories: number): Promise<PlanDifferences> {
  const [reference, masks] = [await readReference(file, name), await readReference(file, "masks")];
  const grid = gridOf(await readReference(file, "grid"));
  const ours = await simulateReference(
    reference.get("spots"),
    phantomOf(await readReference(file, "phantom"), grid),
    histories,
  );
  const [theirDoses, theirLets] = ["dose", "let_all"].map((field) => cubeOf(reference.get(field), grid));
  const [target, ring] = ["CTV", "CTV1cm"].map((structure) => {
    const mask = cubeOf(masks.get(structure), grid);
    return range(mask.length).filter((voxel) => mask[voxel]);
  });
  const meanOf = (voxels: number[], cube: Float32Array): number => mean(voxels, (voxel) => cube[voxel]) ?? NaN;
  const d95Of = (cube: Float32Array): number => quantile(target, 0.05, (voxel) => cube[voxel]) ?? NaN;
  return {
    targetMeanPercent: percentOff(meanOf(target, ours.doseGy), meanOf(target, theirDoses)),
    targetD95Gy: (d95Of(ours.doseGy) - d95Of(theirDoses)) * reference.get("course_scale").number(),
    ringLetPercent: percentOff(meanOf(ring, ours.let), meanOf(ring, theirLets)),
  };
}
