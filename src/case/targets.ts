import { targetsOf } from "../plan/clinical/levels.js";
import { SHAPES } from "../plan/goal.js";
import type { Plan, Target } from "../plan/plan.js";
import type { Patient } from "./patient.js";

/** The plan's targets, and any other structure of the input that an objective or a constraint asks dose for. */
export function dosedStructures(plan: Plan, patient: Patient): Target[] {
  const stated = targetsOf(plan);
  const implied = new Map<string, number>();
  for (const { structure, type, quantity, value } of [...plan.objectives, ...plan.constraints]) {
    const role = patient.structures.find(({ name }) => name === structure)?.role;
    const asksForDose = SHAPES[type].side < 0 || (SHAPES[type].side === 0 && role === "target");
    if (!role || !asksForDose || quantity === "let" || quantity === "letDose") continue;
    if (stated.some((target) => target.structure === structure)) continue;
    if (value > (implied.get(structure) ?? 0)) implied.set(structure, value);
  }
  return [...stated, ...Array.from(implied, ([structure, dose]) => ({ structure, dose }))];
}
