// What a front end may know of a case, and do with it, without looking inside.
import { type Case, contentsOf, makeCase } from "../case/case.js";
import type { Patient } from "../case/patient.js";
import { resolvePlan } from "../case/resolve.js";
import { checkPlan } from "../plan/check.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { hasOwnGoals, storedPlan } from "./stored.js";

export interface CaseFacts {
  readonly kind: Patient["source"]["kind"];
  readonly hasMatrices: boolean;
  /** Of the input's own matrices. */
  readonly spotCount?: number;
  readonly hasWeights: boolean;
  readonly hasReferenceDose: boolean;
}

/** Unlike `inspect`, this costs nothing. */
export function factsOf(patientCase: Case): CaseFacts {
  const { patient, influence } = contentsOf(patientCase);
  return {
    kind: patient.source.kind,
    hasMatrices: influence !== undefined,
    spotCount: influence?.spotCount,
    hasWeights: patient.weights !== undefined,
    hasReferenceDose: patient.referenceDose !== undefined,
  };
}

/** A checked copy of the plan, with every name spelt as the case spells it. */
export function planFor(patientCase: Case, plan: PlanInput): Plan {
  return resolvePlan(contentsOf(patientCase).patient, plan);
}

/** The input's own plan. Scoring needs no objectives, so a prescription alone will do. */
export function scoringPlan(patientCase: Case): Plan {
  const { patient } = contentsOf(patientCase);
  const hasOnlyPrescription = patient.storedPlan?.prescription && !hasOwnGoals(patient) && !patient.storedPlanFault;
  return hasOnlyPrescription ? checkPlan({ ...patient.storedPlan, objectives: [] }) : storedPlan(patientCase);
}

/** A new case of the same anatomy, whose dose is left to the engine. */
export function withoutMatrices(patientCase: Case): Case {
  return makeCase(contentsOf(patientCase).patient);
}
