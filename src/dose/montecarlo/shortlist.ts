// Monte Carlo matrices for a shortlist of spots, to plan on. They are as small as the pencil beam's, and true for any
// weights on those spots that are of about the size foreseen.
import { tilingOf } from "../../case/grid.js";
import { freeMatrices, type Matrices, type MatrixNeeds } from "../../case/influence.js";
import { CORE_SUMS_BYTES } from "../../generated/montecarlo.js";
import { Arena, type Floats, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { Rows } from "../../wasm/rows.js";
import { kernels, type Team } from "../../wasm/team.js";
import { buildMatrices, scaled } from "../../wasm/tiles.js";
import type { Task } from "../task.js";
import { MOST_UNBUNDLED_HISTORIES, spotColumns } from "./spots.js";
import type { Sampling, Scene, Source } from "./types.js";

/** This share of the histories goes to the spots evenly, since any of them may gain weight. The rest goes by weight. */
const EVEN_SHARE = 0.4;
const LEAST_HISTORIES = 100;
/** Tiles with less than this share of their column's highest are its halo. That is most tiles, and little of the dose. */
const HALO_SHARE = 0.015;
/** Where the halos are most of a voxel's dose, it is too faint to matter. */
const LARGEST_FACTOR = 2;

/**
 * Spots without weight get empty columns. The halos are cut off, and each voxel's entries are raised by the factor that
 * makes up for them at these weights. `sampling.histories` are for all spots together. The caller frees the matrices.
 */
export async function shortlistMatricesOf(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  weights: Float64Array,
  sampling: Sampling,
  needs: Pick<MatrixNeeds, "letDose" | "tiles">,
): Promise<Matrices> {
  const tiling = tilingOf(scene.grid);
  const listed = [...weights.keys()].filter((spot) => weights[spot] > 0);
  const histories = historiesOf(
    listed.map((spot) => weights[spot]),
    sampling.histories,
  );
  const shortlisted = listed.map((spot) => sources[spot]);
  const arena = new Arena();
  let cores: Matrices | undefined;
  let dose: TileMatrix | undefined;
  try {
    const sums = arena.floats((CORE_SUMS_BYTES / 4) * tiling.tileCount);
    const wanted = needs.tiles ? arena.bytes(needs.tiles) : 0;
    cores = await buildMatrices(task.team, tiling, sources.length, needs.letDose, async (writer) => {
      let [spot, done] = [0, 0];
      for await (const { list, first, count } of spotColumns(task, scene, shortlisted, sampling, histories)) {
        for (; spot < listed[done]; spot++) writer.addEmpty();
        const kept = kernels().keepCore(list.record, first, count, HALO_SHARE, wanted, weights[spot++], sums);
        const core = list.entries(first, kept);
        writer.addTiles(core.tiles, [core.dose, core.letDose], 1);
        done++;
        sampling.onProgress?.(done / listed.length);
      }
      for (; spot < sources.length; spot++) writer.addEmpty();
    });
    dose = withHalos(task.team, cores.dose, sums);
    return { dose, letDose: cores.letDose && withHalos(task.team, cores.letDose, sums.slice(8)) };
  } catch (error) {
    dose?.free();
    throw error;
  } finally {
    if (cores) freeMatrices(cores);
    arena.free();
  }
}

function historiesOf(weights: readonly number[], total: number): Uint32Array {
  const sum = weights.reduce((all, weight) => all + weight, 0);
  return Uint32Array.from(weights, (weight) => {
    const share = EVEN_SHARE / weights.length + ((1 - EVEN_SHARE) * weight) / sum;
    return Math.min(Math.max(Math.round(share * total), LEAST_HISTORIES), MOST_UNBUNDLED_HISTORIES);
  });
}

/** `sums` starts at the first tile's core of this matrix. */
function withHalos(team: Team, matrix: TileMatrix, { view: sums }: Floats): TileMatrix {
  return withArena((arena) => {
    const rows = new Rows(arena, team, matrix.tiling, matrix.reached);
    const factors = arena.floats(rows.length);
    const { view } = factors;
    for (let at = 0; at < 8 * rows.tiles.length; at++) {
      const core = (CORE_SUMS_BYTES / 4) * rows.tiles[at >> 3] + (at & 7);
      const halo = core + CORE_SUMS_BYTES / 8;
      view[at] = sums[core] > 0 ? Math.min(1 + sums[halo] / sums[core], LARGEST_FACTOR) : 1;
    }
    return scaled(rows, matrix, [factors], [0, matrix.columnCount]);
  });
}
