// Which structures are targets, and at what dose.
import type { Plan, Target } from "../plan.js";
import { absoluteLevel, levelOf, sideOf } from "./criterion.js";
import { parseCriterion } from "./parse.js";

export type Prescribed = Pick<Plan, "prescription" | "targets" | "clinicalGoals">;

/** What 100% means in a goal on `structure`, in Gy: its own dose if `targets` lists it, else the prescription. */
export function doseLevelOf({ prescription, targets = [] }: Prescribed, structure: string): number {
  return targets.find((target) => target.structure === structure)?.dose ?? prescription.dose;
}

/**
 * The prescription's target, those of `targets`, and then any other structure that a goal asks to cover, at the highest
 * dose that its goals ask for.
 */
export function targetsOf(plan: Prescribed): Target[] {
  const { prescription, targets = [], clinicalGoals = [] } = plan;
  const stated = [{ structure: prescription.target, dose: prescription.dose }, ...targets];
  const implied = new Map<string, number>();
  for (const { structure, goal } of clinicalGoals) {
    const criterion = parseCriterion(goal);
    if (criterion.quantity !== "dose" || sideOf(criterion) > 0) continue;
    if (stated.some((target) => target.structure === structure)) continue;
    const doseGy = absoluteLevel(levelOf(criterion), prescription.dose);
    if (doseGy > (implied.get(structure) ?? 0)) implied.set(structure, doseGy);
  }
  return [...stated, ...Array.from(implied, ([structure, dose]) => ({ structure, dose }))];
}
