import type { Problem, Regions } from "../case/problem.js";
import { countIn, type Runs } from "../case/runs.js";
import type { Goal } from "../plan/goal.js";
import { withArena } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import type { Tiling } from "../wasm/tiling.js";
import { reachedBy } from "./doses.js";

/** A goal's voxels, by tile. */
export interface Footprint {
  readonly voxelCount: number;
  /** Rising. */
  readonly tiles: Int32Array;
  /** For each of `tiles`, a bit for each lane that belongs to the structure. */
  readonly lanes: Uint8Array;
}

const footprints = new WeakMap<Tiling, WeakMap<Runs, Footprint>>();

/** The scenarios' matrices have no rows for points. */
export function pointRowsOf({ regions }: Problem, goal: Goal): ReturnType<Required<Regions>["pointRowsOf"]> {
  return goal.robust ? undefined : regions.pointRowsOf?.(goal.structure);
}

/** The same object for as long as the structure's voxels stay the same. */
export function footprintOf(problem: Problem, goal: Goal): Footprint {
  const { tiling } = problem.influence;
  const runs = pointRowsOf(problem, goal)?.runs ?? problem.regions.goalRunsOf(goal.structure);
  const known = footprints.get(tiling) ?? new WeakMap<Runs, Footprint>();
  const footprint = known.get(runs) ?? trace(tiling, runs);
  footprints.set(tiling, known.set(runs, footprint));
  return footprint;
}

function trace(tiling: Tiling, runs: Runs): Footprint {
  return withArena((arena) => {
    const [tiles, lanes] = [arena.ints(tiling.tileCount), arena.bytes(tiling.tileCount)];
    const count = kernels().traceRuns(arena.ints(runs), runs.length / 2, tiling.ny, tiling.nx, tiles, lanes);
    return { voxelCount: countIn(runs), tiles: tiles.view.slice(0, count), lanes: lanes.view.slice(0, count) };
  });
}

/**
 * A byte for each tile, set where one of the goals looks. Tiles that no spot reaches in the nominal scenario are
 * left out, unless the goal is robust: what the other scenarios reach is not known before they are computed.
 */
export function tilesOf(problem: Problem, goals: readonly Goal[]): Uint8Array {
  return withArena((scratch) => {
    const reached = scratch.bytes(reachedBy(problem.influence.nominal));
    const chosen = scratch.bytes(reached.length);
    for (const goal of goals) {
      const { tiles } = footprintOf(problem, goal);
      kernels().chooseTiles(scratch.ints(tiles), tiles.length, reached, goal.robust ? 1 : 0, chosen);
    }
    return chosen.view.slice();
  });
}
