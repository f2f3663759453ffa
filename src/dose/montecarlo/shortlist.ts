// Monte Carlo matrices for a shortlist of spots, to solve on. They are as small as the pencil beam's, and true for any
// weights on those spots that are of about the size foreseen.
import type { Matrices, MatrixNeeds } from "../../case/influence.js";
import { Arena } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import { buildMatrices } from "../../wasm/tiles.js";
import type { Task } from "../task.js";
import { MOST_UNBUNDLED_HISTORIES, SpotRunner } from "./spots.js";
import type { Scene, Source, SpotSampling } from "./types.js";

/** Tiles with less than this share of their column's highest are its halo. That is most tiles, and little of the dose. */
const HALO_SHARE = 0.008;
/** Where the halos are most of a voxel's dose, it is too faint to matter. */
const LARGEST_FACTOR = 2;

/**
 * Spots without histories get empty columns. The halos are cut off and the cores denoised, and each voxel's entries are
 * raised by the factor that makes up for the halos round it at these weights. The caller frees the matrices.
 */
export async function shortlistMatricesOf(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  weights: Float64Array,
  sampling: SpotSampling,
  needs: Pick<MatrixNeeds, "letDose" | "tiles">,
): Promise<Matrices> {
  const arena = new Arena();
  try {
    const runner = new SpotRunner(arena, task, scene, sources);
    const { rows, denoiser } = runner.patient();
    const quantities = needs.letDose ? (["dose", "letDose"] as const) : (["dose"] as const);
    const [whole, kept] = [0, 1].map(() => quantities.map(() => arena.floats(rows.length)));
    const wanted = needs.tiles ? arena.bytes(needs.tiles) : 0;
    const histories = sampling.histories.map((count) => Math.min(count, MOST_UNBUNDLED_HISTORIES));
    return await buildMatrices(task.team, rows.tiling, sources.length, needs.letDose, async (writer) => {
      for await (const { spot, list, first, count } of runner.columns({ ...sampling, histories })) {
        const all = list.blocks(first, count);
        for (const [i, key] of quantities.entries()) runner.add(all.tiles, all[key], weights[spot], whole[i]);
        const core = list.blocks(first, kernels().keepCore(list.record, first, count, HALO_SHARE, wanted));
        for (const [i, key] of quantities.entries()) {
          denoiser.smooth(core.tiles, core[key], sources[spot].direction, 0);
          runner.add(core.tiles, core[key], weights[spot], kept[i]);
        }
        writer.skipTo(spot);
        writer.addTiles(core.tiles.view, [core.dose.view, core.letDose.view], 1);
      }
      writer.skipTo(sources.length);
      const scratch = arena.floats(rows.length);
      for (const sums of [...whole, ...kept]) denoiser.blur(sums, scratch);
      for (const [i, factors] of whole.entries()) kernels().divideUpTo(factors, kept[i], rows.length, LARGEST_FACTOR);
      writer.scale(rows, whole);
    });
  } finally {
    arena.free();
  }
}
