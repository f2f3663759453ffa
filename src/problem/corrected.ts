// One round of planning in Monte Carlo dose: a problem whose matrices give that dose at the weights found so far.
import type { Beam } from "../case/beams.js";
import type { EngineSettings } from "../case/engine-settings.js";
import { freeMatrices } from "../case/influence.js";
import type { Problem } from "../case/problem.js";
import { correctedInfluence } from "../dose/correction.js";
import { derivedSeed } from "../dose/montecarlo/noise.js";
import { type Recipe, recipeOf } from "../dose/recipe.js";
import { summedInfluence } from "../dose/summed.js";
import { startTask } from "../dose/task.js";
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
  { machine, histories, seed, onDoseProgress, historyShare }: TaskOptions & Pick<Recipe, "historyShare">,
): Promise<Problem> {
  const { patient, plan, influence, caches, team, signal } = problem;
  const [engine, spots] = [influence.engine as EngineSettings, influence.beams as readonly Beam[]];
  requireMachineOf(engine, machine);
  const { doseGrid, stoppingPower, densityOverrides, robustness } = engine;
  const given = { spots, doseGrid, stoppingPower, densityOverrides, robustness };
  const options = { machine, engine: "montecarlo", histories, seed, given } as const;
  const { recipe } = recipeOf({ patient, influence, caches, loadSeconds: 0 }, plan, options, false);
  const task = startTask({ team, signal, onDoseProgress });
  const run = await summedInfluence(task, caches, { ...recipe, historyShare }, spots, weights);
  return { ...problem, influence: run.influence, notices: [...new Set([...problem.notices, ...run.notices])] };
}

/** Frees the last round's matrices, which are as large as the pencil beam's. */
export function endCorrection({ caches }: Problem): void {
  caches.get(CACHE_SLOT)?.free();
  caches.delete(CACHE_SLOT);
}
