// The few figures that a cohort keeps of each result, so that its memory does not grow with its cases' size.
import type { ClinicalGoalOutcome, Result, Status, StructureMetrics } from "../case/result.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import { organsOf } from "../plan/roles.js";
import { foldName } from "../plan/spelling.js";
import { ringOf } from "../report/roles.js";

/** The two plans that are paired. The first is in the case's own folder, and the second in one of its name. */
export const FINAL = "final";
export const BEFORE_LET = "before-let";

export interface Measure {
  /** Target, ring and body go by their part, which lets cases with other names for them be compared. */
  readonly title: string;
  readonly unit: string;
  readonly value: number;
}

export interface PlanSummary {
  readonly name: string;
  readonly status: Status;
  readonly objective: number;
  /** Whether every constraint and every goal of priority 1 is met. */
  readonly isAcceptable: boolean;
  /** Goals with the same `key` are the same goal, however it was typed. */
  readonly goals: readonly (ClinicalGoalOutcome & { readonly key: string })[];
  readonly measures: readonly Measure[];
}

/** `folder` is the result's, within the case's. */
export function summaryOf(folder: string, result: Result): PlanSummary {
  const { plan, status, objective, constraints, clinicalGoals = [] } = result;
  const partOf = (name: string): string[] =>
    name === plan.prescription.target ? ["target"] : name === plan.body ? ["body"] : ["other", foldName(name)];
  return {
    name: folder === "." ? FINAL : folder,
    status,
    objective: objective.total,
    isAcceptable:
      constraints.every(({ met }) => met) && clinicalGoals.every(({ met, priority }) => met || priority > 1),
    goals: clinicalGoals.map((outcome) => ({
      ...outcome,
      key: JSON.stringify([partOf(outcome.structure), parseCriterion(outcome.goal)]),
    })),
    measures: measuresOf(result),
  };
}

function measuresOf({ plan, metrics }: Result): Measure[] {
  const named = (name: string | undefined): StructureMetrics | undefined =>
    metrics.structures.find((structure) => structure.name === name);
  const percent = (doseGy: number | undefined): number | undefined => doseGy && (100 * doseGy) / plan.prescription.dose;
  const [target, ring, body] = [plan.prescription.target, ringOf([plan]), plan.body].map(named);
  const organs = organsOf(plan).filter((name) => name !== ring?.name);
  const measures: [string, string, number | undefined][] = [
    ["Ring mean LET x dose", "Gy·keV/µm", ring?.letDose?.mean],
    ["Ring mean LET", "keV/µm", ring?.let?.mean],
    ["Ring mean bio", "% of Rx", percent(ring?.bio?.mean)],
    ["Target D95", "% of Rx", percent(target?.dose.d95)],
    ["Target D2", "% of Rx", percent(target?.dose.d2)],
    ["Target mean LET", "keV/µm", target?.let?.mean],
    ["Maximum", "% of Rx", percent(Math.max(...metrics.structures.map(({ dose }) => dose.max)))],
    ["Body mean dose", "Gy", body?.dose.mean],
    ...organs.flatMap((name): [string, string, number | undefined][] => [
      [`${name}: mean dose`, "Gy", named(name)?.dose.mean],
      [`${name}: mean LET x dose`, "Gy·keV/µm", named(name)?.letDose?.mean],
    ]),
  ];
  return measures.flatMap(([title, unit, value]) => (value === undefined ? [] : [{ title, unit, value }]));
}
