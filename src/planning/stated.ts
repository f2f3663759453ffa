// What the user has said of a plan, before planning fills in the rest.
import { checkPartialPlan } from "../plan/check.js";
import type { PartialPlan } from "../plan/plan.js";

/** Checked, and without the defaults of `optimize`. Its names are not yet spelt as the case spells them. */
export function statedPart(given: PartialPlan, notices: string[]): PartialPlan {
  const stated = checkPartialPlan(given);
  if (stated.rbe === 1) notices.push('The plan\'s "rbe" is 1, so the prescription and the goals are in physical dose.');
  for (const key of ["normalize", "priorities"] as const) {
    if (stated[key]) notices.push(`The plan's "${key}" is not used: \`plan\` goes by the clinical goals.`);
  }
  return stated;
}
