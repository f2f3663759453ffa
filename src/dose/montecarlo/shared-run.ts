// The denoised doses of several plans, from one run: each spot's protons count in every plan, at its weight there.
import type { TiledDose } from "../../case/influence.js";
import { Arena, type Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import { plus } from "../geometry.js";
import type { Task } from "../task.js";
import { hashOf } from "./noise.js";
import { MOST_UNBUNDLED_HISTORIES, SpotRunner } from "./spots.js";
import type { Scene, Source, SpotSampling } from "./types.js";

const QUANTITIES = ["dose", "letDose", "noise"] as const;
/** A voxel that the filter would change by more than this share has too few protons for it, and keeps its own values. */
const LARGEST_CHANGE = 0.5;

/** For each plan, each beam's dose. A plan's dose does not depend on which others share the run. */
export async function sharedDosesOf(
  task: Task,
  scene: Scene,
  sourcesOfBeam: readonly Source[][],
  plans: readonly Float64Array[],
  { histories, seed, onProgress }: SpotSampling,
): Promise<TiledDose[][]> {
  const arena = new Arena();
  try {
    const runner = new SpotRunner(arena, task, scene, sourcesOfBeam.flat());
    const { rows, denoiser } = runner.patient();
    const tiles = arena.ints(rows.tiles);
    const vectors = (): Floats[] => QUANTITIES.map(() => arena.floats(rows.length));
    const [sums, smooth] = [plans.map(vectors), vectors()];
    const needed = histories.map((count, spot) => (plans.some((weights) => weights[spot] > 0) ? count : 0));
    const total = needed.reduce((sum, count) => sum + count, 0);
    const doses = plans.map((): TiledDose[] => []);
    let [start, done] = [0, 0];
    for (const sources of sourcesOfBeam) {
      const left = needed.map((count, spot) => (spot >= start && spot < start + sources.length ? count : 0));
      for (let pass = 0; left.some((count) => count > 0); pass++) {
        const now = left.map((count) => Math.min(count, MOST_UNBUNDLED_HISTORIES));
        for await (const { spot, list, first, count } of runner.columns({ histories: now, seed: hashOf(seed, pass) })) {
          const column = list.blocks(first, count);
          for (const [plan, weights] of plans.entries()) {
            const weight = (weights[spot] * now[spot]) / needed[spot];
            if (weight > 0)
              for (const [i, key] of QUANTITIES.entries()) runner.add(column.tiles, column[key], weight, sums[plan][i]);
          }
          left[spot] -= now[spot];
          done += now[spot];
          onProgress?.(done / total);
        }
      }
      const direction = sources.reduce((sum, source) => plus(sum, 1, source.direction), [
        0, 0, 0,
      ] as const as Source["direction"]);
      for (const [plan, raw] of sums.entries()) {
        for (const [i, values] of smooth.entries()) {
          values.copy(raw[i]);
          if (sources.length > 0) denoiser.smooth(tiles, values, direction);
        }
        kernels().keepSmallChanges(
          raw[0],
          raw[1],
          raw[2],
          smooth[0],
          smooth[1],
          smooth[2],
          rows.length,
          LARGEST_CHANGE,
        );
        doses[plan].push(tiledDoseOf(rows.tiles, rows.tiling.tileCount, smooth));
        for (const values of raw) values.clear();
      }
      start += sources.length;
    }
    return doses;
  } finally {
    arena.free();
  }
}

/** The square of a sample of the noise estimates its variance. */
function tiledDoseOf(tiles: Int32Array, tileCount: number, vectors: readonly Floats[]): TiledDose {
  const reached = new Uint8Array(tileCount);
  const [dose, letDose, noise] = vectors.map(({ view }) => view);
  let end = 0;
  for (let i = 0; i < tiles.length; i++) {
    let sum = 0;
    for (let lane = 0; lane < 8; lane++) {
      sum += dose[8 * i + lane];
      dose[end + lane] = dose[8 * i + lane];
      letDose[end + lane] = letDose[8 * i + lane];
      noise[end + lane] = noise[8 * i + lane] ** 2;
    }
    if (sum === 0) continue;
    reached[tiles[i]] = 1;
    end += 8;
  }
  return { reached, dose: dose.slice(0, end), letDose: letDose.slice(0, end), variance: noise.slice(0, end) };
}
