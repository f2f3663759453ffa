// Runs the Monte Carlo transport: for the dose of all spots together, or for each spot's own.
import { voxelCountOf } from "../../case/grid.js";
import { TOTAL_UNITS } from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import { Arena, type Bytes } from "../../wasm/arena.js";
import { runShared } from "../../wasm/team.js";
import type { Task } from "../task.js";
import { ScoringBox } from "./scoring.js";
import { transportJob } from "./transport-job.js";
import type { Sampling, Scene, Simulated, Source, SpotColumn } from "./types.js";

/** A bundle is the unit of work and of the error estimate. Even small runs have many, and none is very short. */
const BUNDLES = { wanted: 96, leastHistories: 256, mostHistories: 16384 };
/** For each thread, between two chances to cancel: at most about half a second. */
const ROUND_HISTORIES = 2 ** 18;
/** Up to this many, one thread runs a spot without a pause, and sums it in float32. */
const MOST_UNBUNDLED_HISTORIES = 2 ** 17;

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

/** 32 bits that look random. */
function hashOf(a: number, b: number): number {
  let bits = Math.imul(a + 1, 0x9e3779b1) ^ b;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** From 0 up to 1. */
function hashedShare(a: number, b: number): number {
  return (hashOf(a, b) >>> 12) / 2 ** 20;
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
  for (let tallied = 0; tallied < box.voxelCount; tallied++) {
    const at = 4 * tallied;
    if ((words[2 * at + 2] | words[2 * at + 3]) === 0) continue;
    const { voxel, gyPerMeV } = box.locate(tallied);
    if (gyPerMeV === 0) continue;
    doseGy[voxel] = totalOf(words, at) * gyPerMeV * protonsPerHistory;
    errorGy[voxel] = Math.sqrt(totalOf(words, at + 3)) * gyPerMeV * protonsPerHistory;
    lets[voxel] = totalOf(words, at + 2) / totalOf(words, at + 1);
  }
  return { doseGy, errorGy, let: lets };
}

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
  const columns = sampling.histories > MOST_UNBUNDLED_HISTORIES ? bundledColumns : threadColumns;
  let done = 0;
  for await (const column of columns(task, scene, sources, sampling)) {
    yield thinned(column, smallestShare, sampling.seed + 7919 * done++);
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
    const voxels = new Int32Array(cubes.doseGy.length)
      .map((_, voxel) => voxel)
      .filter((voxel) => cubes.doseGy[voxel] > 0);
    const doseGy = Float32Array.from(voxels, (voxel) => cubes.doseGy[voxel]);
    yield { voxels, doseGy, letDose: doseGy.map((gy, i) => gy * cubes.let[voxels[i]]) };
  }
}

/** Each thread takes a spot. */
async function* threadColumns(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  sampling: Sampling,
): AsyncGenerator<SpotColumn> {
  const { histories } = sampling;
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
    const stride = 4 * box.voxelCount;
    const [entries, counts] = [arena.floats(team.size * stride), arena.uints(team.size)];
    for (let first = 0; first < sources.length; first += team.size) {
      await task.breathe();
      runShared(team, "transportSpots", job, first, sources.length, histories, entries, 4 * stride, counts);
      for (let part = 0; part < team.size && first + part < sources.length; part++) {
        const listed = entries.view.subarray(part * stride, part * stride + 4 * counts.view[part]);
        yield columnOf(box, listed, 1e6 / histories);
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
    const { voxel, gyPerMeV } = box.locate(words[at]);
    if (!(gyPerMeV * listed[at + 2] > 0)) continue;
    voxels[count] = voxel;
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
