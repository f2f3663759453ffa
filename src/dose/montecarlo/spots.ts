// Runs the Monte Carlo transport for each spot's own dose.
import { Arena } from "../../wasm/arena.js";
import { runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { hashedShare, hashOf } from "./noise.js";
import { ScoringBox } from "./scoring.js";
import { ROUND_HISTORIES, simulate } from "./simulate.js";
import { transportJob } from "./transport-job.js";
import type { Sampling, Scene, Source, SpotColumn } from "./types.js";

/** Up to this many, one thread runs a spot without a pause, and sums it in float32. */
export const MOST_UNBUNDLED_HISTORIES = 2 ** 17;
/** A thread takes no further spot once it has listed this many voxels. */
const ROUND_ENTRIES = 2 ** 21;

/**
 * Each source's column, in order. Stray protons touch many voxels once, so an entry below `smallestShare` of the
 * column's highest is raised to that or dropped, at odds that keep its mean.
 */
export async function* simulateSpots(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
  smallestShare: number = 1e-3,
): AsyncGenerator<SpotColumn> {
  const { histories, seed } = sampling;
  const columns =
    histories > MOST_UNBUNDLED_HISTORIES
      ? bundledColumns(task, scene, sources, sampling)
      : spotColumns(task, scene, sources, sampling, new Uint32Array(sources.length).fill(histories));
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
): AsyncGenerator<SpotColumn> {
  for (const [index, source] of sources.entries()) {
    const cubes = await simulate(task, scene, [source], [1e6], { histories, seed: hashOf(seed, index) });
    const { voxels } = cubes;
    const doseGy = Float32Array.from(voxels, (voxel) => cubes.doseGy[voxel]);
    yield { voxels, doseGy, letDose: doseGy.map((gy, i) => gy * cubes.let[voxels[i]]) };
  }
}

/** Each source's whole column, in order, from its own number of `histories`. Each thread takes a spot at a time. */
export async function* spotColumns(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
  histories: Uint32Array,
): AsyncGenerator<SpotColumn> {
  const box = new ScoringBox(scene.grid, scene.cube);
  const arena = new Arena();
  try {
    const { job, team } = transportJob(arena, task.team, {
      scene,
      box,
      sources,
      sampling,
      sharedBytes: 0,
      threadBytes: 16,
    });
    const stride = box.voxelCount + ROUND_ENTRIES;
    const [counts, next, lists] = [arena.uints(histories), arena.uints(1), arena.uints(2 * sources.length)];
    const entries = arena.floats(4 * team.size * stride);
    for (let source = 0; source < sources.length; ) {
      await task.breathe();
      runShared(
        team,
        "transportSpots",
        job,
        counts,
        next,
        sources.length,
        ROUND_HISTORIES,
        ROUND_ENTRIES,
        entries,
        stride,
        lists,
      );
      for (; source < Math.min(next.view[0], sources.length); source++) {
        const [first, count] = lists.view.subarray(2 * source);
        yield columnOf(box, entries.view.subarray(4 * first, 4 * (first + count)), 1e6 / histories[source]);
      }
    }
  } finally {
    arena.free();
  }
}

function columnOf(box: ScoringBox, listed: Float32Array, protonsPerHistory: number): SpotColumn {
  const words = new Int32Array(listed.buffer, listed.byteOffset, listed.length);
  const most = listed.length / 4;
  const [voxels, doseGy, letDose] = [new Int32Array(most), new Float32Array(most), new Float32Array(most)];
  let count = 0;
  for (let at = 0; at < listed.length; at += 4) {
    const gyPerMeV = box.gyPerMeVOf(words[at]);
    if (!(gyPerMeV * listed[at + 2] > 0)) continue;
    voxels[count] = box.voxelOf(words[at]);
    doseGy[count] = listed[at + 1] * gyPerMeV * protonsPerHistory;
    letDose[count] = (doseGy[count] * listed[at + 3]) / listed[at + 2];
    count++;
  }
  return firstEntries({ voxels, doseGy, letDose }, count);
}

function firstEntries({ voxels, doseGy, letDose }: SpotColumn, count: number): SpotColumn {
  return { voxels: voxels.subarray(0, count), doseGy: doseGy.subarray(0, count), letDose: letDose.subarray(0, count) };
}

function thinned(column: SpotColumn, smallestShare: number, seed: number): SpotColumn {
  const { voxels, doseGy, letDose } = column;
  const smallestGy = smallestShare * doseGy.reduce((most, dose) => Math.max(most, dose), 0);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) {
    const odds = Math.min(doseGy[i] / smallestGy, 1);
    if (!(hashedShare(seed, voxels[i]) < odds)) continue;
    voxels[count] = voxels[i];
    doseGy[count] = doseGy[i] / odds;
    letDose[count++] = letDose[i] / odds;
  }
  return firstEntries(column, count);
}
