// Where a dose is measured: at the dose grid's voxels, or with `sampleAt` at the CT's, where the structures are drawn.
import { cached } from "../case/cache.js";
import type { Grid } from "../case/grid.js";
import type { Problem, Regions } from "../case/problem.js";
import { regionsOf } from "../case/regions.js";
import { countIn, type Runs } from "../case/runs.js";
import type { ScenarioDose } from "../objective/doses.js";
import type { Arena, Uints } from "../wasm/arena.js";
import { type DoseVectors, gatherVoxels } from "../wasm/tally.js";
import { kernels } from "../wasm/team.js";

export interface Sampling {
  readonly grid?: Grid;
  /** As voxels of `grid`. */
  readonly regions: Regions;
  /** d and e in those voxels of `runs` that get any, end to end. */
  gather(arena: Arena, dose: ScenarioDose, runs: Runs): DoseVectors;
}

type Located = DoseVectors & { readonly voxels: Uints };

export interface CtSampling extends Sampling {
  readonly grid: Grid;
  /** `voxels` says which voxel each value is of. */
  locate(arena: Arena, dose: ScenarioDose, runs: Runs): Located;
}

/** Where the plan's statistics and clinical goals are measured. */
export function samplingOf(problem: Problem): Sampling {
  const atCt = problem.plan.sampleAt === "ct" && ctSamplingOf(problem);
  return (
    atCt || {
      grid: problem.influence.grid,
      regions: problem.regions,
      gather: (arena, dose, runs) => gatherVoxels(arena, dose.rows, dose, runs, countIn(runs)),
    }
  );
}

/** Trilinear, as in matRad, and 0 outside the dose grid. Nothing where the case lacks either grid. */
export function ctSamplingOf({ patient, plan, influence, caches }: Problem): CtSampling | undefined {
  const [ct, grid] = [patient.grid, influence.grid];
  if (!ct || !grid) return undefined;
  const contents = cached(caches, "regions on the CT", [JSON.stringify(plan.derivedStructures)], () => ({
    patient,
    loadSeconds: 0,
    caches: new Map(),
  }));
  // A tile gives dose to the CT's voxels within one dose voxel of its own two.
  const mostForTile = grid.spacingMm.reduce(
    (count, mm, axis) => count * Math.ceil((3 * mm) / ct.spacingMm[axis] + 1),
    1,
  );
  const interpolate = (arena: Arena, { rows, ...vectors }: ScenarioDose, runs: Runs, withVoxels: boolean): Located => {
    const room = Math.min(countIn(runs), mostForTile * rows.tiles.length) + 1;
    const [dose, letDose] = [arena.floats(room), vectors.letDose && arena.floats(room)];
    const voxels = arena.uints(withVoxels ? room : 0);
    const [xs, ys, zs] = (["x", "y", "z"] as const).map((axis, i) =>
      arena.floats(neighboursOf(ct[axis], grid[axis], grid.spacingMm[i])),
    );
    const count = kernels().interpolateRuns(
      arena.ints(runs),
      runs.length / 2,
      ct.y.length,
      ct.x.length,
      xs,
      ys,
      zs,
      grid.y.length,
      grid.x.length,
      rows.offsets,
      4 * (rows.length - 8),
      vectors.dose,
      vectors.letDose ?? 0,
      arena.floats(2 * grid.y.length + 2),
      dose,
      letDose ?? 0,
      withVoxels ? voxels : 0,
    );
    return { dose: dose.slice(0, count), letDose: letDose?.slice(0, count), voxels };
  };
  return {
    grid: ct,
    regions: regionsOf(contents, ct, { rings: plan.rings, body: plan.body }),
    gather: (arena, dose, runs) => interpolate(arena, dose, runs, false),
    locate: (arena, dose, runs) => interpolate(arena, dose, runs, true),
  };
}

/** As `interpolateRuns` takes them. The outermost dose voxels' values hold out to their edges. */
function neighboursOf(positionsMm: Float64Array, centresMm: Float64Array, spacingMm: number): number[] {
  const last = centresMm.length - 1;
  return Array.from(positionsMm).flatMap((mm) => {
    const exact = (mm - centresMm[0]) / spacingMm;
    if (exact < -0.5 || exact > last + 0.5) return [-1, -1, 0];
    const index = Math.max(0, Math.min(last, exact));
    return [Math.floor(index), Math.ceil(index), index % 1];
  });
}
