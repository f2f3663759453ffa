import type { Beam } from "../case/beams.js";
import { type Case, type CaseContents, contentsOf, makeCase } from "../case/case.js";
import { freeInfluence, type Influence } from "../case/influence.js";
import { resolvePlan } from "../case/resolve.js";
import { areSameSpots } from "../case/spot-record.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { openTeam, type Team } from "../wasm/team.js";
import { computeInfluence, computeSpots } from "./compute.js";
import { type EngineOptions, type Recipe, type RecipeOptions, recipeOf, settingsOf } from "./recipe.js";
import { planningErrorsOf } from "./scenarios.js";
import { startTask } from "./task.js";

export type { EngineOptions };

const CACHE_SLOT = "influence";

export interface FoundInfluence {
  influence: Influence;
  notices: string[];
  /** The time taken, where this call computed the matrices. */
  seconds?: number;
}

type RunOptions = RecipeOptions & { team: Team; signal?: AbortSignal };

interface Kept extends FoundInfluence {
  readonly machine: Recipe["machine"];
  /** How the spots were placed, as JSON. Missing where they were given. */
  readonly placement?: string;
  free(): void;
}

/** Whether a case's own matrices will do for the plan: they will unless it needs scenarios that they lack. */
export function servesPlan(stored: Influence, { robustness }: Plan): boolean {
  return stored.scenarios.length > 0 || planningErrorsOf(robustness).length === 0;
}

/**
 * The case's own matrices unless spots are given, else computed ones, which the case keeps while nothing that shapes them changes.
 * Calls on one case must not overlap.
 */
export async function influenceFor(contents: CaseContents, plan: Plan, options: RunOptions): Promise<FoundInfluence> {
  const stored = contents.influence;
  if (stored && !options.given && servesPlan(stored, plan)) {
    return { influence: stored, notices: storedNotices(stored, plan, options) };
  }
  const { recipe, notices } = recipeOf(contents, plan, options, stored !== undefined);
  if (stored && !options.given) {
    notices.push(
      `The input's matrices have no scenarios, so all dose is computed anew from its CT with ${recipe.machine.name}, ` +
        "for new spots that cover the scenarios. The weights are for those spots, and not for the input's matrices. " +
        "To keep the input's spots, first run `letopt dose` with this plan, less any beams.",
    );
  }
  const found = await keptOrComputed(contents.caches, recipe, options);
  return { ...found, notices: [...notices, ...found.notices] };
}

function storedNotices(stored: Influence, plan: Plan, { machine, lateral }: EngineOptions): string[] {
  const { beams, spotSpacing, doseGrid, stoppingPower, densityOverrides, rangeShifters, robustness } = plan;
  const settings = {
    beams,
    spotSpacing,
    doseGrid,
    stoppingPower,
    densityOverrides,
    rangeShifters,
    robustness,
    machine,
    lateral,
  };
  const unused = Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  if (unused.length === 0) return [];
  const given =
    stored.scenarios.length > 0 ? `matrices and their ${stored.scenarios.length + 1} scenarios` : "matrices";
  return [
    `The input's own ${given} win over these settings: ${unused.join(", ")}. \`letopt dose\` computes them anew.`,
  ];
}

async function keptOrComputed(
  caches: CaseContents["caches"],
  recipe: Recipe,
  options: RunOptions,
): Promise<FoundInfluence> {
  const { machine, spots } = recipe;
  const placement = "settings" in spots ? JSON.stringify(spots) : undefined;
  const old = caches.get(CACHE_SLOT) as Kept | undefined;
  if (old?.machine === machine && JSON.stringify(old.influence.engine) === JSON.stringify(settingsOf(recipe))) {
    const hasSpots = "settings" in spots ? old.placement === placement : areSameSpots(old.influence.beams, spots);
    if (hasSpots) return { influence: old.influence, notices: old.notices };
  }
  // Every other cache was made from the old matrices. Free them first, as the new matrices may need the memory.
  for (const cache of caches.values()) cache.free();
  caches.clear();
  const startedMs = performance.now();
  const { influence, notices } = await computeInfluence(startTask(options), recipe);
  const kept: Kept = { influence, notices, machine, placement, free: (): void => freeInfluence(influence) };
  caches.set(CACHE_SLOT, kept);
  return { influence, notices, seconds: (performance.now() - startedMs) / 1000 };
}

/** The spots that `influenceFor` would compute for the plan, where the case's own matrices do not serve it. */
export async function spotsFor(
  contents: CaseContents,
  plan: Plan,
  options: EngineOptions & { threads?: number; signal?: AbortSignal },
): Promise<readonly Beam[]> {
  const { recipe } = recipeOf(contents, plan, options, contents.influence !== undefined);
  return computeSpots(startTask({ team: await openTeam(options.threads), signal: options.signal }), recipe);
}

/** A new case with the same anatomy and newly computed matrices, which it owns. The input's matrices play no part. */
export async function computeDose(
  patientCase: Case,
  plan?: PlanInput,
  options: EngineOptions & { threads?: number; signal?: AbortSignal } = {},
): Promise<Case> {
  const contents = contentsOf(patientCase);
  const { patient } = contents;
  const { recipe, notices } = recipeOf(contents, plan && resolvePlan(patient, plan), options, false);
  const team = await openTeam(options.threads);
  const computed = await computeInfluence(startTask({ team, signal: options.signal }), recipe);
  const keptSpots = !("settings" in recipe.spots);
  const minSpotWeights = keptSpots ? contents.influence?.minSpotWeights : undefined;
  return makeCase(
    {
      ...patient,
      beams: computed.influence.beams,
      weights: keptSpots ? patient.weights : undefined,
      notices: [...new Set([...patient.notices, ...notices, ...computed.notices])],
    },
    { ...computed.influence, minSpotWeights },
    contents.loadSeconds,
  );
}
