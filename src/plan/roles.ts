// Which part a structure plays in a plan.
import { targetsOf } from "./clinical/levels.js";
import type { Plan } from "./plan.js";

/** The plan's `oar`, else every structure with a goal but the targets, the body and the rings. */
export function organsOf(plan: Plan): string[] {
  if (plan.oar !== undefined) return [plan.oar];
  const others = [
    ...targetsOf(plan).map(({ structure }) => structure),
    plan.body,
    ...plan.rings.map(({ name }) => name),
  ];
  return [...new Set(goalStructures(plan))].filter((name) => !others.includes(name));
}

export function goalStructures(plan: Plan): string[] {
  return [...plan.objectives, ...plan.constraints, ...(plan.clinicalGoals ?? [])].map(({ structure }) => structure);
}
