// A plan's goals as entries of column 6 of `cst`.
import type { Structure } from "../../case/patient.js";
import { cell, type PlainStruct } from "../../io/mat/build.js";
import { GOAL_CLASSES, type Parameter, weightPerPenalty } from "../../io/matrad/goal-classes.js";
import { matradWorstSide, ROBUSTNESS_NAMES, worstSideOf } from "../../io/matrad/robustness.js";
import { type Goal, isObjective } from "../../plan/goal.js";
import { type Plan, type Quantity, RBE_MODELS, type RbeModel } from "../../plan/plan.js";

/** A workspace has one quantity for all its objectives. */
export type WorkspaceQuantity = "dose" | RbeModel;

export const isRbeModel = (quantity: Quantity): quantity is RbeModel => RBE_MODELS.some((model) => model === quantity);

/** That of the first goal on the target that has one of matRad's, or else of any goal. */
export function quantityOf({ objectives, constraints, prescription }: Plan): WorkspaceQuantity {
  const goals = [...objectives, ...constraints];
  const ranked = [...goals.filter(({ structure }) => structure === prescription.target), ...goals];
  return ranked.map(({ quantity }) => quantity).find((each) => each === "dose" || isRbeModel(each)) ?? "dose";
}

/** The entry that says just the same as the goal, if there is one. */
export function entryOf(goal: Goal, structure: Structure, { prescription }: Plan): PlainStruct | undefined {
  const robustness = robustnessOf(goal, structure);
  if (structure.role === "ignored" || !robustness || goal.volumeCm3 !== undefined) return undefined;
  for (const [className, known] of GOAL_CLASSES) {
    const entry = (values: Partial<Record<Parameter, number>>): PlainStruct => {
      const all = { mode: 1, ...goal, ...values };
      return { className, parameters: cell(known.parameters.map((name) => all[name] as number)), robustness };
    };
    if ("objectives" in known) {
      if (!isObjective(goal) || !known.objectives.includes(goal.type)) continue;
      const penalty = goal.weight / weightPerPenalty(goal.type, prescription);
      return { ...entry({ mode: 1 + known.objectives.indexOf(goal.type) }), penalty };
    }
    if (isObjective(goal) || (known.lower !== goal.type && known.upper !== goal.type)) continue;
    const [bound, open] = goal.volume === undefined ? [goal.value, Infinity] : [goal.volume, 100];
    const isLower = goal.type === known.lower;
    // matRad would take such a bound for an open one.
    if (bound === (isLower ? 0 : open)) return undefined;
    return entry(isLower ? { lower: bound, upper: open } : { lower: 0, upper: bound });
  }
  return undefined;
}

/** Entries that come near a goal without one of its own: a worst deviation becomes the worst on either side. */
export function nearestEntriesOf(goal: Goal, structure: Structure, plan: Plan): PlainStruct[] {
  if (!isObjective(goal) || goal.type !== "squaredDeviation") return [];
  const sides = ["squaredUnderdose", "squaredOverdose"] as const;
  return sides.map((type) => entryOf({ ...goal, type }, structure, plan)).filter((entry) => entry !== undefined);
}

function robustnessOf(goal: Goal, structure: Structure): string | undefined {
  if (goal.robust !== "worstCase") return goal.robust ? ROBUSTNESS_NAMES[goal.robust] : "none";
  return (["VWWC", "VWWC_INV"] as const).find((setting) => matradWorstSide(setting, structure) === worstSideOf(goal));
}
