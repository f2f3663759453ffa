import { type Case, type CaseContents, contentsOf } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import type { Grid } from "../case/grid.js";
import type { Influence } from "../case/influence.js";
import { noticesOn, type Patient } from "../case/patient.js";
import type { Problem, Regions } from "../case/problem.js";
import { regionsOf } from "../case/regions.js";
import { resolvePlan } from "../case/resolve.js";
import { areSameSpots } from "../case/spot-record.js";
import { type EngineOptions, influenceFor } from "../dose/influence.js";
import { type RecipeOptions, recipeOf } from "../dose/recipe.js";
import { originOf } from "../plan/check.js";
import { planNotices } from "../plan/notices.js";
import { placingFaults } from "../plan/place.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { openTeam } from "../wasm/team.js";
import { checkAgainstMatrices, checkAgainstPatient, checkRegions, noticesOf, scenarioWithoutLet } from "./checks.js";
import { inTurn } from "./queue.js";

const DEFAULT_ALPHA_BETA_GY = 2;

export interface TaskOptions extends EngineOptions {
  /** Default: the cores available. */
  threads?: number;
  signal?: AbortSignal;
}

export type ProblemOptions = TaskOptions & RecipeOptions;

/**
 * Checks the plan against the case, computes the dose if need be, and lends the problem to `use`.
 * Tasks on one case take turns, so `use` must not wait for another `withProblem` on it.
 */
export async function withProblem<T>(
  patientCase: Case,
  plan: PlanInput,
  options: ProblemOptions,
  use: (problem: Problem) => Promise<T>,
): Promise<T> {
  const resolved = checkedAgainst(patientCase, plan);
  return inTurn(patientCase, options.signal, async (contents) => use(await prepare(contents, resolved, options)));
}

/** The plan with its names spelt as the case spells them, checked as far as it can be without any dose. */
export function checkedAgainst(patientCase: Case, plan: PlanInput): Plan {
  const resolved = resolvePlan(contentsOf(patientCase).patient, plan);
  placingFaults(originOf(resolved), () => checkAgainstPatient(contentsOf(patientCase), resolved));
  return resolved;
}

/** For a task whose turn it is. The problem lasts until the case computes other matrices. */
export async function prepare(contents: CaseContents, plan: Plan, options: ProblemOptions): Promise<Problem> {
  const startedMs = performance.now();
  const { caches } = contents;
  const patient = patientWithDerived(contents, plan);
  const { signal } = options;
  const team = await openTeam(options.threads);
  // Finds a structure that is too small for the grid before the dose is computed on it.
  if (!contents.influence) checkedRegions(contents, plan, recipeOf(contents, plan, options, false).recipe.grid, false);
  const engine = await influenceFor(contents, plan, { ...options, team });
  const { influence } = engine;
  const hasOwnMatrices = influence === contents.influence;
  const regions = checkedRegions(contents, plan, influence.grid, hasOwnMatrices);
  const withoutLet = await scenarioWithoutLet(influence, team);
  placingFaults(originOf(plan), () => checkAgainstMatrices(plan, regions, influence, withoutLet));
  const notices = [
    ...noticesOn(patient, options.machine),
    ...planNotices(plan),
    ...engine.notices,
    ...noticesOf(patient, plan, regions, influence),
  ];
  signal?.throwIfAborted();
  const setup = Math.max(0, (performance.now() - startedMs) / 1000 - (engine.seconds ?? 0));
  return {
    patient,
    plan,
    influence,
    hasOwnMatrices,
    regions,
    minSpotWeights: minSpotWeightsOf(plan, influence, contents.influence),
    team,
    signal,
    caches,
    timings: { load: contents.loadSeconds, ...(engine.seconds === undefined ? {} : { dose: engine.seconds }), setup },
    notices: [...new Set(notices)],
    alphaBetaGyOf: (name) => alphaBetaGyOf(patient, plan, name),
  };
}

function checkedRegions(contents: CaseContents, plan: Plan, grid: Grid | undefined, hasOwnMatrices: boolean): Regions {
  const regions = regionsOf(contents, grid, plan);
  // A structure that is only judged, as it is drawn, needs no voxel of the dose grid.
  const isDrawn = (name: string): boolean =>
    !hasOwnMatrices && contents.patient.structures.some((each) => each.name === name);
  placingFaults(originOf(plan), () => checkRegions(plan, regions, grid, isDrawn));
  return regions;
}

function minSpotWeightsOf({ minSpotWeight }: Plan, influence: Influence, stored?: Influence): Float64Array {
  const own = minSpotWeight === undefined ? stored?.minSpotWeights : undefined;
  if (own && (influence === stored || areSameSpots(influence.beams, stored?.beams))) return own;
  return new Float64Array(influence.spotCount).fill(minSpotWeight ?? 0);
}

function alphaBetaGyOf(patient: Patient, { alphaBeta = {} }: Plan, name: string): number {
  if (Object.hasOwn(alphaBeta, name)) return alphaBeta[name];
  return patient.structures.find((structure) => structure.name === name)?.alphaBetaGy ?? DEFAULT_ALPHA_BETA_GY;
}
