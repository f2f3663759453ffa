import type { Problem } from "../case/problem.js";
import type { Tiling } from "../wasm/tiling.js";
import type { Goal } from "./goal.js";

/** A goal's voxels, by tile. */
export interface Footprint {
  readonly voxelCount: number;
  /** Rising. */
  readonly tiles: Int32Array;
  /** For each of `tiles`, a bit for each lane that belongs to the structure. */
  readonly lanes: Uint8Array;
}

const CHUNK_VOXELS = 2 ** 16;
const footprints = new WeakMap<Tiling, WeakMap<Int32Array, Footprint>>();

/** The same object for as long as the structure's voxels stay the same. */
export function footprintOf(problem: Problem, goal: Goal): Footprint {
  const { tiling } = problem.influence;
  const voxels = problem.regions.goalVoxelsOf(goal.structure);
  const known = footprints.get(tiling) ?? new WeakMap<Int32Array, Footprint>();
  const footprint = known.get(voxels) ?? trace(tiling, voxels);
  footprints.set(tiling, known.set(voxels, footprint));
  return footprint;
}

function trace(tiling: Tiling, voxels: Int32Array): Footprint {
  const lanesByTile = new Uint8Array(tiling.tileCount);
  const found: number[] = [];
  for (let start = 0; start < voxels.length; start += CHUNK_VOXELS) {
    const slots = tiling.slotsOf(voxels.subarray(start, start + CHUNK_VOXELS));
    for (let i = 0; i < slots.length; i++) {
      if (lanesByTile[slots[i] >> 3] === 0) found.push(slots[i] >> 3);
      lanesByTile[slots[i] >> 3] |= 1 << (slots[i] & 7);
    }
  }
  const tiles = new Int32Array(found).sort();
  const lanes = new Uint8Array(tiles.length);
  for (let i = 0; i < tiles.length; i++) lanes[i] = lanesByTile[tiles[i]];
  return { voxelCount: voxels.length, tiles, lanes };
}

/**
 * A byte for each tile, set where one of the goals looks. Tiles that no spot reaches in the nominal scenario are
 * left out, unless the goal is robust: what the other scenarios reach is not known before they are computed.
 */
export function tilesOf(problem: Problem, goals: readonly Goal[]): Uint8Array {
  const { reached } = problem.influence.nominal.dose;
  const reachedByLet = problem.influence.nominal.letDose?.reached ?? reached;
  const chosen = new Uint8Array(reached.length);
  for (const goal of goals) {
    const { tiles } = footprintOf(problem, goal);
    const always = goal.robust ? 1 : 0;
    for (let i = 0; i < tiles.length; i++) chosen[tiles[i]] |= always | reached[tiles[i]] | reachedByLet[tiles[i]];
  }
  return chosen;
}
