// The points at which a structure's dose is measured.
import { cached, memoized } from "../case/cache.js";
import { type Grid, regularGrid, volumeCm3Of } from "../case/grid.js";
import { boxAround } from "../case/margin.js";
import type { Problem, Regions } from "../case/problem.js";
import { regionsOf } from "../case/regions.js";
import { countIn, NO_RUNS, type Runs, runsFrom } from "../case/runs.js";

/** Points inside a structure as it is drawn are never further apart than this. */
export const WIDEST_SPACING_MM = 2;
/** With fewer dose voxels than this, a structure's hottest and coldest parts lie between their centres. */
const FEWEST_VOXELS = 1000;
/** Interpolated points are about this many, within the bounds on their spacing. */
const POINT_COUNT = 16_000;
const FINEST_SPACING_MM = 0.25;

/** A structure, a ring or any other set of points, as voxels of `grid`. */
export interface Points {
  readonly name: string;
  readonly runs: Runs;
  /** Missing for a user's own arrays without one. */
  readonly grid?: Grid;
  /** Whether `grid` is the dose grid, the CT's, or one that divides the dose grid's voxels round the structure. */
  readonly lattice: "dose" | "ct" | "divided";
}

/** Where the plan's statistics and clinical goals are taken. */
export function pointsOf(problem: Problem, name: string): Points {
  const atCt = problem.plan.sampleAt === "ct" && ctPointsOf(problem, name);
  return atCt || (problem.hasOwnMatrices ? voxelPointsOf(problem, name) : drawnPointsOf(problem, name));
}

function voxelPointsOf({ regions, influence }: Problem, name: string): Points {
  return { name, runs: regions.runsOf(name), grid: influence.grid, lattice: "dose" };
}

/** NaN where the voxels have no size. */
export function volumeCm3In({ grid, runs }: Points): number {
  return volumeCm3Of(grid, countIn(runs)) ?? Number.NaN;
}

/** The CT's voxels. Nothing where the case lacks either grid. */
export function ctPointsOf(problem: Problem, name: string): Points | undefined {
  const { grid } = problem.patient;
  if (!grid || !problem.influence.grid) return undefined;
  const regions = cached(problem.caches, "regions on the CT", [problem.regions], () => regionsOn(problem, grid));
  return { name, runs: regions.runsOf(name), grid, lattice: "ct" };
}

/** The dose grid's own voxels where they are close enough and many enough, and otherwise points between them too. */
export function drawnPointsOf(problem: Problem, name: string): Points {
  const make = (): ((name: string) => Points) => memoized((each: string) => findDrawnPoints(problem, each));
  return cached(problem.caches, "points as drawn", [problem.regions], make)(name);
}

function findDrawnPoints(problem: Problem, name: string): Points {
  const own = voxelPointsOf(problem, name);
  const [ct, grid] = [problem.patient.grid, own.grid];
  if (!ct || !grid) return own;
  if (Math.max(...grid.spacingMm) <= WIDEST_SPACING_MM && countIn(own.runs) >= FEWEST_VOXELS) return own;
  const ring = problem.plan.rings.find((each) => each.name === name);
  const drawn = runsFrom(problem.patient.structures.find((each) => each.name === name)?.voxels ?? NO_RUNS);
  const [outline, on] = ring ? [own.runs, grid] : [drawn, ct];
  if (outline.length === 0) return own;
  const evenMm = Math.cbrt((1000 * volumeCm3In({ ...own, runs: outline, grid: on })) / POINT_COUNT);
  const spacingMm = Math.min(Math.max(evenMm, FINEST_SPACING_MM), WIDEST_SPACING_MM);
  // A contour may pass up to a voxel beyond the outermost centre inside it.
  const { first, counts } = boxAround(outline, on, Math.min(...on.spacingMm));
  const axes = (["x", "y", "z"] as const).map((axis, i) => {
    const stepMm = grid.spacingMm[i] / Math.ceil(grid.spacingMm[i] / spacingMm);
    const edgesOf = ({ spacingMm, [axis]: centres }: Grid, from = 0, count = centres.length): number[] => [
      centres[from] - spacingMm[i] / 2,
      centres[from + count - 1] + spacingMm[i] / 2,
    ];
    const edges = [edgesOf(on, first[i], counts[i]), edgesOf(grid), edgesOf(ct)];
    // The dose voxels' own centres are among the points, so that a maximum is that of the dose grid.
    const [start, end] = [Math.max(...edges.map(([low]) => low)), Math.min(...edges.map(([, high]) => high))].map(
      (mm) => Math.ceil((mm - grid[axis][0]) / stepMm - 1e-9),
    );
    return { count: end - start, firstMm: grid[axis][0] + start * stepMm, stepMm };
  });
  if (axes.some(({ count }) => count < 1)) return own;
  const [x, y, z] = axes;
  const divided = regularGrid(
    [x.count, y.count, z.count],
    [x.firstMm, y.firstMm, z.firstMm],
    [x.stepMm, y.stepMm, z.stepMm],
  );
  return { name, runs: regionsOn(problem, divided).runsOf(name), grid: divided, lattice: "divided" };
}

function regionsOn({ patient, plan: { derivedStructures, rings, body } }: Problem, grid: Grid): Regions {
  return regionsOf({ patient, loadSeconds: 0, caches: new Map() }, grid, { derivedStructures, rings, body });
}
