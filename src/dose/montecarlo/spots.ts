// Runs the Monte Carlo transport for each spot's own dose.
import { type Grid, tilingOf } from "../../case/grid.js";
import { Arena, type Floats, type Ints } from "../../wasm/arena.js";
import { Rows } from "../../wasm/rows.js";
import { kernels, runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { Denoiser } from "./denoise.js";
import { hashedShare, hashOf } from "./noise.js";
import { ROUND_HISTORIES, runnerFor } from "./simulate.js";
import { ENTRY_BYTES, TileList } from "./tile-list.js";
import { checkSampling, type Transport, transportFor } from "./transport-job.js";
import type { ListedDose, Sampling, Scene, Source, SpotSampling } from "./types.js";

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
  checkSampling(sampling);
  const histories = new Uint32Array(sources.length).fill(sampling.histories);
  const arena = new Arena();
  try {
    const columns = new SpotRunner(arena, task, scene, sources).columns({ histories, seed: sampling.seed });
    for await (const { list, first, count } of columns) yield list.entries(first, count);
  } finally {
    arena.free();
  }
}

/** Simulates spots one by one, for as long as its arena lasts. Each thread takes a spot at a time. */
export class SpotRunner {
  readonly #arena: Arena;
  readonly #task: Task;
  readonly #grid: Grid;
  readonly #transport: Transport;
  readonly #list: TileList;
  #rows: Rows | undefined;

  constructor(arena: Arena, task: Task, scene: Scene, sources: readonly Source[]) {
    this.#arena = arena;
    this.#task = task;
    this.#grid = scene.grid;
    this.#transport = transportFor(arena, task.team, scene, sources, { sharedBytes: 0, threadBytes: ENTRY_BYTES });
    this.#list = new TileList(arena, this.#transport.team.size * this.#stride, "noise");
  }

  get #stride(): number {
    return this.#transport.tallyTiles + ROUND_ENTRIES;
  }

  /** The tiles that can get dose, and a filter on them. */
  patient(): { rows: Rows; denoiser: Denoiser } {
    const tiling = tilingOf(this.#grid);
    const interior = this.#arena.bytes(tiling.tileCount);
    kernels().markInterior(this.#transport.job, interior);
    const rows = new Rows(this.#arena, this.#task.team, tiling, interior.view.map(Math.sign));
    this.#rows = rows;
    return { rows, denoiser: new Denoiser(this.#arena, rows, this.#grid, interior.view) };
  }

  /** Adds `weight` times some of a column's values to `sums`, which is on the rows of `patient`. */
  add(tiles: Ints, values: Floats, weight: number, sums: Floats): void {
    kernels().addTiles(tiles, tiles.length, values, weight, (this.#rows as Rows).offsets, sums);
  }

  /** Where the column of each spot with any histories is listed, in order, until the next is asked for. */
  async *columns({
    histories,
    seed,
    onProgress,
  }: SpotSampling): AsyncGenerator<{ spot: number; list: TileList; first: number; count: number }> {
    const { job, team } = this.#transport;
    const [list, end] = [this.#list, histories.length];
    const total = histories.reduce((sum, count) => sum + count, 0);
    const arena = new Arena();
    try {
      const [counts, next, lists] = [arena.uints(histories), arena.uints(2), arena.uints(2 * end)];
      for (let spot = 0, done = 0; spot < end; ) {
        await this.#task.breathe();
        next.view[1] = 0;
        const limits = [end, ROUND_HISTORIES, ROUND_ENTRIES] as const;
        runShared(team, "transportSpots", job, seed, counts, next, ...limits, list.record, this.#stride, lists);
        for (; spot < Math.min(next.view[0], end); spot++) {
          if (histories[spot] > 0) yield { spot, list, first: lists.view[2 * spot], count: lists.view[2 * spot + 1] };
          done += histories[spot];
        }
        onProgress?.(done / total);
      }
    } finally {
      arena.free();
    }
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
