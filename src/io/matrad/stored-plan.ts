// A workspace's own objectives and constraints as a plan whose F is matRad's value.
import type { Influence } from "../../case/influence.js";
import type { Patient, Structure } from "../../case/patient.js";
import type { Regions } from "../../case/problem.js";
import { regionsOf } from "../../case/regions.js";
import type { Constraint, Objective, PlanInput } from "../../plan/plan.js";
import { InputError } from "../../platform/errors.js";
import type { MatEntry } from "../mat/entry.js";
import { alphaBetaNotices, weightingOf } from "./biology.js";
import type { CstRow } from "./cst.js";
import { weightPerPenalty } from "./goal-classes.js";
import { goalsOf, type StoredGoal } from "./goals.js";
import { fractionsOf, geometryOf, hasOurScenarios } from "./pln.js";
import { expectationOf, robustnessOf } from "./robustness.js";
import type { ScenarioModel } from "./scenario-model.js";
import { type Description, namesOf } from "./scenarios.js";

/** What matRad's own interface starts from. */
const USUAL_FRACTIONS = 30;

export interface PlanSources {
  readonly patient: Patient;
  readonly influence: Influence | undefined;
  readonly cst: readonly CstRow[];
  readonly pln: MatEntry;
  readonly dij: MatEntry;
  readonly model: ScenarioModel;
  /** Those of `dij`, the nominal one first. */
  readonly scenarios: readonly Description[];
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
  // What is known so far, which a new plan can still start from after a fault.
  const known: Partial<PlanInput> = {};
  try {
    fractions = fractionsOf(pln);
    if (!influence) Object.assign(known, geometryOf(pln, patient.beams !== undefined));
    if (!influence && patient.doseSettings?.robustness) known.robustness = patient.doseSettings.robustness;
    const goalPlan = await goalPlanOf(sources, known);
    return { fractions, storedPlan: { ...known, ...goalPlan } };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { fractions, storedPlan: known, storedPlanFault: error.message };
  }
}

async function goalPlanOf(sources: PlanSources, known: Partial<PlanInput>): Promise<Partial<PlanInput>> {
  const { patient, cst, pln, dij, openObject, notices } = sources;
  const rest = restOfPlan(pln.get("letoptPlan"));
  const priorities = rest.priorities ?? prioritiesOf(cst);
  const scenarios = scenariosOf(sources, rest);
  const { placed, fault } = await placedGoalsOf(sources, rest.priorities ? undefined : priorities, scenarios.length);
  if (fault && !rest.prescription && !placed.some(isPrescribing)) throw fault;
  if (placed.length === 0 && !rest.prescription) return rest;
  const fractions = fractionsOf(pln) ?? USUAL_FRACTIONS;
  if (!fractionsOf(pln))
    notices.add(`The workspace has no pln.numOfFractions, so its own objectives take ${fractions} fractions.`);
  const prescription = { ...(rest.prescription ?? prescriptionOf(placed, pln.file)), fractions };
  known.prescription = prescription;
  const bioModel = pln.get("bioModel").optional ?? pln.get("bioParam");
  const { quantity, rbe } = weightingOf(
    pln,
    await openObject(bioModel).catch(() => bioModel),
    dij,
    patient.modality,
    notices,
  );
  if (quantity === "dose") known.rbe = rbe;
  else for (const notice of alphaBetaNotices(cst)) notices.add(notice);
  if (fault) throw fault;

  const isExpected = placed.some(({ robust }) => robust === "expected");
  const { factor, ...probabilities } = isExpected ? expectationOf(scenarios, notices) : { factor: 1 };
  const objectives: Objective[] = [];
  const constraints: Constraint[] = [];
  for (const { structure, goal, robust } of placed) {
    const common = { structure: structure.name, quantity };
    if ("penalty" in goal) {
      const { penalty, ...terms } = goal;
      objectives.push({
        ...common,
        ...terms,
        weight: penalty * weightPerPenalty(goal.type, prescription) * (robust === "expected" ? factor : 1),
        ...(robust && { robust }),
      });
    } else constraints.push({ ...common, ...goal, ...(robust === "worstCase" && { robust }) });
  }
  return {
    rbe,
    ...probabilities,
    ...rest,
    prescription,
    priorities,
    objectives: [...objectives, ...(rest.objectives ?? [])],
    constraints: [...constraints, ...(rest.constraints ?? [])],
  };
}

/** Those that robust objectives will see: of `dij`, or else those that are to be computed. */
function scenariosOf(
  { influence, scenarios, model, pln }: PlanSources,
  rest: Partial<PlanInput>,
): readonly Description[] {
  if (influence ? hasOurScenarios(pln) : rest.robustness) {
    // The saved plan holds the probabilities, and its penalties are for ones that add up to 1.
    const count = influence ? scenarios.length : 2;
    return Array.from({ length: count }, (_, i) => ({ name: `${i}`, density: 1 / count }));
  }
  if (influence || !model.computable) return scenarios;
  const { rows } = model.computable;
  return namesOf(rows).map((name, i) => ({ name: name || "nominal", density: rows[i].density }));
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

/** Goes on after a fault, so that the prescription is still found. */
async function placedGoalsOf(
  sources: PlanSources,
  priorities: PlanInput["priorities"],
  scenarioCount: number,
): Promise<{ placed: PlacedGoal[]; fault?: InputError }> {
  const { patient, influence, cst, openObject, notices } = sources;
  const contents = { patient, loadSeconds: 0, caches: new Map() };
  const regions = regionsOf(contents, influence?.grid, { rings: [], priorities });
  const placed: PlacedGoal[] = [];
  const faults: InputError[] = [];
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      faults.push(error);
      return undefined;
    }
  };
  for (const { structure, goals } of cst.filter((row) => row.goals.exists)) {
    const idle = idleReason(structure, regions);
    if (idle) {
      notices.add(`${structure.name} ${idle}, so the workspace's own objectives leave it out, as matRad does.`);
      continue;
    }
    for (const item of goals.list()) {
      for (const entry of (await openObject(item)).list()) {
        // The plan that letopt saved has the goal that this one stands in for.
        if (entry.get("letoptStandIn").exists && sources.pln.get("letoptPlan").exists) continue;
        for (const goal of attempt(() => goalsOf(entry)) ?? []) {
          placed.push({
            structure,
            goal,
            robust: attempt(() => robustnessOf(entry, goal, structure, scenarioCount, notices)),
          });
        }
      }
    }
  }
  return { placed, fault: faults[0] };
}

/** Why matRad passes over the structure's objectives, if it does. */
function idleReason({ name, role }: Structure, regions: Regions): string | undefined {
  if (role === "ignored") return "is IGNORED";
  if (regions.runsOf(name).length === 0) return "has no voxel on the dose grid";
  return regions.goalRunsOf(name).length === 0 ? "loses all its voxels to structures of higher priority" : undefined;
}

const isPrescribing = ({ structure, goal }: PlacedGoal): boolean => structure.role === "target" && goal.value > 0;

function prescriptionOf(placed: readonly PlacedGoal[], file: string): { target: string; dose: number } {
  const onTargets = placed.filter(isPrescribing);
  if (onTargets.length === 0)
    throw new InputError(`${file}: no TARGET in cst has a reference dose, so there is no prescription.`);
  const { structure, goal } = onTargets.reduce((best, next) => (next.goal.value > best.goal.value ? next : best));
  return { target: structure.name, dose: goal.value };
}
