// All that a plan needs before anything is solved: prescription, goals, ring, beams and grids.
import { type Case, type CaseContents, contentsOf } from "../case/case.js";
import { patientWithDerived } from "../case/derived.js";
import { changedPlan, resolvePlan } from "../case/resolve.js";
import { mediumOf } from "../dose/medium.js";
import { settledBeams } from "../dose/own-spots.js";
import { LEAST_LATERAL_MARGIN_MM } from "../dose/placement.js";
import { recipeOf, settingOf } from "../dose/recipe.js";
import { startTask } from "../dose/task.js";
import { WIDEST_SPACING_MM } from "../evaluate/points.js";
import { PHANTOMS, phantomGoalsOf } from "../phantoms/index.js";
import { originOf } from "../plan/check.js";
import { defaultClinicalGoals } from "../plan/clinical/defaults.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { origins } from "../plan/place.js";
import type { BeamSetting, Constraint, DerivedStructure, PartialPlan, Plan, PlanInput } from "../plan/plan.js";
import { foldName } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";
import { checkedAgainst, type TaskOptions } from "../problem/prepare.js";
import { bodyAround, protonDefaultsOf, ringNameOf, type StartingOptions } from "../problem/starting.js";
import { openTeam } from "../wasm/team.js";
import { chooseBeams } from "./beams.js";
import { asksForCoverage, prescribe } from "./prescription.js";
import { statedPart } from "./stated.js";
import { RING_MM, ROBUST, TRANSITION_MM } from "./tuning.js";

export interface DraftOptions extends TaskOptions, StartingOptions {
  /** Cover the targets under the plan's `robustness`, the input's scenarios, or else 3 mm and 3.5%. */
  robust?: boolean;
}

/** The structures that the planner itself works with. */
export interface Anatomy {
  /** Round all the targets. Missing without a grid. */
  readonly ring?: string;
  /** For a target beside one of a higher dose, the part that can have its own dose. */
  readonly evenParts: ReadonlyMap<string, string>;
  /** The derived structures that the planner added. */
  readonly made: readonly string[];
}

export interface Draft {
  readonly plan: Plan;
  /** The plan file's own, which come before every goal. */
  readonly constraints: readonly Constraint[];
  readonly anatomy: Anatomy;
  readonly isRobust: boolean;
  /** False where the input's own matrices are used. */
  readonly computes: boolean;
  readonly notices: readonly string[];
}

/** What `planFromGoals` would aim for: a plan with its prescription, all clinical goals and beams, and no objectives. */
export async function draftGoals(
  patientCase: Case,
  given: PartialPlan = {},
  options: DraftOptions = {},
): Promise<Plan> {
  return (await draft(patientCase, given, options)).plan;
}

export async function draft(patientCase: Case, given: PartialPlan, options: DraftOptions): Promise<Draft> {
  const contents = contentsOf(patientCase);
  const { patient, influence } = contents;
  if (typeof given !== "object" || given === null || "then" in given) {
    throw new InputError("Expected a plan, or what parseGoals gives. Is an await missing?");
  }
  await openTeam(options.threads);
  const notices: string[] = [];
  given = statedPart(given, notices);
  const origin = originOf(given);
  const prescribed = prescribe(patient, given, options, origin, notices);
  // An earlier release wrote its goals' constraints with margins, and `sampleAt` marks such a file.
  const isEarlierPlanning = given.sampleAt !== undefined && given.clinicalGoals && given.objectives?.length;
  if (given.objectives?.length) {
    const unused = isEarlierPlanning ? "objectives and constraints" : "objectives";
    notices.push(`The plan's ${unused} are not used: \`plan\` makes its own from the clinical goals.`);
  }
  const hasScenarios = (influence?.scenarios.length ?? 0) > 0;
  const isRobust = options.robust ?? given.robustness !== undefined;
  const { doseGrid: _, ...stored } = patient.storedPlan ?? {};
  const phantom = PHANTOMS.find((name) => name === patient.source.phantom);
  const merged = {
    clinicalGoals: phantom && phantomGoalsOf(phantom),
    ...stored,
    ...protonDefaultsOf(contents, given.rbe === undefined ? notices : []),
    ...given,
    ...prescribed,
    body: given.body ?? stored.body ?? bodyAround(patient, prescribed.prescription.target),
    robustness: given.robustness ?? (isRobust && !hasScenarios ? (stored.robustness ?? ROBUST.errors) : undefined),
    objectives: [],
    constraints: [],
    priorities: undefined,
    normalize: undefined,
    sampleAt: undefined,
  };
  if (origin) origins.set(merged, origin);
  // Goals may name the ring, so it is made before they are read.
  const bare = resolvePlan(patient, { ...merged, clinicalGoals: coveringGoalsOf(merged) });
  const { anatomy, ...structures } = anatomyOf(contents, bare);
  const stated = { constraints: isEarlierPlanning ? [] : given.constraints };
  const named = checkedAgainst(patientCase, Object.assign(merged, structures, stated));
  const { constraints } = named;
  const plan = changedPlan(named, {
    constraints: [],
    clinicalGoals: [...(named.clinicalGoals ?? []), ...defaultClinicalGoals(named)],
  });
  const computes = !influence || options.engine === "montecarlo" || (plan.robustness !== undefined && !hasScenarios);
  if (!computes) return { plan, constraints, anatomy, isRobust, computes, notices };

  if (influence) {
    notices.push("The input's matrices are not used: all dose is computed anew from its CT, for new spots.");
  }
  const beams = plan.beams ?? (await beamsFor(contents, plan, options, notices));
  const doseGrid = Math.min(plan.doseGrid ?? Infinity, WIDEST_SPACING_MM);
  if ((plan.doseGrid ?? 0) > doseGrid && plan.doseGrid !== patient.storedPlan?.doseGrid) {
    notices.push(`A doseGrid of ${plan.doseGrid} mm would flatter the plan, so ${doseGrid} mm is used.`);
  }
  const spacingMm = plan.spotSpacing ?? (influence?.beams ?? patient.beams)?.[0]?.spotSpacingMm ?? 0;
  const spotMargin = plan.spotMargin ?? Math.max(spacingMm, LEAST_LATERAL_MARGIN_MM);
  return {
    plan: changedPlan(plan, { beams, doseGrid, spotMargin }),
    constraints,
    anatomy,
    isRobust,
    computes,
    notices,
  };
}

function coveringGoalsOf({ clinicalGoals }: Partial<PlanInput>): PlanInput["clinicalGoals"] {
  return clinicalGoals?.filter(({ goal }) => asksForCoverage(goal));
}

function anatomyOf(
  { patient, influence }: CaseContents,
  plan: Plan,
): Pick<Plan, "rings" | "derivedStructures"> & { anatomy: Anatomy } {
  const targets = targetsOf(plan);
  const [rings, derived] = [[...plan.rings], [...(plan.derivedStructures ?? [])]];
  const hasGrid = (influence ?? patient).grid !== undefined;
  const made: string[] = [];
  const isTaken = (name: string): boolean =>
    [...patient.structures, ...derived, ...rings].some((each) => foldName(each.name) === foldName(name));
  const derive = (wanted: string, definition: Omit<DerivedStructure, "name">): string => {
    const same = derived.find(({ name: _, ...rest }) => JSON.stringify(rest) === JSON.stringify(definition));
    let name = same?.name ?? wanted;
    while (!same && isTaken(name)) name += "'";
    if (!same) derived.push({ name, ...definition });
    made.push(name);
    return name;
  };
  const evenParts = new Map<string, string>();
  for (const { structure, dose } of targets) {
    const higher = targets.filter((other) => other.dose > dose).map((other) => other.structure);
    if (higher.length === 0) continue;
    const near = hasGrid ? [derive(`Above ${dose} Gy`, { of: higher, marginMm: TRANSITION_MM })] : higher;
    evenParts.set(structure, derive(`${structure} alone`, { of: [structure], without: near }));
  }
  let ring: string | undefined;
  if (hasGrid) {
    const all = targets.map(({ structure }) => structure);
    const around = all.length > 1 ? derive("Targets", { of: all }) : all[0];
    ring = rings.find((each) => each.around === around && each.mm === RING_MM)?.name;
    if (ring === undefined) {
      ring = ringNameOf(around, isTaken);
      rings.unshift({ name: ring, around, mm: RING_MM });
    }
  }
  return { rings, derivedStructures: derived.length > 0 ? derived : undefined, anatomy: { ring, evenParts, made } };
}

/** The input's own angles, with new spots: a finished plan has only the spots that it uses. */
async function beamsFor(
  contents: CaseContents,
  plan: Plan,
  options: DraftOptions,
  notices: string[],
): Promise<BeamSetting[]> {
  const own = contents.influence?.beams ?? contents.patient.beams;
  if (own?.length) return settledBeams(own, plan, options.machine).map(settingOf);
  const { recipe } = recipeOf(contents, { ...plan, beams: [{ gantry: 0, couch: 0 }] }, options, true);
  const { structures } = patientWithDerived(contents, plan);
  const isTarget = (name: string): boolean => targetsOf(plan).some(({ structure }) => structure === name);
  const organs = structures.flatMap((structure) => {
    const goals = plan.clinicalGoals?.filter((goal) => goal.structure === structure.name) ?? [];
    if (goals.length === 0 || isTarget(structure.name) || structure.name === plan.body) return [];
    return { structure, priority: Math.min(...goals.map(({ priority }) => priority)) };
  });
  const targets = structures.filter(({ name }) => isTarget(name));
  const task = startTask({ team: await openTeam(options.threads), signal: options.signal });
  const medium = mediumOf(recipe.anatomy, recipe.stoppingPower);
  try {
    const beams = await chooseBeams(task, contents.patient, medium, recipe.machine, { targets, organs });
    notices.push(
      `The input has no beams, so they were chosen: gantry ${beams.map(({ gantry }) => `${gantry}°`).join(", ")}. ` +
        'For others, give a plan file with "beams".',
    );
    return beams;
  } finally {
    medium.free();
  }
}
