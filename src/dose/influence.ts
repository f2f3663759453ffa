import type { Beam } from "../case/beams.js";
import { freeCaches } from "../case/cache.js";
import { type Case, type CaseContents, contentsOf, makeCase } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import { freeInfluence, type Influence } from "../case/influence.js";
import { ownWeightsOn } from "../case/monitor-units.js";
import { noticesOn } from "../case/patient.js";
import { resolvePlan } from "../case/resolve.js";
import { areSameSpots } from "../case/spot-record.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { openTeam, type Team } from "../wasm/team.js";
import { checkRunOptions, type EngineOptions } from "./options.js";
import { type Recipe, type RecipeOptions, recipeOf, settingsOf } from "./recipe.js";
import { planningErrorsOf } from "./scenarios.js";
import { targetNotices } from "./target-checks.js";
import { startTask } from "./task.js";

export type { EngineOptions };

const CACHE_SLOT = "influence";
/** Beyond these, the pencil beam scores weights without matrices. Within them, matrices make the next score quick. */
const WORTH_MATRICES = { finestMm: 3, mostSpots: 10_000 } as const;

/** The engines are loaded on first use, since an input with matrices needs none. */
const engines = (): Promise<typeof import("./compute.js")> => import("./compute.js");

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
 * The case's own matrices unless spots are given or Monte Carlo is asked for, else computed ones, which the case keeps
 * while nothing that shapes them changes. Without `onlyFor` those are the pencil beam's, which choose Monte Carlo's spots.
 * Calls on one case must not overlap.
 */
export async function influenceFor(contents: CaseContents, plan: Plan, options: RunOptions): Promise<FoundInfluence> {
  const { influence: stored, caches } = contents;
  const { given, engine, onlyFor } = options;
  checkRunOptions(options);
  const isServed = stored !== undefined && servesPlan(stored, plan);
  if (isServed && !given && engine !== "montecarlo") {
    return { influence: stored, notices: storedNotices(stored, plan, options) };
  }
  const { recipe, notices } = recipeOf(contents, plan, options, stored !== undefined && !isServed);
  if (stored && !isServed && !given) {
    notices.push(
      `The input's matrices have no scenarios, so all dose is computed anew from its CT with ${recipe.machine.name}, ` +
        "for new spots that cover the scenarios. The weights are for those spots, and not for the input's matrices. " +
        "To keep the input's spots, first run `letopt dose` with this plan, less any beams.",
    );
  }
  if (stored?.scenarios.length && engine === "montecarlo" && !recipe.robustness) {
    throw new InputError(
      `Monte Carlo cannot take over the ${stored.scenarios.length} error scenarios of the input's matrices. ` +
        'Give the plan "robustness", such as {"setupMm": 3, "rangePercent": 3.5}, or use an input without scenarios.',
    );
  }
  const found = onlyFor
    ? await keptOrSummed(caches, recipe, onlyFor, options)
    : await keptOrComputed(caches, { ...recipe, engine: "pencil" }, options);
  return { ...found, notices: [...notices, ...found.notices] };
}

function storedNotices(
  stored: Influence,
  plan: Plan,
  { machine, lateral, engine, histories, calibration }: EngineOptions,
): string[] {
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
    engine,
    histories,
    calibration,
  };
  const unused = Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [name]));
  if (unused.length === 0) return [];
  const given =
    stored.scenarios.length > 0 ? `matrices and their ${stored.scenarios.length + 1} scenarios` : "matrices";
  return [
    `The input's own ${given} win over these settings: ${unused.join(", ")}. \`letopt dose\` computes them anew.`,
  ];
}

const placementOf = ({ spots }: Recipe): string | undefined =>
  "settings" in spots ? JSON.stringify(spots) : undefined;

function keptFor(caches: CaseContents["caches"], recipe: Recipe): FoundInfluence | undefined {
  const { machine, spots } = recipe;
  const old = caches.get(CACHE_SLOT) as Kept | undefined;
  if (old?.machine !== machine || JSON.stringify(old.influence.engine) !== JSON.stringify(settingsOf(recipe)))
    return undefined;
  const hasSpots =
    "settings" in spots ? old.placement === placementOf(recipe) : areSameSpots(old.influence.beams, spots);
  return hasSpots ? { influence: old.influence, notices: old.notices } : undefined;
}

async function keptOrSummed(
  caches: CaseContents["caches"],
  recipe: Recipe,
  weights: ArrayLike<number>,
  options: RunOptions,
): Promise<FoundInfluence> {
  const isSmall =
    (recipe.doseGrid ?? Infinity) >= WORTH_MATRICES.finestMm && weights.length <= WORTH_MATRICES.mostSpots;
  if (recipe.engine === "pencil" && (isSmall || keptFor(caches, recipe)))
    return keptOrComputed(caches, recipe, options);
  const [{ computeSpots }, { summedInfluence }] = await Promise.all([engines(), import("./summed.js")]);
  const task = startTask(options);
  return summedInfluence(task, caches, recipe, await computeSpots(task, recipe), weights, options.alongside);
}

async function keptOrComputed(
  caches: CaseContents["caches"],
  recipe: Recipe,
  options: RunOptions,
): Promise<FoundInfluence> {
  const old = keptFor(caches, recipe);
  if (old) return old;
  // Every other cache was made from the old matrices. Free them first, as the new matrices may need the memory.
  freeCaches(caches);
  const startedMs = performance.now();
  const { influence, notices } = await (await engines()).computeInfluence(startTask(options), recipe);
  const kept: Kept = {
    influence,
    notices,
    machine: recipe.machine,
    placement: placementOf(recipe),
    free: (): void => freeInfluence(influence),
  };
  caches.set(CACHE_SLOT, kept);
  return { influence, notices, seconds: (performance.now() - startedMs) / 1000 };
}

/** The spots that `influenceFor` would compute for the plan, where the case's own matrices do not serve it. */
export async function spotsFor(
  contents: CaseContents,
  plan: Plan,
  options: RecipeOptions & { threads?: number; signal?: AbortSignal },
): Promise<readonly Beam[]> {
  const { recipe } = recipeOf(contents, plan, options, contents.influence !== undefined);
  const { computeSpots } = await engines();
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
  const resolved = plan && resolvePlan(patient, plan);
  const { recipe, notices } = recipeOf(contents, resolved, options, false);
  const team = await openTeam(options.threads);
  notices.push(...targetNotices(resolved ? patientWithDerived(contents, resolved) : patient, resolved));
  const computed = await (await engines()).computeInfluence(startTask({ ...options, team }), recipe);
  const keptSpots = !("settings" in recipe.spots);
  const minSpotWeights = keptSpots ? contents.influence?.minSpotWeights : undefined;
  return makeCase(
    {
      ...patient,
      beams: computed.influence.beams,
      weights: keptSpots ? ownWeightsOn(patient, options.machine) : undefined,
      ...(options.machine?.library && { metersetUnit: undefined }),
      notices: [...new Set([...noticesOn(patient, options.machine), ...notices, ...computed.notices])],
    },
    { ...computed.influence, minSpotWeights },
    contents.loadSeconds,
  );
}
