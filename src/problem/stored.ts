// What an input itself says of a plan.
import { type Case, contentsOf } from "../case/case.js";
import type { Machine } from "../case/machine.js";
import { ownWeightsOn } from "../case/monitor-units.js";
import type { Patient } from "../case/patient.js";
import { resolvePlan } from "../case/resolve.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";

const CURE = "Give a plan: `letopt init INPUT --out plan.json` writes one to start from.";

export function hasOwnGoals({ storedPlan, storedPlanFault }: Patient): boolean {
  const goalCount = (storedPlan?.objectives?.length ?? 0) + (storedPlan?.constraints?.length ?? 0);
  return goalCount > 0 && storedPlanFault === undefined;
}

/** The input's own objectives and constraints as a plan. Throws an `InputError` where it has none that we can use. */
export function storedPlan(patientCase: Case): Plan {
  const { patient } = contentsOf(patientCase);
  if (patient.storedPlanFault) throw new InputError(`${patient.storedPlanFault} ${CURE}`);
  if (!hasOwnGoals(patient)) throw new InputError(`The input has no objectives of its own. ${CURE}`);
  return resolvePlan(patient, { objectives: [], ...patient.storedPlan } as PlanInput);
}

/**
 * The input's own spot weights, from a workspace's `resultGUI` or an RT Ion Plan, if it has any.
 * A `machine` from a beam data library says how many protons the plan's monitor units are.
 */
export function storedWeights(patientCase: Case, { machine }: { machine?: Machine } = {}): number[] | undefined {
  const weights = ownWeightsOn(contentsOf(patientCase).patient, machine);
  return weights && Array.from(weights);
}
