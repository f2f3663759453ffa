// Objectives, constraints, and the priorities that say which voxels they count.

import { html, type TemplateResult } from "lit-html";
import { type Goal, isObjective, SHAPES } from "../../plan/goal.js";
import { CONSTRAINT_TYPES, OBJECTIVE_TYPES, type Plan, QUANTITIES } from "../../plan/plan.js";
import { QUANTITY_KINDS } from "../../plan/quantities.js";
import { QUANTITY_NAMES, TYPE_NAMES, unitOf } from "../../report/words.js";
import type { Options } from "../viewer/controls.js";
import { addButton, choiceAt, choiceField, fold, nameAt, numberAt, numbersByName, removeButton } from "./inputs.js";

const BARE = { bare: true };
/** About the mean in a target. */
const USUAL_LET_KEV_PER_UM = 3;
const QUANTITY_OPTIONS = QUANTITIES.map((quantity) => [quantity, QUANTITY_NAMES[quantity]] as const);
const ROBUST_TITLES: Readonly<Record<NonNullable<Goal["robust"]>, string>> = {
  worstCase: "Worst case of each voxel",
  expected: "Expected value",
  compositeWorstCase: "Composite worst case",
  objectiveWorstCase: "Worst case of this objective",
};
/** A constraint takes only the first two. */
const ROBUST_OPTIONS = [[undefined, "Nominal scenario"], ...Object.entries(ROBUST_TITLES)] as Options<Goal["robust"]>;
const VOLUME_KEYS: Options<"volume" | "volumeCm3"> = [
  ["volume", "%"],
  ["volumeCm3", "cm³"],
];

/** A type's own parameter comes and goes with it. */
function setType(goal: Goal, type: Goal["type"]): void {
  const { measure, side } = SHAPES[type];
  goal.type = type;
  if (measure !== "dvh") goal.volume = goal.volumeCm3 = undefined;
  else if (goal.volumeCm3 === undefined) goal.volume ??= side < 0 ? 95 : 5;
  goal.exponent = measure === "eud" ? (goal.exponent ?? (side < 0 ? -10 : 4)) : undefined;
}

/** A value in one unit means nothing in another, so a usual one takes its place. 0 is 0 in all. */
function setQuantity({ prescription: { dose } }: Plan, goal: Goal, quantity: Goal["quantity"]): void {
  const kind = QUANTITY_KINDS[quantity];
  const usual = { dose, let: USUAL_LET_KEV_PER_UM, letDose: USUAL_LET_KEV_PER_UM * dose }[kind];
  if (kind !== QUANTITY_KINDS[goal.quantity] && goal.value !== 0) goal.value = usual;
  goal.quantity = quantity;
  if (quantity !== "let") goal.aboveDose = undefined;
}

function volumeFields(goal: Goal): TemplateResult {
  const key = goal.volumeCm3 === undefined ? "volume" : "volumeCm3";
  const setKey = (other: typeof key): void => {
    const value = goal[key] ?? 1;
    goal[key] = undefined;
    goal[other] = value;
  };
  return html`${numberAt("Volume", goal, key, { ...BARE, unit: "vol." })}
    <span class="narrow">${choiceField("Volume's unit", VOLUME_KEYS, key, setKey, BARE)}</span>`;
}

function termRow(plan: Plan, goals: Goal[], goal: Goal, names: readonly string[]): TemplateResult {
  const isWeighted = isObjective(goal);
  const noun = `${isWeighted ? "objective" : "constraint"} ${goals.indexOf(goal) + 1}`;
  const types = (isWeighted ? OBJECTIVE_TYPES : CONSTRAINT_TYPES).map((type) => [type, TYPE_NAMES[type]] as const);
  const { measure } = SHAPES[goal.type];
  return html`<div class="term" role="group" aria-label=${noun}>
    <div class="row">
      ${nameAt("Structure", goal, "structure", names, BARE)}
      ${choiceField("Quantity", QUANTITY_OPTIONS, goal.quantity, (quantity) => setQuantity(plan, goal, quantity), BARE)}
      ${choiceField("Type", types, goal.type, (type) => setType(goal, type), BARE)}
    </div>
    <div class="row">
      ${numberAt("Value", goal, "value", { ...BARE, unit: unitOf(goal.quantity, plan) })}
      ${measure === "dvh" ? volumeFields(goal) : undefined}
      ${measure === "eud" ? numberAt("Exponent", goal, "exponent", { ...BARE, unit: "exp." }) : undefined}
      ${goal.quantity === "let" ? numberAt("Only above this dose", goal, "aboveDose", { ...BARE, unit: "Gy", placeholder: "Above" }) : undefined}
      ${isWeighted ? numberAt("Weight", goal, "weight", { ...BARE, unit: "weight" }) : undefined}
      ${removeButton(noun, () => goals.splice(goals.indexOf(goal), 1))}
    </div>
    ${plan.robustness || goal.robust ? choiceAt("Scenarios", goal, "robust", isWeighted ? ROBUST_OPTIONS : ROBUST_OPTIONS.slice(0, 2), BARE) : undefined}
  </div>`;
}

export function termFolds(plan: Plan, names: readonly string[]): TemplateResult[] {
  const { objectives, constraints, prescription } = plan;
  const rows = (goals: Goal[]): TemplateResult[] => goals.map((goal) => termRow(plan, goals, goal, names));
  // A new term is a hot-spot limit, which a fair plan nearly meets already.
  const hotSpot = {
    structure: prescription.target,
    quantity: "dose",
    value: Math.ceil(1.1 * prescription.dose),
  } as const;
  const addObjective = addButton("objective", () =>
    objectives.push({ ...hotSpot, type: "squaredOverdose", weight: 1 }),
  );
  const addConstraint = addButton("constraint", () => constraints.push({ ...hotSpot, type: "max" }));
  return [
    fold("Objectives", objectives.length, [rows(objectives), addObjective], true),
    fold("Constraints", constraints.length, [rows(constraints), addConstraint]),
    priorityFold(plan, names),
  ];
}

function priorityFold(plan: Plan, names: readonly string[]): TemplateResult {
  const set = (priorities: Record<string, number>): void => {
    plan.priorities = Object.keys(priorities).length > 0 ? priorities : undefined;
  };
  const content = html`<p class="hint">Where two structures with a number overlap, objectives and constraints count those voxels
      only for the lower number. Goals and statistics count all.</p>
    ${numbersByName(
      (name) => `Priority of ${name}`,
      names,
      plan.priorities,
      set,
      () => ({ placeholder: "None" }),
    )}`;
  return fold("Overlap priorities", Object.keys(plan.priorities ?? {}).length || "none", content);
}
