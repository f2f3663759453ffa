// From the closed contours of one slice to its voxels: those whose centres lie inside.
import type { Grid } from "../../case/grid.js";
import { countIn, difference, intersection, NO_RUNS, type Runs, RunsBuilder, union } from "../../case/runs.js";

export interface Contour {
  /** `x, y, z, x, y, z…` in mm, at one z. */
  readonly points: readonly number[];
  /** Whether its type says that it cancels whatever it overlaps. */
  readonly isExclusive: boolean;
  /** How thick a slab it stands for, where the file says. */
  readonly slabMm: number;
}

/** Keeps a centre that lies exactly on an edge from falling to either side by rounding. */
export const NUDGE = 1e-6;
/** A hole may share an edge with its outline, to within the rounding of their points. */
const EDGE_TOLERANCE_MM = 0.1;
const MOST_POINTS_TESTED = 64;

/** By the even-odd rule. */
function fill(contours: readonly Contour[], { x, y, spacingMm }: Grid): Runs {
  const firstFrom = (mm: number, centres: Float64Array, stepMm: number): number =>
    Math.max(0, Math.min(centres.length, Math.ceil((mm - centres[0]) / stepMm - NUDGE)));
  const crossings: number[] = [];
  for (const { points } of contours) {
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

function areaMm2Of(points: readonly number[]): number {
  let twice = 0;
  for (let to = 0, from = points.length - 3; to < points.length; from = to, to += 3)
    twice += (points[from] - points[to]) * (points[from + 1] + points[to + 1]);
  return Math.abs(twice) / 2;
}

/** Whether the polygon holds the point, or has it on an edge. */
function covers(points: readonly number[], xMm: number, yMm: number): boolean {
  let isInside = false;
  for (let to = 0, from = points.length - 3; to < points.length; from = to, to += 3) {
    const [x, y] = [xMm - points[from], yMm - points[from + 1]];
    const [dx, dy] = [points[to] - points[from], points[to + 1] - points[from + 1]];
    const along = Math.max(0, Math.min(1, (x * dx + y * dy) / (dx * dx + dy * dy) || 0));
    if ((x - along * dx) ** 2 + (y - along * dy) ** 2 <= EDGE_TOLERANCE_MM ** 2) return true;
    if (points[from] > xMm !== points[to] > xMm && y < (x / dx) * dy) isInside = !isInside;
  }
  return isInside;
}

interface Shape {
  readonly points: readonly number[];
  readonly runs: Runs;
  readonly areaMm2: number;
}

function sharedCount(a: Runs, b: Runs): number {
  return a[0] < b[b.length - 1] && b[0] < a[a.length - 1] ? countIn(intersection(a, b)) : 0;
}

/**
 * The same outline twice is no hole, and neither is one that leaves the other anywhere. The voxels show an edge that
 * leaves it between points, and the points one that leaves it by less than a voxel.
 */
function encloses(outer: Shape, { points, runs, areaMm2 }: Shape, sharedVoxels: number): boolean {
  if (areaMm2 > 0.999 * outer.areaMm2 || sharedVoxels < 0.98 * countIn(runs)) return false;
  const stride = 3 * Math.ceil(points.length / 3 / MOST_POINTS_TESTED);
  for (let at = 0; at < points.length; at += stride)
    if (!covers(outer.points, points[at], points[at + 1])) return false;
  return true;
}

export interface Filled {
  readonly runs: Runs;
  /** Whether two contours overlap with neither inside the other. */
  readonly hasCrossing: boolean;
}

/** A contour inside another is a hole in it, and one inside a hole is an island. Contours that cross are joined. */
export function fillSlice(contours: readonly Contour[], grid: Grid): Filled {
  if (contours.length === 1 || contours.some(({ isExclusive }) => isExclusive))
    return { runs: fill(contours, grid), hasCrossing: false };
  const shapes = contours
    .map((contour) => ({ points: contour.points, runs: fill([contour], grid), areaMm2: areaMm2Of(contour.points) }))
    .filter(({ runs }) => runs.length > 0)
    .sort((a, b) => b.areaMm2 - a.areaMm2);
  const placed: { shape: Shape; depth: number; solid: Runs }[] = [];
  let hasCrossing = false;
  for (const shape of shapes) {
    const around = placed.filter((other) => {
      const sharedVoxels = sharedCount(other.shape.runs, shape.runs);
      if (sharedVoxels === 0) return false;
      const isAround = encloses(other.shape, shape, sharedVoxels);
      hasCrossing ||= !isAround && sharedVoxels < countIn(other.shape.runs);
      return isAround;
    });
    const depth = around.reduce((deepest, other) => Math.max(deepest, other.depth + 1), 0);
    const isHole = depth % 2 === 1;
    if (isHole) for (const other of around) other.solid = difference(other.solid, shape.runs);
    placed.push({ shape, depth, solid: isHole ? NO_RUNS : shape.runs });
  }
  return { runs: placed.reduce((all, { solid }) => union(all, solid), NO_RUNS), hasCrossing };
}
