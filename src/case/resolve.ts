import { checkPlan, originOf } from "../plan/check.js";
import { placingRow } from "../plan/clinical/place.js";
import { origins, type Path, PlanFault, placingFaults, shown } from "../plan/place.js";
import type { DerivedStructure, Plan, PlanInput } from "../plan/plan.js";
import { foldName, listed, suggestion } from "../plan/spelling.js";
import type { Patient } from "./patient.js";

/** A checked copy of the plan, with every name spelt as the case spells it. */
export function resolvePlan(patient: Patient, input: PlanInput): Plan {
  const plan = checkPlan(input);
  const structures = patient.structures.map(({ name }) => name);
  placingFaults(originOf(plan), () => respell(plan, structures));
  return plan;
}

/** A copy with `changes`, whose faults are still placed in the file that `plan` came from. */
export function changedPlan(plan: Plan, changes: Partial<Plan>): Plan {
  const [changed, origin] = [{ ...plan, ...changes }, originOf(plan)];
  if (origin) origins.set(changed, origin);
  return changed;
}

function respell(plan: Plan, own: readonly string[]): void {
  const structures = [...own];
  for (const [i, derived] of plan.derivedStructures?.entries() ?? []) {
    placingRow(derived, () => respellDerived(derived, structures, ["derivedStructures", i]));
    structures.push(derived.name);
  }
  plan.prescription.target = spelt(plan.prescription.target, structures, ["prescription", "target"]);
  if (plan.body !== undefined) plan.body = spelt(plan.body, structures, ["body"]);
  for (const [i, override] of plan.densityOverrides?.entries() ?? [])
    override.structure = spelt(override.structure, own, ["densityOverrides", i, "structure"]);
  const names = [...structures];
  for (const [i, ring] of plan.rings.entries()) {
    ring.around = spelt(ring.around, structures, ["rings", i, "around"]);
    ring.name = freeName(ring.name, names, ["rings", i, "name"]);
    names.push(ring.name);
  }
  if (plan.oar !== undefined) plan.oar = spelt(plan.oar, names, ["oar"]);
  for (const list of ["objectives", "constraints", "targets", "clinicalGoals"] as const) {
    for (const [i, entry] of plan[list]?.entries() ?? []) {
      entry.structure = placingRow(entry, () => spelt(entry.structure, names, [list, i, "structure"]));
    }
  }
  checkTargets(plan);
  for (const key of ["priorities", "alphaBeta"] as const) {
    if (plan[key]) plan[key] = withSpeltKeys(plan[key], names, key);
  }
}

function respellDerived(derived: DerivedStructure, earlier: readonly string[], path: Path): void {
  for (const key of ["of", "within", "without"] as const) {
    const names = derived[key];
    if (names) derived[key] = names.map((name, i) => spelt(name, earlier, [...path, key, i]));
  }
  derived.name = freeName(derived.name, earlier, [...path, "name"]);
}

/** A target may be listed again, as in a table with a row for each of its goals, but only with the same dose. */
function checkTargets(plan: Plan): void {
  if (!plan.targets) return;
  const doses = new Map([[plan.prescription.target, plan.prescription.dose]]);
  plan.targets = plan.targets.filter((target, i) => {
    const earlier = doses.get(target.structure);
    doses.set(target.structure, target.dose);
    if (earlier === undefined || earlier === target.dose) return earlier === undefined;
    return placingRow(target, () => {
      const complaint = `is ${target.dose} Gy, but ${shown(target.structure)} is already prescribed ${earlier} Gy.`;
      throw new PlanFault(["targets", i, "dose"], `${complaint} Make them the same.`);
    });
  });
}

/** The one of `names` that `typed` stands for. An exact match wins over one in another letter case. */
export function spelt(typed: string, names: readonly string[], path: Path): string {
  const exact = names.filter((name) => name === typed);
  const matches = exact.length > 0 ? exact : names.filter((name) => foldName(name) === foldName(typed));
  if (matches.length === 1) return matches[0];
  const said = `names ${shown(typed)}, which`;
  if (matches.length === 0) throw new PlanFault(path, `${said} the input does not have. ${suggestion(typed, names)}`);
  if (exact.length > 1)
    throw new PlanFault(path, `${said} ${exact.length} structures are called. Rename one in the input.`);
  throw new PlanFault(path, `${said} could be any of ${listed(matches.map(shown))}. Spell it exactly.`);
}

function freeName(typed: string, taken: readonly string[], path: Path): string {
  if (foldName(typed) === "") throw new PlanFault(path, "is empty. Give a name.");
  const clash = taken.find((name) => foldName(name) === foldName(typed));
  if (clash !== undefined) throw new PlanFault(path, `is taken: there is already a ${shown(clash)}. Choose another.`);
  return typed.trim();
}

function withSpeltKeys(table: Record<string, number>, names: readonly string[], key: string): Record<string, number> {
  const respelt = new Map<string, number>();
  for (const [typed, value] of Object.entries(table)) {
    const name = spelt(typed, names, [key, typed]);
    if (respelt.has(name)) throw new PlanFault([key, typed], `repeats ${shown(name)}. Keep one of them.`);
    respelt.set(name, value);
  }
  return Object.fromEntries(respelt);
}
