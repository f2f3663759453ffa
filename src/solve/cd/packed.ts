import { cached } from "../../case/cache.js";
import type { Matrices } from "../../case/influence.js";
import type { Problem } from "../../case/problem.js";
import { countIn } from "../../case/runs.js";
import { footprintOf } from "../../objective/footprint.js";
import { Layout } from "../../objective/layout.js";
import { type Goal, isObjective, stiffnessOf } from "../../plan/goal.js";
import { type Arena, withArena } from "../../wasm/arena.js";
import { type Placement, SweepMatrix } from "../../wasm/descent.js";
import type { Rows } from "../../wasm/rows.js";
import { type Slabs, slabsOf } from "./slabs.js";
import { BACKGROUND } from "./tuning.js";

const CACHE_SLOT = "sweep matrix";

/**
 * A plan's goals in two groups. The background is the plain dose terms on large structures, such as the body. They
 * see most of the non-zeros, and vary slowly, so sweeps carry them on a coarser grid (background.ts).
 * Only a very heavy overdose term is chosen by its weight, so changing weights hardly ever calls for packing again.
 */
export function splitGoals(problem: Problem): { foreground: Goal[]; background: Goal[] } {
  const { plan, influence, regions } = problem;
  const targetVoxels = countIn(regions.runsOf(plan.prescription.target));
  const mostVoxelWeight = (BACKGROUND.overdoseShare * stiffnessOf(plan)) / targetVoxels;
  const worthwhile = influence.grid !== undefined && influence.nominal.dose.nonZeros >= BACKGROUND.leastNonZeros;
  const isBackground = (goal: Goal): boolean => {
    if (!worthwhile || !isObjective(goal) || goal.quantity !== "dose" || goal.robust) return false;
    const { voxelCount } = footprintOf(problem, goal);
    const gentle = goal.type === "squaredOverdose" && goal.weight <= mostVoxelWeight * voxelCount;
    return (gentle || goal.type === "squaredDeviation") && voxelCount >= BACKGROUND.sizeRatio * targetVoxels;
  };
  const goals = [...plan.objectives, ...plan.constraints];
  return { foreground: goals.filter((goal) => !isBackground(goal)), background: goals.filter(isBackground) };
}

/** What depends only on where a plan's goals look, and not on their weights or values. */
export interface Packed {
  readonly foreground: Layout;
  readonly background: Layout;
  readonly coarse: NonNullable<Placement["coarse"]>;
  readonly matrix: SweepMatrix;
  readonly slabs: Slabs;
}

/** The last plan's packing, if it fits this one, or else a new one in its place. */
export async function packedFor(problem: Problem): Promise<Packed> {
  const { foreground, background } = splitGoals(problem);
  const describe = (goal: Goal): unknown[] => [footprintOf(problem, goal), goal.quantity === "dose", !goal.robust];
  const shape = [foreground.length, background.length, ...[...foreground, ...background].flatMap(describe)];
  const { caches, influence, team } = problem;
  try {
    return await cached(caches, CACHE_SLOT, [influence, team.size, ...shape], (arena) =>
      pack(arena, problem, new Layout(arena, problem, foreground), new Layout(arena, problem, background)),
    );
  } catch (error) {
    caches.get(CACHE_SLOT)?.free();
    caches.delete(CACHE_SLOT);
    throw error;
  }
}

async function pack(arena: Arena, problem: Problem, foreground: Layout, background: Layout): Promise<Packed> {
  const { influence, team, signal } = problem;
  const coarse = { ...coarsen(background.segments[0].rows), firstState: foreground.length / 8 };
  const matrix = new SweepMatrix(arena, influence.spotCount, foreground.segments.length);
  for (const [index, { rows, start, tiles, letTiles, usesLet }] of foreground.segments.entries()) {
    const placement = { tiles: rows.tiles, firstState: start / 8, letTiles, coarse: index === 0 ? coarse : undefined };
    const packScenario = ({ dose, letDose }: Matrices): void =>
      withArena((scratch) => matrix.pack(scratch, team, index, dose, usesLet ? letDose : undefined, placement));
    if (index === 0) packScenario(influence.nominal);
    else await influence.scenarios[index - 1].withMatrices({ team, letDose: usesLet, tiles, signal }, packScenario);
  }
  return { foreground, background, coarse, matrix, slabs: slabsOf(arena, influence.nominal.dose, team) };
}

/** Groups tiles 2×2×2 as tiles group voxels, and numbers the groups that occur. */
function coarsen({ tiles, tiling }: Rows): { tiles: Int32Array; cells: Uint32Array; tileCount: number } {
  const slots = tiling.coarser().slotsOf(tiles);
  const numbers = new Map<number, number>();
  const cells = new Uint32Array(tiles.length);
  for (let i = 0; i < slots.length; i++) {
    const number = numbers.get(slots[i] >> 3) ?? numbers.size;
    numbers.set(slots[i] >> 3, number);
    cells[i] = 8 * number + (slots[i] & 7);
  }
  return { tiles, cells, tileCount: numbers.size };
}
