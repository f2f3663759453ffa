// Our dose beside a planning system's.
import { type Grid, voxelCountOf } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { RtDoseComparison } from "../case/rt-dose.js";
import { countIn, intersection, NO_RUNS, type Runs, RunsBuilder, union, voxelsIn } from "../case/runs.js";
import { withArena } from "../wasm/arena.js";
import { type Distribution, reportedRegions, statisticsOf } from "./distribution.js";
import { gammaIndices, interpolator } from "./gamma.js";
import { doseHistogramOf, type VolumeHistogram } from "./histograms.js";
import type { Points } from "./points.js";

/** The first is the one that is drawn. */
export const GAMMA_CRITERIA = [
  { percent: 3, mm: 3 },
  { percent: 2, mm: 2 },
] as const;
/** Of the RT Dose's maximum. */
const [COMPARED_SHARE, HIGH_SHARE] = [0.1, 0.5];
/** Enough to tell a pass from a failure. */
const JUST_FAILING = 1.001;

/** An RT Dose on a problem's dose grid, in the unit of the problem's dose. */
export interface AlignedDose {
  readonly grid: Grid;
  /** 0 outside the contours, where we have no dose either, and outside `covered`. */
  readonly dose: Float32Array;
  readonly ownGrid: Grid;
  /** The voxels inside both the RT Dose's own grid and the contours. */
  readonly covered: Runs;
  readonly maximumGy: number;
}

/** The voxels of `grid` whose centres lie inside a voxel of `other`. */
function runsWithin(grid: Grid, other: Grid): Runs {
  const [inX, inY, inZ] = (["x", "y", "z"] as const).map((name, axis) => {
    const centres = other[name];
    const [middleMm, reachMm] = [
      (centres[0] + centres[centres.length - 1]) / 2,
      (centres.length * other.spacingMm[axis]) / 2,
    ];
    return [...grid[name].keys()].filter((i) => Math.abs(grid[name][i] - middleMm) <= reachMm);
  });
  const runs = new RunsBuilder();
  for (const iz of inY.length ? inZ : []) {
    for (const ix of inX) {
      const start = inY[0] + grid.y.length * (ix + grid.x.length * iz);
      runs.add(start, start + inY.length);
    }
  }
  return runs.finish();
}

/** Gives `values` at a voxel of the grid `to`. */
function resampler(from: Grid, values: Float32Array, to: Grid): (voxel: number) => number {
  if (from === to) return (voxel): number => values[voxel];
  const [placesX, placesY, placesZ] = (["x", "y", "z"] as const).map((name, axis) =>
    to[name].map((mm) => (mm - from[name][0]) / from.spacingMm[axis]),
  );
  const [valueAt, nx, ny] = [interpolator(from, values), to.x.length, to.y.length];
  return (voxel): number => {
    const line = Math.floor(voxel / ny);
    return valueAt(placesX[line % nx], placesY[voxel % ny], placesZ[Math.floor(line / nx)]);
  };
}

/** Undefined where the input has no RT Dose, or one without dose in the contours. */
export function alignedDose({ patient, plan, regions, influence }: Problem): AlignedDose | undefined {
  const [grid, reference] = [influence.grid, patient.referenceDose];
  if (!grid || !reference) return undefined;
  const contoured = patient.structures.reduce((all, { name }) => union(all, regions.runsOf(name)), NO_RUNS);
  const covered = intersection(contoured, runsWithin(grid, reference.grid));
  const [valueAt, unit] = [resampler(reference.grid, reference.valuesGy, grid), plan.rbe / reference.rbe];
  const dose = new Float32Array(voxelCountOf(grid));
  let maximumGy = 0;
  for (const voxel of voxelsIn(covered)) {
    dose[voxel] = unit * valueAt(voxel);
    maximumGy = Math.max(maximumGy, dose[voxel]);
  }
  return maximumGy > 0 ? { grid, dose, ownGrid: reference.grid, covered, maximumGy } : undefined;
}

function voxelsAbove({ dose, covered, maximumGy }: AlignedDose, share: number): Int32Array {
  return voxelsIn(covered).filter((voxel) => dose[voxel] >= share * maximumGy);
}

/** A median, so that a difference in range or in a field's edge does not pass for one in output. */
export function ratioTo(aligned: AlignedDose, ours: Float32Array): number {
  const ratios = Float64Array.from(voxelsAbove(aligned, HIGH_SHARE), (voxel) => ours[voxel] / aligned.dose[voxel]);
  return ratios.sort()[ratios.length >> 1];
}

function gammaAt(
  voxels: Int32Array,
  aligned: AlignedDose,
  ours: Float32Array,
  { percent, mm }: { percent: number; mm: number },
  most?: number,
): Float32Array {
  const criterion = { toleranceGy: (percent / 100) * aligned.maximumGy, distanceMm: mm };
  return gammaIndices(aligned.grid, aligned.dose, ours, voxels, criterion, most);
}

/** By the first criterion, on the dose grid. It is 0 in the voxels that are not compared. */
export function gammaMap(aligned: AlignedDose, ours: Float32Array): Float32Array {
  const voxels = voxelsAbove(aligned, COMPARED_SHARE);
  const map = new Float32Array(ours.length);
  for (const [i, index] of gammaAt(voxels, aligned, ours, GAMMA_CRITERIA[0]).entries()) map[voxels[i]] = index;
  return map;
}

/** At the same points as our own dose is measured. */
function measure<T>(
  { grid, dose }: AlignedDose,
  { runs, grid: at = grid }: Points,
  use: (distribution: Distribution) => T,
): T {
  const valueAt = resampler(grid, dose, at);
  const voxels = voxelsIn(runs);
  const values = new Float32Array(voxels.length).map((_, i) => valueAt(voxels[i])).filter((gy) => gy > 0);
  return withArena((arena) => use({ values: arena.floats(values), voxelCount: countIn(runs), unit: 1 }));
}

export function structuresIn(problem: Problem, aligned: AlignedDose): RtDoseComparison["structures"] {
  return reportedRegions(problem).map((points) => {
    const { name, runs, grid = aligned.grid } = points;
    const covered = intersection(runs, runsWithin(grid, aligned.ownGrid));
    return {
      name,
      dose: measure(aligned, points, statisticsOf),
      coveredPercent: (100 * countIn(covered)) / countIn(runs),
    };
  });
}

export function histogramIn(problem: Problem, aligned: AlignedDose): VolumeHistogram {
  return doseHistogramOf(problem, (points, use) => measure(aligned, points, use));
}

export function compareWith(problem: Problem, aligned: AlignedDose, ours: Float32Array): RtDoseComparison {
  const voxels = voxelsAbove(aligned, COMPARED_SHARE);
  const meanOf = (power: number): number =>
    voxels.reduce((sum, voxel) => sum + (ours[voxel] - aligned.dose[voxel]) ** power, 0) / voxels.length;
  return {
    maximum: aligned.maximumGy,
    voxels: voxels.length,
    difference: { mean: meanOf(1), rms: Math.sqrt(meanOf(2)) },
    ratio: ratioTo(aligned, ours),
    gamma: GAMMA_CRITERIA.map((criterion) => {
      const passing = gammaAt(voxels, aligned, ours, criterion, JUST_FAILING).filter((index) => index <= 1);
      return { ...criterion, passPercent: (100 * passing.length) / voxels.length };
    }),
    structures: structuresIn(problem, aligned),
  };
}
