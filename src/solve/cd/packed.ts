import { cached } from "../../case/cache.js";
import type { Matrices } from "../../case/influence.js";
import type { Problem } from "../../case/problem.js";
import { footprintOf } from "../../objective/footprint.js";
import { Layout } from "../../objective/layout.js";
import type { Goal } from "../../plan/goal.js";
import { type Arena, withArena } from "../../wasm/arena.js";
import { type Coarse, SweepMatrix } from "../../wasm/descent.js";
import type { Rows } from "../../wasm/rows.js";
import { kernels } from "../../wasm/team.js";
import { type ColumnMeans, columnMeansOf } from "./means.js";
import { type Roles, rolesOf } from "./roles.js";
import { type Slabs, slabsOf } from "./slabs.js";
import { BACKGROUND } from "./tuning.js";

const CACHE_SLOT = "sweep matrix";

/** What depends only on where a plan's goals look, and not on their weights or values. */
export interface Packed {
  readonly foreground: Layout;
  readonly background: Layout;
  /** Every voxel of the watched goals. The last of each column's entries in `matrix` is left for those that matter. */
  readonly watched: Layout;
  readonly means: readonly ColumnMeans[];
  readonly coarse: Coarse;
  readonly matrix: SweepMatrix;
  readonly slabs: Slabs;
}

/** The last plan's packing, if it fits this one, or else a new one in its place. */
export async function packedFor(problem: Problem): Promise<Packed> {
  const roles = rolesOf(problem);
  const describe = (goal: Goal): unknown[] => [footprintOf(problem, goal), goal.quantity === "dose", !goal.robust];
  const shape = [roles.plain, roles.background, roles.watched, roles.means].flatMap((goals) => [
    goals.length,
    ...goals.flatMap(describe),
  ]);
  const { caches, influence, team } = problem;
  try {
    return await cached(caches, CACHE_SLOT, [influence, team.size, ...shape], (arena) => pack(arena, problem, roles));
  } catch (error) {
    caches.get(CACHE_SLOT)?.free();
    caches.delete(CACHE_SLOT);
    throw error;
  }
}

async function pack(arena: Arena, problem: Problem, roles: Roles): Promise<Packed> {
  const [foreground, background] = [roles.plain, roles.background].map((goals) => new Layout(arena, problem, goals));
  const watched = roles.watched.length > 0 ? new Layout(arena, problem, roles.watched) : foreground;
  const { influence, team, signal } = problem;
  const coarse = coarsen(arena, background.segments[0].rows, foreground.length / 8);
  const matrix = new SweepMatrix(
    arena,
    influence.spotCount,
    foreground.segments.length + Math.min(roles.watched.length, 1),
  );
  for (const [index, { rows, start, tiles, letTiles, usesLet }] of foreground.segments.entries()) {
    const placement = { tiles: rows.tiles, firstState: start / 8, letTiles, coarse: index === 0 ? coarse : undefined };
    const packScenario = ({ dose, letDose }: Matrices): void =>
      withArena((scratch) => matrix.pack(scratch, team, index, dose, usesLet ? letDose : undefined, placement));
    if (index === 0) packScenario(influence.nominal);
    else await influence.scenarios[index - 1].withMatrices({ team, letDose: usesLet, tiles, signal }, packScenario);
  }
  const means = roles.means.map((goal) => columnMeansOf(arena, problem, goal));
  return {
    foreground,
    background,
    watched,
    means,
    coarse,
    matrix,
    slabs: slabsOf(arena, influence.nominal.dose, team),
  };
}

/** Groups voxels into cells, and cells 2×2×2 into coarse tiles, and numbers the coarse tiles that occur. */
function coarsen(arena: Arena, rows: Rows, firstState: number): Coarse {
  const { cellWidth, leastShareOfSquares: leastShare } = BACKGROUND;
  const { ny, nx, tileCount: gridTiles } = rows.tiling;
  const [tiles, cells] = [arena.ints(rows.tiles), arena.uints(rows.tiles.length && gridTiles)];
  const [tilesY, tilesX] = [ny, nx].map((voxels) => Math.ceil(voxels / 2));
  const tileCount = withArena((scratch) =>
    kernels().numberCells(
      tiles,
      tiles.length,
      tilesY,
      tilesX,
      Math.log2(cellWidth / 2),
      scratch.uints(cells.length),
      cells,
    ),
  );
  return { tiles, cells, tileCount, firstState, cellVoxels: cellWidth ** 3, leastShare };
}
