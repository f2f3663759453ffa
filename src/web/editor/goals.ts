// Objectives, constraints and rings.

import { html, type TemplateResult } from "lit-html";
import {
  CONSTRAINT_TYPES,
  type Constraint,
  OBJECTIVE_TYPES,
  type Objective,
  type Plan,
  QUANTITIES,
  type Ring,
} from "../../plan/plan.js";
import { QUANTITY_NAMES, TYPE_NAMES, unitOf } from "../../report/words.js";
import type { Options } from "../viewer/controls.js";
import { addButton, choiceAt, choiceField, fold, nameOptions, numberAt, removeButton, textField } from "./inputs.js";

type Goal = Objective | Constraint;

const BARE = { bare: true };
const QUANTITY_OPTIONS = QUANTITIES.map((quantity) => [quantity, QUANTITY_NAMES[quantity]] as const);
const ROBUST_OPTIONS: Options<Goal["robust"]> = [
  [undefined, "Nominal scenario"],
  ["worstCase", "Worst case"],
  ["expected", "Expected value"],
];

/** A type's own parameter comes and goes with it. */
function setType(goal: Goal, type: Goal["type"]): void {
  goal.type = type;
  goal.volume = type.endsWith("Dvh") ? (goal.volume ?? (type === "minDvh" ? 95 : 5)) : undefined;
  goal.exponent = type.endsWith("Eud") ? (goal.exponent ?? (type === "minEud" ? -10 : 4)) : undefined;
}

function goalRow(plan: Plan, goals: Goal[], goal: Goal, names: readonly string[]): TemplateResult {
  const isObjective = "weight" in goal;
  const noun = `${isObjective ? "objective" : "constraint"} ${goals.indexOf(goal) + 1}`;
  const types = (isObjective ? OBJECTIVE_TYPES : CONSTRAINT_TYPES).map((type) => [type, TYPE_NAMES[type]] as const);
  const robustOptions = ROBUST_OPTIONS.slice(0, isObjective ? 3 : 2);
  return html`<div class="goal" role="group" aria-label=${noun}>
    <div class="row">
      ${choiceAt("Structure", goal, "structure", nameOptions(names), BARE)}
      ${choiceAt("Quantity", goal, "quantity", QUANTITY_OPTIONS, BARE)}
      ${choiceField("Type", types, goal.type, (type) => setType(goal, type), BARE)}
    </div>
    <div class="row">
      ${numberAt("Value", goal, "value", { ...BARE, unit: unitOf(goal.quantity, plan) })}
      ${goal.type.endsWith("Dvh") ? numberAt("Volume", goal, "volume", { ...BARE, unit: "% vol." }) : undefined}
      ${goal.type.endsWith("Eud") ? numberAt("Exponent", goal, "exponent", { ...BARE, unit: "exp." }) : undefined}
      ${isObjective ? numberAt("Weight", goal, "weight", { ...BARE, unit: "weight" }) : undefined}
      ${removeButton(noun, () => goals.splice(goals.indexOf(goal), 1))}
    </div>
    ${plan.robustness || goal.robust ? choiceAt("Scenarios", goal, "robust", robustOptions, BARE) : undefined}
  </div>`;
}

export function goalFolds(plan: Plan, structures: readonly string[]): TemplateResult[] {
  const { objectives, constraints, prescription } = plan;
  const names = [...structures, ...plan.rings.map(({ name }) => name)];
  const rows = (goals: Goal[]): TemplateResult[] => goals.map((goal) => goalRow(plan, goals, goal, names));
  // A new goal is a hot-spot limit, which a fair plan nearly meets already.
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
  ];
}

/** Makes all that names the ring follow it, or go with it where `name` is missing. */
function repoint(plan: Plan, ring: Ring, name: string | undefined): void {
  const follow = <Each extends Goal>(goals: Each[]): Each[] =>
    goals.flatMap((goal) => {
      if (goal.structure !== ring.name) return goal;
      return name === undefined ? [] : { ...goal, structure: name };
    });
  plan.objectives = follow(plan.objectives);
  plan.constraints = follow(plan.constraints);
  if (plan.oar === ring.name) plan.oar = name;
  for (const byName of [plan.alphaBeta, plan.priorities]) {
    if (!byName || !Object.hasOwn(byName, ring.name)) continue;
    const value = byName[ring.name];
    delete byName[ring.name];
    if (name !== undefined) byName[name] = value;
  }
}

export function ringFold(plan: Plan, structures: readonly string[]): TemplateResult {
  const { rings } = plan;
  const freeName = (wanted: string, others: readonly Ring[]): string => {
    const taken = [...structures, ...others.map(({ name }) => name)].map((name) => name.trim().toLowerCase());
    let name = wanted;
    for (let count = 2; taken.includes(name.toLowerCase()); count++) name = `${wanted} ${count}`;
    return name;
  };
  const row = (ring: Ring, index: number): TemplateResult => {
    // With another structure's name, the ring's goals could no longer be told from that one's.
    const rename = (typed: string): void => {
      const name = freeName(typed.trim() || "Ring", rings.toSpliced(index, 1));
      repoint(plan, ring, name);
      ring.name = name;
    };
    const remove = (): void => {
      repoint(plan, ring, undefined);
      rings.splice(index, 1);
    };
    return html`<div class="row" role="group" aria-label="ring ${index + 1}">
      ${textField("Name", ring.name, rename)}${choiceAt("Around", ring, "around", nameOptions(structures))}
      ${numberAt("Width", ring, "mm", { unit: "mm" })}${removeButton(`ring ${index + 1} and its goals`, remove)}
    </div>`;
  };
  const add = addButton("ring", () =>
    rings.push({ name: freeName("Ring", rings), around: plan.prescription.target, mm: 10 }),
  );
  return fold("Rings", rings.length, [rings.map(row), add]);
}
