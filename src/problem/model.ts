// A dose as plans are found in it: matrices to solve on, and the dose that judges what was found.

import type { Beam } from "../case/beams.js";
import { freeCaches } from "../case/cache.js";
import type { CaseContents } from "../case/case.js";
import type { EngineSettings } from "../case/engine-settings.js";
import { freeMatrices, type Matrices, type Scenario, storedScenario } from "../case/influence.js";
import type { Problem } from "../case/problem.js";
import { regionsOf } from "../case/regions.js";
import { describedBy, setUp } from "../dose/compute.js";
import { historiesBySpot } from "../dose/montecarlo/noise.js";
import { type GivenSpots, recipeOf } from "../dose/recipe.js";
import { NOMINAL, planningErrorsOf } from "../dose/scenarios.js";
import { startTask } from "../dose/task.js";
import { tilesOf } from "../objective/footprint.js";
import type { Goal } from "../plan/goal.js";
import type { Plan } from "../plan/plan.js";
import { prepare, type TaskOptions } from "./prepare.js";

/** A draft's spot with less than this share of its minimum would be rounded to 0. */
const LEAST_SHARE_OF_WEIGHT = 0.3;
const USUAL_UNCERTAINTY = 0.015;
/** Plans that were cancelled are judged with no more than these, so that the wait is short. */
const CANCELLED_HISTORIES = 500_000;

export interface DoseModel {
  /** What the solver sees. */
  readonly problem: Problem;
  /** One standard error of a voxel's judged dose less the solver's, over that dose. 0 without noise. */
  readonly uncertainty: number;
  /** The model for only the spots that these plans use. It ends this one. Missing where the solver sees the judged points. */
  refine?(plans: readonly Float64Array[]): Promise<DoseModel>;
  /** Lends, for each plan's weights in turn, the problem whose dose is reported and exported. */
  judge<T>(plans: readonly Float64Array[], use: (problem: Problem, plan: number) => Promise<T>): Promise<T[]>;
  free(): void;
}

/** What a draft model is refined to. */
export interface Refinement {
  /** Of the case whose turn it is. It keeps the judged doses. */
  readonly contents: CaseContents;
  /** With the grid that is judged. */
  readonly plan: Plan;
  readonly options: TaskOptions;
  /** The terms that look at the scenarios. */
  readonly robustGoals: readonly Goal[];
  /** The model's `uncertainty` to aim for, where the options give no histories. */
  readonly uncertainty?: number;
}

/** `draft` has the pencil beam's columns for all spots, on any grid. They only choose the spots. */
export function draftModel(draft: Problem, refinement: Refinement, free: () => void): DoseModel {
  const { doseGrid, stoppingPower, densityOverrides, robustness } = draft.influence.engine as EngineSettings;
  const spots = draft.influence.beams as readonly Beam[];
  const given = { spots, doseGrid: refinement.plan.doseGrid ?? doseGrid, stoppingPower, densityOverrides, robustness };
  return {
    problem: draft,
    uncertainty: 0,
    judge: judgeOf(refinement, given, refinement.options.histories),
    async refine(plans): Promise<DoseModel> {
      free();
      const { options } = refinement;
      const weights = shortlistOf(plans, draft.minSpotWeights);
      if (given.doseGrid === doseGrid || options.engine !== "montecarlo")
        return shortlistModel(draft, weights, refinement, given);
      // Monte Carlo's histories go by the weights to come, which only the judged grid foretells.
      const pencil = await shortlistModel(
        draft,
        weights,
        { ...refinement, options: { ...options, engine: "pencil" } },
        given,
      );
      return draftModel(pencil.problem, refinement, pencil.free);
    },
    free,
  };
}

/** The engine's own columns for the shortlisted spots, on the judged grid, and empty ones for the others. */
async function shortlistModel(
  draft: Problem,
  weights: Float64Array,
  refinement: Refinement,
  given: GivenSpots,
): Promise<DoseModel> {
  const { contents, plan, options, robustGoals } = refinement;
  const task = startTask({ ...options, team: draft.team });
  const { recipe } = recipeOf(contents, plan, { ...options, given }, false);
  const errors = robustGoals.length > 0 ? planningErrorsOf(recipe.robustness) : [];
  const { calculator } = await setUp(
    task,
    { ...recipe, shortlistUncertainty: refinement.uncertainty ?? USUAL_UNCERTAINTY },
    [NOMINAL, ...errors],
    weights,
  );
  const caches: Problem["caches"] = new Map();
  const made: Matrices[] = [];
  caches.set("shortlist", { free: (): void => made.forEach(freeMatrices) });
  try {
    made.push(await calculator.shortlistMatrices(task, NOMINAL, weights, { letDose: true }));
    const influence = {
      ...describedBy(recipe, calculator, given.spots),
      nominal: made[0],
      scenarios: [] as Scenario[],
    };
    const problem = {
      ...draft,
      plan,
      caches,
      influence,
      regions: regionsOf({ ...contents, caches }, recipe.grid, plan),
    };
    const needs = {
      tiles: tilesOf(problem, robustGoals),
      letDose: robustGoals.some(({ quantity }) => quantity !== "dose"),
    };
    for (const error of errors) {
      const matrices = await calculator.shortlistMatrices(task, error, weights, needs);
      made.push(matrices);
      influence.scenarios.push(storedScenario(error, matrices));
    }
    return {
      problem,
      uncertainty: calculator.planningUncertainty ?? 0,
      judge: judgeOf(refinement, given, calculator.histories),
      free: (): void => freeCaches(caches),
    };
  } catch (error) {
    freeCaches(caches);
    throw error;
  }
}

/** The weights to expect, and 0 for a spot that is light beside both its minimum and the spots that give most of the dose. */
function shortlistOf(plans: readonly Float64Array[], minima: Float64Array): Float64Array {
  const weights = rootMeanSquareOf(plans);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const meanByProtons = weights.reduce((sum, weight) => sum + weight ** 2, 0) / total;
  return weights.map((weight, spot) => {
    const least = LEAST_SHARE_OF_WEIGHT * Math.min(minima[spot], meanByProtons);
    return plans.some((each) => each[spot] >= least) ? weight : 0;
  });
}

/** The plans' variances add up to the least where a spot's histories go by this mean of its weights. */
function rootMeanSquareOf(plans: readonly Float64Array[]): Float64Array {
  return plans[0].map((_, spot) =>
    Math.sqrt(plans.reduce((sum, weights) => sum + weights[spot] ** 2, 0) / plans.length),
  );
}

/** Monte Carlo follows the same protons for all plans, so that they differ by nearly no noise. The solver has seen none of them. */
function judgeOf(
  { contents, plan, options }: Refinement,
  spots: GivenSpots,
  fullHistories?: number,
): DoseModel["judge"] {
  return async (plans, use) => {
    const isCancelled = options.signal?.aborted;
    const run = { ...options, given: spots, ...(isCancelled && { signal: undefined }) };
    if (options.engine === "montecarlo") {
      run.histories = Math.min(fullHistories ?? Infinity, isCancelled ? CANCELLED_HISTORIES : Infinity);
      run.given = { ...spots, spotHistories: Array.from(historiesBySpot(rootMeanSquareOf(plans), run.histories, 0)) };
    }
    const outcomes = [];
    for (const [i, onlyFor] of plans.entries()) {
      outcomes.push(await use(await prepare(contents, plan, { ...run, onlyFor, alongside: plans.slice(i + 1) }), i));
    }
    return outcomes;
  };
}
