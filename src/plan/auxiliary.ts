// The derived structures that planning makes for its own terms. They are no anatomy, so they are not shown.
import type { DerivedStructure, Plan } from "./plan.js";

type Deriving = Pick<Plan, "prescription" | "targets" | "clinicalGoals" | "derivedStructures">;

/** A name that was taken gets primes. */
function looksAuxiliary({ name, of, marginMm, within, without }: DerivedStructure): boolean {
  const bare = name.replace(/'+$/, "");
  if (within || of.length === 0) return false;
  if (without) return bare === `${of[0]} alone`;
  return marginMm ? /^Above [\d.]+ Gy$/.test(bare) : bare === "Targets";
}

/** Known by their names and definitions, which older results have too. One with a goal or a dose is the user's. */
export function auxiliaryNamesOf(plan: Deriving): string[] {
  const { prescription, targets = [], clinicalGoals = [], derivedStructures = [] } = plan;
  const wanted = [prescription.target, ...[...targets, ...clinicalGoals].map(({ structure }) => structure)];
  return derivedStructures
    .filter((each) => looksAuxiliary(each) && !wanted.includes(each.name))
    .map(({ name }) => name);
}
