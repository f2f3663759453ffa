// Monte Carlo as an engine: the patient and the machine as the transport takes them, and its dose as tiles.
import { type Grid, tilingOf } from "../../case/grid.js";
import type { TiledDose } from "../../case/influence.js";
import { Arena } from "../../wasm/arena.js";
import { aimOf, onMachine } from "../aim.js";
import type { Calculator, Engine, Setup } from "../engine.js";
import { doseGridOver } from "../geometry.js";
import type { Recipe } from "../recipe.js";
import { NOMINAL, type PlanningError } from "../scenarios.js";
import { progressOf, type Task } from "../task.js";
import { StoppingCube } from "../trace.js";
import { matricesOf, requireRoom } from "./matrices.js";
import {
  derivedSeed,
  historiesBySpot,
  PILOT,
  runSizeOf,
  SCENARIO_SHARE,
  SHORTLIST,
  shortlistHistoriesOf,
  spotHistoriesOf,
  uncertaintyPercentOf,
} from "./noise.js";
import { sharedDosesOf } from "./shared-run.js";
import { shortlistMatricesOf } from "./shortlist.js";
import { type Run, runnerFor, runOnce } from "./simulate.js";
import { sourcesOf, surroundingsOf } from "./sources.js";
import type { Scene, Source, SpotSampling } from "./types.js";

export const MONTE_CARLO: Engine = {
  describe: ({ machine }): string => `${machine.name}, Monte Carlo`,
  letOf: (): "allProtons" => "allProtons",
  setUp,
};

/** Lends a scene, whose CT is in Wasm memory only for that long. */
type Stage = <T>(grid: Grid, error: PlanningError, use: (scene: Scene) => Promise<T>) => Promise<T>;

async function setUp(task: Task, { recipe, medium, beams, weights }: Setup): Promise<Calculator> {
  const { machine, grid, seed } = recipe;
  const notices = new Set<string>();
  const sourcesOfBeam: Source[][] = [];
  for (const [index, given] of beams.entries()) {
    const beam = onMachine(given, machine);
    const aim = await aimOf(task, medium, machine, beam, index);
    sourcesOfBeam.push(sourcesOf(machine, beam.spots, aim, notices));
  }
  const sources = sourcesOfBeam.flat();
  const stage = stageFor(medium.cube, recipe);
  const spotHistories = spotHistoriesOf(recipe.histories, sources.length, weights ? new Set() : notices);
  if (!weights) await stage(grid, NOMINAL, (scene) => requireRoom(task, scene, sources, spotHistories));
  const { histories, planningUncertainty } = weights
    ? await runSizeOf(recipe, weights, () => pilotOf(task, stage, recipe, sources, weights))
    : { histories: spotHistories * sources.length };
  const samplingOf = (task: Task, error: PlanningError, nominal: ArrayLike<number>, seed: number): SpotSampling => ({
    histories: Uint32Array.from(nominal, (count) =>
      error === NOMINAL ? count : 2 * Math.ceil((SCENARIO_SHARE * count) / 2),
    ),
    seed,
    onProgress: progressOf(task, labelOf(error)),
  });
  return {
    notices: [...notices],
    histories,
    planningUncertainty,
    uncertaintyPercent: weights
      ? undefined
      : await stage(grid, NOMINAL, (scene) => spotUncertaintyPercent(task, scene, sources, spotHistories)),
    matrices: (task, error, needs) =>
      stage(grid, error, (scene) => {
        const sampling = { histories: spotHistories, seed, onProgress: progressOf(task, labelOf(error)) };
        return matricesOf(task, scene, sources, sampling, needs);
      }),
    shortlistMatrices: (task, error, weights, needs) =>
      stage(grid, error, (scene) => {
        const bySpot = historiesBySpot(weights, shortlistHistoriesOf(histories, weights), SHORTLIST.evenShare);
        const sampling = samplingOf(task, error, bySpot, derivedSeed(seed, "shortlist", 0));
        return shortlistMatricesOf(task, scene, sources, weights, sampling, needs);
      }),
    beamDoses: (task, error, plans) =>
      stage(grid, error, async (scene) => {
        if (recipe.spotHistories)
          return sharedDosesOf(task, scene, sourcesOfBeam, plans, samplingOf(task, error, recipe.spotHistories, seed));
        const doses: TiledDose[][] = [];
        for (const each of plans)
          doses.push(await beamDosesOf(task, scene, sourcesOfBeam, each, { histories, seed }, error));
        return doses;
      }),
  };
}

async function pilotOf(
  task: Task,
  stage: Stage,
  recipe: Recipe,
  sources: readonly Source[],
  weights: Float64Array,
): Promise<TiledDose> {
  const coarse = doseGridOver(recipe.anatomy.grid, PILOT.gridMm);
  const protons = weights.map((weight) => 1e6 * weight);
  return tiled(coarse, await stage(coarse, NOMINAL, (scene) => runOnce(task, scene, sources, protons, PILOT)));
}

/** Of the middle spot, which is seldom one that grazes the body. */
async function spotUncertaintyPercent(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  histories: number,
): Promise<number> {
  const simulated = await runOnce(task, scene, [sources[sources.length >> 1]], [1e6], { histories, seed: PILOT.seed });
  return uncertaintyPercentOf([tiled(scene.grid, simulated)]);
}

function labelOf(error: PlanningError): string {
  return error === NOMINAL ? "Monte Carlo" : `Monte Carlo, ${error.name}`;
}

function stageFor(original: StoppingCube, { machine, anatomy }: Recipe): Stage {
  // Images of stopping power are mostly phantoms, which mean water of that density.
  const composition = anatomy.image.unit === "hu" ? "tissue" : "water";
  const { counts, cornerMm, spacingMm } = original;
  const steps = original.steps.slice();
  return async (grid, { shiftMm, depthScale }, use) => {
    const cube = new StoppingCube(counts, cornerMm, spacingMm);
    try {
      cube.steps.set(steps);
      const surroundings = surroundingsOf(machine);
      return await use({ cube, composition, surroundings, grid, shiftMm, densityScale: depthScale });
    } finally {
      cube.free();
    }
  };
}

/** The beams share the histories as they share the protons. */
async function beamDosesOf(
  task: Task,
  scene: Scene,
  sourcesOfBeam: readonly Source[][],
  weights: Float64Array,
  run: { histories: number; seed: number },
  error: PlanningError,
): Promise<TiledDose[]> {
  const sumOf = (some: Float64Array): number => some.reduce((sum, weight) => sum + weight, 0);
  const [total, report] = [sumOf(weights) || 1, progressOf(task, labelOf(error))];
  const doses: TiledDose[] = [];
  const arena = new Arena();
  try {
    const runner = runnerFor(arena, task, scene, sourcesOfBeam.flat());
    let [first, done] = [0, 0];
    for (const [beam, { length }] of sourcesOfBeam.entries()) {
      const share = sumOf(weights.subarray(first, first + length)) / total;
      const protons = weights.map((weight, spot) => (spot >= first && spot < first + length ? 1e6 * weight : 0));
      const ofBeam = await runner(protons, {
        histories: Math.max(Math.round(share * run.histories), 1),
        seed: derivedSeed(run.seed, "beam", beam),
        onProgress: (part): void => report(Math.min(done + part * share, 1)),
      });
      doses.push(tiled(scene.grid, ofBeam));
      first += length;
      done += share;
    }
  } finally {
    arena.free();
  }
  return doses;
}

function tiled(grid: Grid, { tiles, dose, letDose, variance }: Run): Required<TiledDose> {
  const reached = new Uint8Array(tilingOf(grid).tileCount);
  for (let i = 0; i < tiles.length; i++) reached[tiles[i]] = 1;
  return { reached, dose, letDose, variance };
}
