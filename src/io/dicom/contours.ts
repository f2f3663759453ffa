// From a structure's closed contours to voxels: those whose centres lie inside.
import { type Grid, nearestIndices } from "../../case/grid.js";
import { NO_RUNS, type Runs, RunsBuilder } from "../../case/runs.js";
import { stacked } from "./pieces.js";
import { POSITION_TOLERANCE_MM, type Stack } from "./slices.js";

/** `x, y, z, x, y, z…` in mm, at one z. */
export type Contour = readonly number[];

/** Contours further apart than this are never one piece, unless the CT's slices are too. */
const MAX_PITCH_MM = 10;
/** Keeps a centre that lies exactly on an edge from falling to either side by rounding. */
const NUDGE = 1e-6;

export function isAxial(contour: Contour): boolean {
  return contour.every((mm, i) => i % 3 < 2 || Math.abs(mm - contour[2]) <= POSITION_TOLERANCE_MM);
}

/** By the even-odd rule, so that a contour inside another is a hole, and one inside that an island. */
function fill(contours: readonly Contour[], { x, y, spacingMm }: Grid): Runs {
  const firstFrom = (mm: number, centres: Float64Array, stepMm: number): number =>
    Math.max(0, Math.min(centres.length, Math.ceil((mm - centres[0]) / stepMm - NUDGE)));
  const crossings: number[] = [];
  for (const points of contours) {
    for (let to = 0, from = points.length - 3; to < points.length; from = to, to += 3) {
      const [x0, x1] = [points[from], points[to]];
      const end = firstFrom(Math.max(x0, x1), x, spacingMm[0]);
      for (let ix = firstFrom(Math.min(x0, x1), x, spacingMm[0]); ix < end; ix++) {
        const yMm = points[from + 1] + ((x[ix] - x0) / (x1 - x0)) * (points[to + 1] - points[from + 1]);
        crossings.push(ix * y.length + firstFrom(yMm, y, spacingMm[1]));
      }
    }
  }
  const bounds = Int32Array.from(crossings).sort();
  const inside = new RunsBuilder();
  for (let i = 0; i < bounds.length; i += 2) inside.add(bounds[i], bounds[i + 1]);
  return inside.finish();
}

/** By rising z. A contour that is there twice counts once: it would otherwise cancel itself. */
function levelsOf(contours: readonly Contour[]): { zMm: number; contours: Contour[] }[] {
  const levels: { zMm: number; contours: Contour[] }[] = [];
  const distinct = [...new Map(contours.map((contour) => [contour.join(), contour])).values()];
  for (const contour of distinct.sort((a, b) => a[2] - b[2])) {
    const last = levels.at(-1);
    if (last && contour[2] - last.zMm <= POSITION_TOLERANCE_MM) last.contours.push(contour);
    else levels.push({ zMm: contour[2], contours: [contour] });
  }
  return levels;
}

/** The step of the series around each slice of the grid. On one of the series' own slices, the finer of its two. */
function seriesStepsMm({ slices, grid }: Stack): number[] {
  const centresMm = Float64Array.from(slices, (slice) => slice.zMm);
  return Array.from(nearestIndices(centresMm, grid.z), (nearest, iz) => {
    const offsetMm = grid.z[iz] - centresMm[nearest];
    const sides = Math.abs(offsetMm) <= POSITION_TOLERANCE_MM ? [-1, 1] : [Math.sign(offsetMm)];
    return Math.min(...sides.map((side) => Math.abs(centresMm[nearest + side] - centresMm[nearest]) || Infinity));
  });
}

/**
 * Each slice takes the nearest level of contours. A level is as thick as the series' step, or as the structure's own
 * pitch where it was drawn more coarsely throughout. So a slice that was left out stays a gap between islands.
 */
export function contourRuns(contours: readonly Contour[], stack: Stack): Runs {
  const { grid } = stack;
  const levels = levelsOf(contours);
  const levelsMm = Float64Array.from(levels, (level) => level.zMm);
  const finestMm = levelsMm.reduce((least, mm, i) => (i ? Math.min(least, mm - levelsMm[i - 1]) : least), Infinity);
  const pitchMm = levels.length > 2 && finestMm <= MAX_PITCH_MM ? finestMm : 0;
  const stepsMm = seriesStepsMm(stack);
  const slices = Array.from(nearestIndices(levelsMm, grid.z), (nearest, iz) => {
    const thicknessMm = Math.max(pitchMm, stepsMm[iz]);
    const offsetMm = grid.z[iz] - levelsMm[nearest] + NUDGE;
    const gapMm = Math.abs(levelsMm[nearest + Math.sign(offsetMm)] - levelsMm[nearest]);
    const covered = Math.abs(offsetMm) < thicknessMm / 2 || gapMm < 1.5 * thicknessMm;
    return covered ? fill(levels[nearest].contours, grid) : NO_RUNS;
  });
  return stacked(slices, { nx: grid.x.length, ny: grid.y.length });
}

/** Whether any point is a voxel or more beyond the grid's outer centres. */
export function reachesOutside(contours: readonly Contour[], { x, y, z, spacingMm }: Grid): boolean {
  const [lowMm, highMm] = [-1, 1].map((side) =>
    [x, y, z].map((centres, axis) => centres[side < 0 ? 0 : centres.length - 1] + side * 0.99 * spacingMm[axis]),
  );
  return contours.some((points) => points.some((mm, i) => mm < lowMm[i % 3] || mm > highMm[i % 3]));
}
