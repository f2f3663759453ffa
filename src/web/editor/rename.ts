import type { Plan } from "../../plan/plan.js";

/** Makes all that is asked of, or built on, the structure `from` follow it to `to`, or go with it where `to` is missing. */
export function repoint(plan: Plan, from: string, to: string | undefined): void {
  const renamed = (name: string): string[] => (name !== from ? [name] : to === undefined ? [] : [to]);
  const follow = <Entry extends { structure: string }>(entries: Entry[]): Entry[] =>
    entries.flatMap((entry) => renamed(entry.structure).map((structure) => ({ ...entry, structure })));
  const rekeyed = (byName: Record<string, number>): Record<string, number> =>
    Object.fromEntries(Object.entries(byName).flatMap(([name, value]) => renamed(name).map((key) => [key, value])));
  plan.objectives = follow(plan.objectives);
  plan.constraints = follow(plan.constraints);
  plan.clinicalGoals &&= follow(plan.clinicalGoals);
  plan.targets &&= follow(plan.targets);
  plan.alphaBeta &&= rekeyed(plan.alphaBeta);
  plan.priorities &&= rekeyed(plan.priorities);
  for (const key of ["body", "oar"] as const) if (plan[key] === from) plan[key] = to;
  for (const derived of plan.derivedStructures ?? []) {
    derived.of = derived.of.flatMap(renamed);
    derived.within &&= derived.within.flatMap(renamed);
    derived.without &&= derived.without.flatMap(renamed);
  }
  for (const ring of plan.rings) if (ring.around === from) ring.around = to ?? plan.prescription.target;
  if (plan.prescription.target === from && to !== undefined) plan.prescription.target = to;
}
