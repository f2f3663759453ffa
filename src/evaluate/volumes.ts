import type { Grid } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import { nominalDoseOf } from "../objective/doses.js";
import { Formula } from "../objective/quantity.js";
import type { Quantity } from "../plan/plan.js";
import { withArena } from "../wasm/arena.js";
import type { Rows } from "../wasm/rows.js";

/** A value for each voxel of the dose grid in the nominal scenario, y fastest, then x, then z. The arrays are the caller's. */
export interface Volumes {
  /** Missing for a user's own arrays without one. */
  grid?: Grid;
  /** Gy over the whole course, times the plan's `rbe`. */
  dose: Float32Array;
  /** Dose-averaged, in keV/µm. Null without a LET matrix and for all but protons, like `bio`. */
  let: Float32Array | null;
  /** Gy(RBE) over the whole course. */
  bio: Float32Array | null;
}

export function volumesOf(problem: Problem, weights: ArrayLike<number>): Volumes {
  const hasLet = nominalDoseOf(problem, weights).letDose !== undefined;
  return {
    grid: problem.influence.grid,
    dose: volumeOf(problem, weights, "dose"),
    let: hasLet ? volumeOf(problem, weights, "let") : null,
    bio: hasLet ? volumeOf(problem, weights, "bio") : null,
  };
}

/** Only the RBE models need `alphaBetaGy`. */
export function volumeOf(
  problem: Problem,
  weights: ArrayLike<number>,
  quantity: Quantity,
  alphaBetaGy: number = Number.NaN,
): Float32Array {
  const vectors = nominalDoseOf(problem, weights);
  return withArena((arena) => {
    const formula = new Formula(quantity, problem.plan, alphaBetaGy);
    const values = arena.floats(vectors.rows.length);
    formula.apply(vectors, values);
    return spread(vectors.rows, values.view, formula.unit);
  });
}

/** From tiles to voxels. Only reached voxels are written, so the rest of the volume costs no physical memory. */
function spread({ tiles, tiling }: Rows, values: Float32Array, unit: number): Float32Array {
  const { nx, ny, voxelCount } = tiling;
  const volume = new Float32Array(voxelCount);
  const [tilesY, tilesX] = [(ny + 1) >> 1, (nx + 1) >> 1];
  const laneSteps = Int32Array.from({ length: 8 }, (_, lane) =>
    nx ? (lane & 1) + ny * (((lane >> 1) & 1) + nx * (lane >> 2)) : lane,
  );
  for (let i = 0; i < tiles.length; i++) {
    const line = (tiles[i] / tilesY) | 0;
    const first = nx
      ? 2 * (tiles[i] - line * tilesY + ny * ((line % tilesX) + nx * ((line / tilesX) | 0)))
      : 8 * tiles[i];
    for (let lane = 0; lane < 8; lane++) {
      // A lane that hangs over the grid's edge holds 0, and must not overwrite the next line.
      if (values[8 * i + lane] !== 0) volume[first + laneSteps[lane]] = values[8 * i + lane] * unit;
    }
  }
  return volume;
}
