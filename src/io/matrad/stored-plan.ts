// A workspace's own objectives and constraints as a plan whose F is matRad's value.
import type { Influence } from "../../case/influence.js";
import type { Patient, Structure } from "../../case/patient.js";
import type { Regions } from "../../case/problem.js";
import { regionsOf } from "../../case/regions.js";
import { SHAPES } from "../../plan/goal.js";
import type { Constraint, Objective, PlanInput } from "../../plan/plan.js";
import { InputError } from "../../platform/errors.js";
import type { MatEntry } from "../mat/entry.js";
import type { CstRow } from "./cst.js";
import { weightPerPenalty } from "./goal-classes.js";
import { goalsOf, type StoredGoal } from "./goals.js";
import { fractionsOf, geometryOf, weightingOf } from "./pln.js";

/** What matRad's own interface starts from. */
const USUAL_FRACTIONS = 30;

export interface PlanSources {
  readonly patient: Patient;
  readonly influence: Influence | undefined;
  readonly cst: readonly CstRow[];
  readonly pln: MatEntry;
  readonly dij: MatEntry;
  readonly openObject: (field: MatEntry) => Promise<MatEntry>;
  readonly notices: Set<string>;
}

type PlanFacts = Pick<Patient, "fractions" | "storedPlan" | "storedPlanFault">;

interface PlacedGoal {
  readonly structure: Structure;
  readonly goal: StoredGoal;
  readonly robust: Objective["robust"];
}

/** A fault here is kept for later, since it matters only to a user who brings no plan. */
export async function storedPlanOf(sources: PlanSources): Promise<PlanFacts> {
  const { patient, influence, pln } = sources;
  let fractions: number | undefined;
  let geometry: Partial<PlanInput> = {};
  try {
    fractions = fractionsOf(pln);
    if (!influence) geometry = geometryOf(pln, patient.beams !== undefined);
    return { fractions, storedPlan: { ...geometry, ...(await goalPlanOf(sources)) } };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { fractions, storedPlan: geometry, storedPlanFault: error.message };
  }
}

async function goalPlanOf(sources: PlanSources): Promise<Partial<PlanInput>> {
  const { patient, cst, pln, dij, notices } = sources;
  const rest = restOfPlan(pln.get("letoptPlan"));
  const priorities = rest.priorities ?? prioritiesOf(cst);
  const placed = await placedGoalsOf(sources, rest.priorities ? undefined : priorities);
  if (placed.length === 0 && !rest.prescription) return rest;
  const fractions = fractionsOf(pln) ?? USUAL_FRACTIONS;
  if (!fractionsOf(pln))
    notices.add(`The workspace has no pln.numOfFractions, so its own objectives take ${fractions} fractions.`);
  const prescription = { ...(rest.prescription ?? prescriptionOf(placed, pln.file)), fractions };
  const { quantity, rbe } = weightingOf(pln, dij, patient.modality, notices);
  const objectives: Objective[] = [];
  const constraints: Constraint[] = [];
  for (const { structure, goal, robust } of placed) {
    const common = { structure: structure.name, quantity };
    if ("penalty" in goal) {
      const { penalty, ...terms } = goal;
      objectives.push({
        ...common,
        ...terms,
        weight: penalty * weightPerPenalty(goal.type, prescription),
        ...(robust && { robust }),
      });
    } else constraints.push({ ...common, ...goal, ...(robust === "worstCase" && { robust }) });
  }
  return {
    rbe,
    ...rest,
    prescription,
    priorities,
    objectives: [...objectives, ...(rest.objectives ?? [])],
    constraints: [...constraints, ...(rest.constraints ?? [])],
  };
}

/** What letopt saved of a plan, beyond what matRad can say. It is checked when it is used, like any plan. */
function restOfPlan(field: MatEntry): Partial<PlanInput> {
  if (!field.exists) return {};
  try {
    const { objectives = [], constraints = [], ...rest } = JSON.parse(field.text());
    return { ...rest, objectives: [...objectives], constraints: [...constraints] };
  } catch {
    throw field.fault("is not a plan in JSON", "Remove it.");
  }
}

/** Only structures with an entry in column 6 take voxels from others. Undefined where none takes any. */
function prioritiesOf(cst: readonly CstRow[]): Record<string, number> | undefined {
  const ranked = cst.filter(({ goals, properties }) => goals.exists && properties.get("Priority").exists);
  const entries = ranked.map(
    ({ structure, properties }) => [structure.name, properties.get("Priority").number()] as const,
  );
  return new Set(entries.map(([, priority]) => priority)).size > 1 ? Object.fromEntries(entries) : undefined;
}

async function placedGoalsOf(sources: PlanSources, priorities: PlanInput["priorities"]): Promise<PlacedGoal[]> {
  const { patient, influence, cst, openObject, notices } = sources;
  const contents = { patient, loadSeconds: 0, caches: new Map() };
  const regions = regionsOf(contents, influence?.grid, { rings: [], priorities });
  const placed: PlacedGoal[] = [];
  for (const { structure, goals } of cst.filter((row) => row.goals.exists)) {
    const idle = idleReason(structure, regions);
    if (idle) {
      notices.add(`${structure.name} ${idle}, so the workspace's own objectives leave it out, as matRad does.`);
      continue;
    }
    for (const item of goals.list()) {
      for (const entry of (await openObject(item)).list()) {
        placed.push(
          ...goalsOf(entry).map((goal) => ({ structure, goal, robust: robustnessOf(entry, goal, structure, sources) })),
        );
      }
    }
  }
  return placed;
}

/** Why matRad passes over the structure's objectives, if it does. */
function idleReason({ name, role }: Structure, regions: Regions): string | undefined {
  if (role === "ignored") return "is IGNORED";
  if (regions.runsOf(name).length === 0) return "has no voxel on the dose grid";
  return regions.goalRunsOf(name).length === 0 ? "loses all its voxels to structures of higher priority" : undefined;
}

function robustnessOf(
  entry: MatEntry,
  goal: StoredGoal,
  structure: Structure,
  { influence, notices }: PlanSources,
): Objective["robust"] {
  const setting = entry.get("robustness").optional?.text() ?? "none";
  if (setting === "none") return undefined;
  if (influence?.scenarios.length === 0) {
    notices.add("dij has one scenario, so the workspace's own robust objectives see only that, as in matRad.");
    return undefined;
  }
  if (setting === "STOCH" && "penalty" in goal) {
    notices.add("The workspace's own STOCH objectives weigh all scenarios equally here, not by pln.multScen.scenProb.");
    return "expected";
  }
  if (setting !== "VWWC" && setting !== "VWWC_INV") {
    throw entry.fault(
      `has the robustness ${setting}, which letopt does not have`,
      "Use VWWC, or STOCH for an objective.",
    );
  }
  // matRad picks the lowest or the highest dose by the structure's type. We pick the one that is worse for the goal.
  if ((SHAPES[goal.type].side || (goal.value === 0 ? 1 : 0)) !== matradWorstSide(setting, structure)) {
    notices.add(
      `The workspace's own ${setting} ${goal.type} on ${structure.name} takes each voxel's worst dose here, so its value is not matRad's.`,
    );
  }
  return "worstCase";
}

/** 1 where matRad takes each voxel's highest dose, and −1 for the lowest. */
export function matradWorstSide(setting: "VWWC" | "VWWC_INV", { role }: Structure): 1 | -1 {
  return (role === "target") === (setting === "VWWC") ? -1 : 1;
}

function prescriptionOf(placed: readonly PlacedGoal[], file: string): { target: string; dose: number } {
  const onTargets = placed.filter(({ structure, goal }) => structure.role === "target" && goal.value > 0);
  if (onTargets.length === 0)
    throw new InputError(`${file}: no TARGET in cst has a reference dose, so there is no prescription.`);
  const { structure, goal } = onTargets.reduce((best, next) => (next.goal.value > best.goal.value ? next : best));
  return { target: structure.name, dose: goal.value };
}
