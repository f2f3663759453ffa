// Runs the Monte Carlo transport for the dose of all spots together.
import { type Grid, tilingOf } from "../../case/grid.js";
import { TOTAL_UNITS, TOTALS_TILE_BYTES } from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import { Arena, type Bytes, withArena } from "../../wasm/arena.js";
import { kernels, runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { hashedShare } from "./noise.js";
import { ENTRY_BYTES, TileList } from "./tile-list.js";
import { checkSampling, type Transport, transportFor } from "./transport-job.js";
import type { ListedDose, Sampling, Scene, Simulated, Source } from "./types.js";

/** A bundle is the unit of work and of the error estimate. Even small runs have many, and none is very short. */
const BUNDLES = { wanted: 96, leastHistories: 256, mostHistories: 16384 };
/** For each thread, between two chances to cancel: at most about half a second. */
export const ROUND_HISTORIES = 2 ** 18;

export type Run = Required<ListedDose> & Pick<Simulated, "energyMeV">;

/** Gives the dose of `protons[i]` from each source i. Every history stands for the same number of protons. */
export type Runner = (protons: ArrayLike<number>, sampling: Sampling) => Promise<Run>;

/** The runner works until `arena` is freed, or a run fails. */
export function runnerFor(arena: Arena, task: Task, scene: Scene, sources: readonly Source[]): Runner {
  const room = { sharedBytes: TOTALS_TILE_BYTES + ENTRY_BYTES, threadBytes: 0 };
  const transport = transportFor(arena, task.team, scene, sources, room);
  const { job, team, tallyTiles } = transport;
  const totals = arena.bytes((tallyTiles + 1) * (TOTALS_TILE_BYTES + 1));
  const [endsBlock, next, energies] = [arena.uints(sources.length), arena.uints(1), arena.bytes(24)];
  return async (protons, sampling) => {
    checkSampling(sampling);
    const { histories, seed } = sampling;
    const { ends, protonCount } = shareHistories(protons, sources.length, sampling);
    const evenSize = 2 * Math.ceil(histories / BUNDLES.wanted / 2);
    const size = Math.min(Math.max(evenSize, BUNDLES.leastHistories), BUNDLES.mostHistories);
    const bundleCount = protonCount > 0 ? Math.ceil(histories / size) : 0;
    endsBlock.view.set(ends);
    energies.clear();
    for (let done = 0; done < bundleCount; ) {
      await task.breathe();
      next.view[0] = done;
      done = Math.min(done + team.size * Math.ceil(ROUND_HISTORIES / size), bundleCount);
      runShared(team, "transportBundles", job, seed, endsBlock, histories, size, next, done, totals, energies);
      sampling.onProgress?.(done / bundleCount);
    }
    const [entered, escaped, neutral] = [0, 1, 2].map((index) => totalOf(energies, index) / histories);
    return { ...takeDose(transport, totals, protonCount / histories), energyMeV: { entered, escaped, neutral } };
  };
}

/** One run, as the runner gives it. */
export async function runOnce(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  protons: ArrayLike<number>,
  sampling: Sampling,
): Promise<Run> {
  const arena = new Arena();
  try {
    return await runnerFor(arena, task, scene, sources)(protons, sampling);
  } finally {
    arena.free();
  }
}

/** One run, as cubes. */
export async function simulate(...args: Parameters<typeof runOnce>): Promise<Simulated> {
  const run = await runOnce(...args);
  return { ...cubesOf(args[1].grid, run), energyMeV: run.energyMeV };
}

/** Where each source's histories end. Rounding from a random offset gives even the weakest spot its due on average. */
function shareHistories(
  protons: ArrayLike<number>,
  count: number,
  { histories, seed }: Sampling,
): { ends: Uint32Array; protonCount: number } {
  let protonCount = 0;
  const sums = Float64Array.from({ length: count }, (_, i) => {
    if (!(protons[i] >= 0 && protons[i] < Infinity))
      throw new InputError(`Spot ${i + 1} has ${protons[i]} protons. Check its weight.`);
    protonCount += protons[i];
    return protonCount;
  });
  const offset = hashedShare(seed, 0);
  return { ends: Uint32Array.from(sums, (sum) => Math.floor((sum / protonCount) * histories + offset)), protonCount };
}

function totalOf({ view }: Bytes, index: number): number {
  return Number(new BigInt64Array(view.buffer, view.byteOffset, view.length / 8)[index]) / TOTAL_UNITS;
}

function takeDose({ job }: Transport, totals: Bytes, protonsPerHistory: number): Required<ListedDose> {
  return withArena((scratch) => {
    const list = new TileList(scratch, kernels().takeTotals(job, totals), "variance");
    const { tiles, dose, letDose, variance } = list.entries(
      0,
      kernels().listTally(job, 0, protonsPerHistory, list.record, 0),
    );
    return { tiles: tiles.slice(), dose: dose.slice(), letDose: letDose.slice(), variance: variance.slice() };
  });
}

function cubesOf(grid: Grid, { tiles, dose, letDose, variance }: Run): Omit<Simulated, "energyMeV"> {
  const tiling = tilingOf(grid);
  const [doseGy, errorGy, lets] = [0, 1, 2].map(() => new Float32Array(tiling.voxelCount));
  for (let at = 0; at < dose.length; at++) {
    if (dose[at] === 0) continue;
    const voxel = tiling.voxelAt(8 * tiles[at >> 3] + (at & 7));
    doseGy[voxel] = dose[at];
    errorGy[voxel] = Math.sqrt(variance[at]);
    lets[voxel] = letDose[at] / dose[at];
  }
  return { doseGy, errorGy, let: lets };
}
