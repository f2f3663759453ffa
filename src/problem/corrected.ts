// Problems for planning in Monte Carlo dose, whose matrices give that dose near the weights found so far.
import type { Beam } from "../case/beams.js";
import type { EngineSettings } from "../case/engine-settings.js";
import { freeMatrices, storedScenario } from "../case/influence.js";
import type { Problem } from "../case/problem.js";
import { regionsOf } from "../case/regions.js";
import { describedBy, setUp } from "../dose/compute.js";
import { correctedInfluence } from "../dose/correction.js";
import type { Calculator } from "../dose/engine.js";
import { derivedSeed } from "../dose/montecarlo/noise.js";
import { type Recipe, recipeOf } from "../dose/recipe.js";
import { NOMINAL, planningErrorsOf } from "../dose/scenarios.js";
import { summedInfluence } from "../dose/summed.js";
import { startTask, type Task } from "../dose/task.js";
import { requireMachineOf } from "./of-result.js";
import type { TaskOptions } from "./prepare.js";

const CACHE_SLOT = "corrected matrices";

/** Of a full run's histories. The first rounds move the weights most, so noise matters least there. */
export function historyShareOf(round: number): number {
  return Math.min(2 ** (round - 3), 1);
}

export interface Round {
  /** To solve, from the same weights. Valid until the case's next Monte Carlo run, or `endCorrection`. */
  readonly corrected: Problem;
  /** The run itself, for those weights only. It has the noise and the far halo that `corrected` lacks. */
  readonly simulated: Problem;
}

/**
 * `problem` has the pencil beam's own matrices in every round. `round` counts from 1, and picks the run's seed.
 * `options.histories` are those of a full run on the problem's grid.
 */
export async function correctedProblem(
  problem: Problem,
  weights: ArrayLike<number>,
  round: number,
  options: TaskOptions,
): Promise<Round> {
  const { influence, caches, team } = problem;
  endCorrection(problem);
  const simulated = await simulatedProblem(problem, weights, {
    ...options,
    seed: derivedSeed(options.seed ?? 1, "round", round),
    historyShare: historyShareOf(round),
    onDoseProgress: (share, label) => options.onDoseProgress?.(share, `${label}, round ${round}`),
  });
  const corrected = correctedInfluence(team, influence, simulated.influence, Float64Array.from(weights));
  caches.set(CACHE_SLOT, { free: (): void => freeMatrices(corrected.nominal) });
  return { corrected: { ...problem, influence: corrected }, simulated };
}

/** The problem, with the Monte Carlo dose of exactly these weights in place of the pencil beam's matrices. */
export async function simulatedProblem(
  problem: Problem,
  weights: ArrayLike<number>,
  options: TaskOptions & Pick<Recipe, "historyShare">,
): Promise<Problem> {
  const { task, recipe, spots } = monteCarloFor(problem, options);
  const run = await summedInfluence(task, problem.caches, recipe, spots, weights);
  return { ...problem, influence: run.influence, notices: [...new Set([...problem.notices, ...run.notices])] };
}

export interface Shortlist {
  /** About those that the spots will get. 0 leaves a spot out. */
  readonly weights: Float64Array;
  readonly gridMm: number;
  /** The tiles of a problem on that grid where the scenarios' dose is needed. */
  robustTilesOf(problem: Problem): Uint8Array | undefined;
  /** Whether their LET is needed too. */
  readonly robustLet?: boolean;
}

/**
 * The problem, with Monte Carlo's own columns for the shortlisted spots, and empty ones for the others. It takes the place
 * of the last round's `corrected`, and lasts as long.
 */
export async function shortlistProblem(
  problem: Problem,
  { weights, gridMm, robustTilesOf, robustLet = false }: Shortlist,
  round: number,
  options: TaskOptions,
): Promise<Problem> {
  const { patient, plan, influence, caches } = problem;
  endCorrection(problem);
  const seed = derivedSeed(options.seed ?? 1, "round", round);
  const { task, recipe, spots } = monteCarloFor(problem, { ...options, seed }, gridMm);
  const errors = planningErrorsOf(recipe.robustness);
  const { calculator } = await setUp(task, { ...recipe, spots }, [NOMINAL, ...errors], weights);
  const { shortlistMatrices } = calculator as Required<Calculator>;
  const made = [await shortlistMatrices(task, NOMINAL, weights, { letDose: true })];
  caches.set(CACHE_SLOT, { free: (): void => made.splice(0).forEach(freeMatrices) });
  const nominal: Problem = {
    ...problem,
    influence: { ...describedBy(recipe, calculator, spots), nominal: made[0], scenarios: [] },
    regions: regionsOf({ patient, caches, loadSeconds: 0 }, recipe.grid, plan),
  };
  const tiles = robustTilesOf(nominal);
  if (!tiles) return nominal;
  for (const error of errors) made.push(await shortlistMatrices(task, error, weights, { letDose: robustLet, tiles }));
  const scenarios = influence.scenarios.map((scenario, i) => storedScenario(scenario, made[i + 1]));
  return { ...nominal, influence: { ...nominal.influence, scenarios } };
}

/** For the spots and the scenarios of the problem's matrices, and by default their grid. */
function monteCarloFor(
  { patient, plan, influence, caches, team, signal }: Problem,
  { machine, histories, seed, onDoseProgress, historyShare }: TaskOptions & Pick<Recipe, "historyShare">,
  gridMm?: number,
): { task: Task; recipe: Recipe; spots: readonly Beam[] } {
  const [engine, spots] = [influence.engine as EngineSettings, influence.beams as readonly Beam[]];
  requireMachineOf(engine, machine);
  const { doseGrid, stoppingPower, densityOverrides, robustness } = engine;
  const given = { spots, doseGrid: gridMm ?? doseGrid, stoppingPower, densityOverrides, robustness };
  const options = { machine, engine: "montecarlo", histories, seed, given } as const;
  const { recipe } = recipeOf({ patient, influence, caches, loadSeconds: 0 }, plan, options, false);
  return { task: startTask({ team, signal, onDoseProgress }), recipe: { ...recipe, historyShare }, spots };
}

/** Frees the last round's matrices, which are as large as the pencil beam's. */
export function endCorrection({ caches }: Problem): void {
  caches.get(CACHE_SLOT)?.free();
  caches.delete(CACHE_SLOT);
}
