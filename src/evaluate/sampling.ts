// A dose at a structure's points.
import { cached } from "../case/cache.js";
import type { Grid } from "../case/grid.js";
import { interiorLanesOf } from "../case/interior.js";
import type { Problem } from "../case/problem.js";
import { countIn } from "../case/runs.js";
import type { ScenarioDose } from "../objective/doses.js";
import type { Arena, Bytes } from "../wasm/arena.js";
import { type DoseVectors, gatherVoxels } from "../wasm/tally.js";
import { kernels } from "../wasm/team.js";
import type { Points } from "./points.js";

/**
 * d and e at those of the points that get any, end to end. Between the dose voxels they are trilinear, and 0 outside
 * their grid. Only at the CT's voxels does the air round the patient count as a dose of 0, as it does in matRad.
 */
export function gatherAt(
  arena: Arena,
  problem: Problem,
  { rows, ...vectors }: ScenarioDose,
  points: Points,
): DoseVectors {
  const { runs, lattice } = points;
  if (lattice === "dose") return gatherVoxels(arena, rows, vectors, runs, countIn(runs));
  const [from, to] = [problem.influence.grid, points.grid] as Grid[];
  // A tile gives dose to the points within one dose voxel of its own two.
  const mostForTile = from.spacingMm.reduce((count, mm, i) => count * Math.ceil((3 * mm) / to.spacingMm[i] + 1), 1);
  const room = Math.min(countIn(runs), mostForTile * rows.tiles.length) + 1;
  const [dose, letDose] = [arena.floats(room), vectors.letDose && arena.floats(room)];
  const [xs, ys, zs] = neighboursOn(from, to).map((axis) => arena.floats(axis));
  const count = kernels().interpolateRuns(
    arena.ints(runs),
    runs.length / 2,
    to.y.length,
    to.x.length,
    xs,
    ys,
    zs,
    from.y.length,
    from.x.length,
    rows.offsets,
    lattice === "divided" ? interiorOf(problem) : 0,
    vectors.dose,
    vectors.letDose ?? 0,
    arena.floats(4 * (from.y.length + 1)),
    dose,
    letDose ?? 0,
  );
  return { dose: dose.slice(0, count), letDose: letDose?.slice(0, count) };
}

/** As `interiorLanesOf`, for the dose grid. Derived structures may reach out into the air. */
export function interiorOf({ patient, plan, influence, regions, caches }: Problem): Bytes {
  return cached(caches, "interior", [regions], (arena) => {
    const own = patient.structures.filter(({ name }) => !plan.derivedStructures?.some((each) => each.name === name));
    return arena.bytes(interiorLanesOf(own, patient.grid as Grid, influence.grid as Grid));
  });
}

/** Along x, y and z, as `interpolateRuns` takes them. The outermost dose voxels' values hold out to their edges. */
export function neighboursOn(from: Grid, to: Grid): number[][] {
  return (["x", "y", "z"] as const).map((axis, i) => {
    const last = from[axis].length - 1;
    return Array.from(to[axis]).flatMap((mm) => {
      const exact = Math.round((1e6 * (mm - from[axis][0])) / from.spacingMm[i]) / 1e6;
      if (exact < -0.5 || exact > last + 0.5) return [-1, -1, 0];
      const index = Math.max(0, Math.min(last, exact));
      return [Math.floor(index), Math.ceil(index), index % 1];
    });
  });
}
