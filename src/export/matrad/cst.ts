// Structures and a plan as matRad's `cst`, and what is left of the plan when matRad has said all that it can.
import type { Structure } from "../../case/patient.js";
import { cell, column, type Plain, type PlainStruct } from "../../io/mat/build.js";
import { EMPTY, type MatCell } from "../../io/mat/value.js";
import { GOAL_CLASSES, type Parameter, weightPerPenalty } from "../../io/matrad/goal-classes.js";
import { matradWorstSide } from "../../io/matrad/stored-plan.js";
import { type Goal, isObjective, SHAPES } from "../../plan/goal.js";
import type { Plan, PlanInput } from "../../plan/plan.js";

/** matRad's usual β in Gy⁻². Only α/β matters to us. */
const BETA = 0.05;
const TYPES = { target: "TARGET", oar: "OAR", ignored: "IGNORED" } as const;

/** `plan` is missing for a case without objectives. `rest` is what `cst` does not hold of it. */
export function cstOf(given: readonly Structure[], plan: Plan | undefined): { cst: MatCell; rest: Partial<PlanInput> } {
  const structures = given.map(
    (each): Structure => (each.name === plan?.prescription.target ? { ...each, role: "target" } : each),
  );
  const said = new Set<Goal>();
  const entries = structures.map((structure) =>
    [...(plan?.objectives ?? []), ...(plan?.constraints ?? [])].flatMap((goal): PlainStruct[] => {
      const entry = plan && goal.structure === structure.name ? entryOf(goal, structure, plan) : undefined;
      if (entry) said.add(goal);
      return entry ? [entry] : [];
    }),
  );
  const priorities = new Map(Object.entries(plan?.priorities ?? {}));
  const rows = structures.map((structure, i): Plain[] => [
    i,
    structure.name,
    TYPES[structure.role],
    cell([column(structure.voxels.map((voxel) => voxel + 1))]),
    propertiesOf(structure, priorities.get(structure.name) ?? 1),
    entries[i].length > 0 ? cell(entries[i]) : EMPTY,
  ]);
  const cst = cell(
    [0, 1, 2, 3, 4, 5].flatMap((j) => rows.map((row) => row[j])),
    [rows.length, 6],
  );
  if (!plan) return { cst, rest: {} };
  // In matRad, exactly the structures with an entry in column 6 compete for voxels.
  const competing = structures.filter((_, i) => entries[i].length > 0);
  const saysPriorities = competing.length === priorities.size && competing.every(({ name }) => priorities.has(name));
  const rest = {
    ...plan,
    priorities: saysPriorities ? undefined : plan.priorities,
    objectives: plan.objectives.filter((goal) => !said.has(goal)),
    constraints: plan.constraints.filter((goal) => !said.has(goal)),
  };
  return { cst, rest };
}

function propertiesOf({ color = [0.5, 0.5, 0.5], alphaBetaGy = 2 }: Structure, priority: number): PlainStruct {
  return {
    TissueClass: 1,
    alphaX: alphaBetaGy * BETA,
    betaX: BETA,
    Priority: priority,
    Visible: 1,
    visibleColor: color,
  };
}

function entryOf(goal: Goal, structure: Structure, { prescription }: Plan): PlainStruct | undefined {
  const robustness = robustnessOf(goal, structure);
  if (goal.quantity !== "dose" || structure.role === "ignored" || !robustness) return undefined;
  if (goal.volumeCm3 !== undefined) return undefined;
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

function robustnessOf({ robust, type }: Goal, structure: Structure): string | undefined {
  if (robust !== "worstCase") return robust ? "STOCH" : "none";
  return (["VWWC", "VWWC_INV"] as const).find((setting) => matradWorstSide(setting, structure) === SHAPES[type].side);
}
