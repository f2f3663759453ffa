import type { Problem } from "../case/problem.js";
import type { Goal } from "../plan/goal.js";
import type { Arena, Floats } from "../wasm/arena.js";
import { Rows } from "../wasm/rows.js";
import { tilesOf } from "./footprint.js";

/** One scenario's stretch of a vector. */
export interface Segment {
  readonly rows: Rows;
  /** Its first element. */
  readonly start: number;
  /** A byte for each tile of the grid: 1 if it is in `rows`. */
  readonly tiles: Uint8Array;
  /** The same for the tiles where a goal needs e as well as d. */
  readonly letTiles: Uint8Array;
  readonly usesLet: boolean;
}

/**
 * Where some goals' voxels lie in a vector: the nominal scenario's rows, and then, for each other scenario,
 * only the rows of robust goals.
 */
export class Layout {
  readonly segments: readonly Segment[];
  readonly length: number;
  readonly usesLet: boolean;

  constructor(arena: Arena, problem: Problem, goals: readonly Goal[]) {
    const nominal = segmentFor(arena, problem, goals);
    const robustGoals = goals.filter((goal) => goal.robust);
    const segments = [nominal];
    if (robustGoals.length > 0) {
      const other = segmentFor(arena, problem, robustGoals);
      for (const index of problem.influence.scenarios.keys()) {
        segments.push({ ...other, start: nominal.rows.length + index * other.rows.length });
      }
    }
    this.segments = segments;
    this.length = segments.reduce((sum, { rows }) => sum + rows.length, 0);
    this.usesLet = nominal.usesLet;
  }
}

function segmentFor(arena: Arena, problem: Problem, goals: readonly Goal[]): Segment {
  const letGoals = goals.filter((goal) => goal.quantity !== "dose");
  const tiles = tilesOf(problem, goals);
  const rows = new Rows(arena, problem.team, problem.influence.tiling, tiles);
  return { rows, start: 0, tiles, letTiles: tilesOf(problem, letGoals), usesLet: letGoals.length > 0 };
}

export function segmentOf(vector: Floats, { start, rows }: Segment): Floats {
  return vector.slice(start, start + rows.length);
}
