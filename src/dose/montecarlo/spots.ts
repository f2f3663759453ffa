// Runs the Monte Carlo transport for each spot's own dose.
import { Arena } from "../../wasm/arena.js";
import { runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { hashedShare, hashOf } from "./noise.js";
import { ROUND_HISTORIES, runnerFor } from "./simulate.js";
import { ENTRY_BYTES, TileList } from "./tile-list.js";
import { checkSampling, transportFor } from "./transport-job.js";
import type { ListedDose, Sampling, Scene, Source } from "./types.js";

/** Up to this many, one thread runs a spot without a pause, and sums it in float32. */
export const MOST_UNBUNDLED_HISTORIES = 2 ** 17;
/** A thread takes no further spot once it has listed this many tiles. */
const ROUND_ENTRIES = 2 ** 19;

/**
 * Each source's dose for 10⁶ protons, in order, and valid until the next is asked for. Stray protons touch many voxels
 * once, so a value below `smallestShare` of the column's highest is raised to that or dropped, at odds that keep its mean.
 */
export async function* simulateSpots(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
  smallestShare: number = 1e-3,
): AsyncGenerator<ListedDose> {
  const { histories, seed } = sampling;
  const columns =
    histories > MOST_UNBUNDLED_HISTORIES
      ? bundledColumns(task, scene, sources, sampling)
      : unbundledColumns(task, scene, sources, sampling);
  let done = 0;
  for await (const column of columns) {
    yield thinned(column, smallestShare, seed + 7919 * done++);
    sampling.onProgress?.(done / sources.length);
  }
}

/** All threads share each spot. */
async function* bundledColumns(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  { histories, seed }: Sampling,
): AsyncGenerator<ListedDose> {
  const arena = new Arena();
  try {
    const run = runnerFor(arena, task, scene, sources);
    for (const index of sources.keys()) {
      const protons = sources.map((_, each) => (each === index ? 1e6 : 0));
      yield await run(protons, { histories, seed: hashOf(seed, index) });
    }
  } finally {
    arena.free();
  }
}

async function* unbundledColumns(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
): AsyncGenerator<ListedDose> {
  const histories = new Uint32Array(sources.length).fill(sampling.histories);
  for await (const { list, first, count } of spotColumns(task, scene, sources, sampling, histories)) {
    yield list.entries(first, count);
  }
}

/** Where each source's whole column is listed, in order, from its own number of `histories`. Each thread takes a spot at a time. */
export async function* spotColumns(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
  histories: Uint32Array,
): AsyncGenerator<{ list: TileList; first: number; count: number }> {
  checkSampling(sampling);
  const arena = new Arena();
  try {
    const room = { sharedBytes: 0, threadBytes: ENTRY_BYTES.plain };
    const { job, team, tallyTiles } = transportFor(arena, task.team, scene, sources, room);
    const stride = tallyTiles + ROUND_ENTRIES;
    const [counts, next, lists] = [arena.uints(histories), arena.uints(2), arena.uints(2 * sources.length)];
    const list = new TileList(arena, team.size * stride);
    for (let source = 0; source < sources.length; ) {
      await task.breathe();
      next.view[1] = 0;
      runShared(
        team,
        "transportSpots",
        job,
        sampling.seed,
        counts,
        next,
        sources.length,
        ROUND_HISTORIES,
        ROUND_ENTRIES,
        list.record,
        stride,
        lists,
      );
      for (; source < Math.min(next.view[0], sources.length); source++) {
        const [first, count] = lists.view.subarray(2 * source);
        yield { list, first, count };
      }
    }
  } finally {
    arena.free();
  }
}

/** In place, and without the tiles that are left empty. */
function thinned({ tiles, dose, letDose }: ListedDose, smallestShare: number, seed: number): ListedDose {
  let highestGy = 0;
  for (let at = 0; at < dose.length; at++) if (dose[at] > highestGy) highestGy = dose[at];
  let count = 0;
  for (let entry = 0; entry < tiles.length; entry++) {
    let isKept = false;
    for (let lane = 0; lane < 8; lane++) {
      const gy = dose[8 * entry + lane];
      const odds = gy > 0 ? Math.min(gy / (smallestShare * highestGy), 1) : 0;
      const factor = odds > 0 && hashedShare(seed, 8 * tiles[entry] + lane) < odds ? 1 / odds : 0;
      dose[8 * count + lane] = factor * gy;
      letDose[8 * count + lane] = factor * letDose[8 * entry + lane];
      isKept ||= factor > 0;
    }
    if (isKept) tiles[count++] = tiles[entry];
  }
  return {
    tiles: tiles.subarray(0, count),
    dose: dose.subarray(0, 8 * count),
    letDose: letDose.subarray(0, 8 * count),
  };
}
