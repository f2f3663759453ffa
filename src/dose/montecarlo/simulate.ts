// Runs the Monte Carlo transport for the dose of all spots together.
import { voxelCountOf } from "../../case/grid.js";
import { TOTAL_UNITS } from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import { Arena, type Bytes } from "../../wasm/arena.js";
import { runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { hashedShare } from "./noise.js";
import { ScoringBox } from "./scoring.js";
import { transportJob } from "./transport-job.js";
import type { Sampling, Scene, Simulated, Source } from "./types.js";

/** A bundle is the unit of work and of the error estimate. Even small runs have many, and none is very short. */
const BUNDLES = { wanted: 96, leastHistories: 256, mostHistories: 16384 };
/** For each thread, between two chances to cancel: at most about half a second. */
export const ROUND_HISTORIES = 2 ** 18;

/** The dose of `protons[i]` from each source i. Every history stands for the same number of protons. */
export async function simulate(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  protons: ArrayLike<number>,
  sampling: Sampling,
): Promise<Simulated> {
  const { histories } = sampling;
  const box = new ScoringBox(scene.grid, scene.cube);
  const arena = new Arena();
  try {
    const { job, team } = transportJob(arena, task.team, {
      scene,
      box,
      sources,
      sampling,
      sharedBytes: 32,
      threadBytes: 0,
    });
    const { ends, protonCount } = shareHistories(protons, sources.length, sampling);
    const evenSize = 2 * Math.ceil(histories / BUNDLES.wanted / 2);
    const size = Math.min(Math.max(evenSize, BUNDLES.leastHistories), BUNDLES.mostHistories);
    const bundleCount = protonCount > 0 ? Math.ceil(histories / size) : 0;
    const [endsBlock, next] = [arena.uints(ends), arena.uints(1)];
    const [totals, energies] = [arena.bytes(32 * box.voxelCount), arena.bytes(24)];
    for (let done = 0; done < bundleCount; ) {
      await task.breathe();
      next.view[0] = done;
      done = Math.min(done + team.size * Math.ceil(ROUND_HISTORIES / size), bundleCount);
      runShared(team, "transportBundles", job, endsBlock, histories, size, next, done, totals, energies);
      sampling.onProgress?.(done / bundleCount);
    }
    const [entered, escaped, neutral] = [0, 1, 2].map((index) => totalOf(wordsOf(energies), index) / histories);
    return { ...cubesOf(scene, box, totals, protonCount / histories), energyMeV: { entered, escaped, neutral } };
  } finally {
    arena.free();
  }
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

/** The kernel's i64 totals, as two words each. */
function wordsOf({ view }: Bytes): Uint32Array {
  return new Uint32Array(view.buffer, view.byteOffset, view.length / 4);
}

function totalOf(words: Uint32Array, index: number): number {
  return (words[2 * index] + 2 ** 32 * words[2 * index + 1]) / TOTAL_UNITS;
}

function cubesOf(
  { grid }: Scene,
  box: ScoringBox,
  totals: Bytes,
  protonsPerHistory: number,
): Omit<Simulated, "energyMeV"> {
  const [doseGy, errorGy, lets] = [0, 1, 2].map(() => new Float32Array(voxelCountOf(grid)));
  const words = wordsOf(totals);
  const dosed: number[] = [];
  for (let tallied = 0; tallied < box.voxelCount; tallied++) {
    const at = 4 * tallied;
    if ((words[2 * at + 2] | words[2 * at + 3]) === 0) continue;
    const gyPerMeV = box.gyPerMeVOf(tallied);
    if (gyPerMeV === 0) continue;
    const voxel = box.voxelOf(tallied);
    doseGy[voxel] = totalOf(words, at) * gyPerMeV * protonsPerHistory;
    errorGy[voxel] = Math.sqrt(totalOf(words, at + 3)) * gyPerMeV * protonsPerHistory;
    lets[voxel] = totalOf(words, at + 2) / totalOf(words, at + 1);
    if (doseGy[voxel] > 0) dosed.push(voxel);
  }
  return { doseGy, errorGy, let: lets, voxels: new Int32Array(dosed) };
}
