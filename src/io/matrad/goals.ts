// Reads the entries of column 6 of `cst`, in each of the forms that matRad has saved.
import { SHAPES } from "../../plan/goal.js";
import type { ConstraintType, ObjectiveType } from "../../plan/plan.js";
import type { MatEntry } from "../mat/entry.js";
import { GOAL_CLASSES, type GoalClass, OLD_CONSTRAINTS, OLD_OBJECTIVES, type Parameter } from "./goal-classes.js";

interface Terms {
  /** Gy over the whole course. */
  value: number;
  volume?: number;
  exponent?: number;
}

export type StoredGoal = Terms & ({ type: ObjectiveType; penalty: number } | { type: ConstraintType });

const REMOVE = "Remove or replace it in matRad.";

/** None for a constraint that is open at both ends, and two for one that is closed at both. */
export function goalsOf(entry: MatEntry): StoredGoal[] {
  if (entry.value?.kind !== "struct") throw entry.fault("is not an objective or a constraint", REMOVE);
  if (entry.get("type").exists && !entry.get("className").exists) return oldGoals(entry);
  const className = entry.value.className ?? entry.get("className").text();
  const known = GOAL_CLASSES.get(className);
  if (!known) throw entry.fault(`is a ${className}, which letopt does not know`, REMOVE);
  const parameter = parametersOf(entry.get("parameters"), known);
  if ("objectives" in known) {
    const mode = parameter("mode");
    const type = known.objectives[mode.exists ? mode.number() - 1 : 0];
    if (!type) throw mode.fault("must be 1 or 2");
    return [{ type, ...termsOf(type, parameter), penalty: penaltyOf(entry) }];
  }
  const bounded = SHAPES[known.lower].measure === "dvh" ? "volume" : "value";
  return (["lower", "upper"] as const).flatMap((side) =>
    constraintsOf(known[side], (name) => parameter(name === bounded ? side : name)),
  );
}

type Parameters = (name: Parameter) => MatEntry;

function parametersOf(stored: MatEntry, { parameters }: GoalClass): Parameters {
  const { value } = stored;
  // Python tools save a vector where MATLAB has a cell.
  const items =
    value?.kind === "numbers" ? Array.from(value.values.subarray(0, 4), (_, i) => stored.at(i)) : stored.list();
  return (name) => items[parameters.indexOf(name)] ?? stored.at(Math.max(items.length, parameters.indexOf(name)));
}

function oldGoals(entry: MatEntry): StoredGoal[] {
  const name = entry.get("type").text();
  const parameter: Parameters = (key) => entry.get(key === "value" ? "dose" : key === "exponent" ? "EUD" : key);
  const [type, constraint] = [OLD_OBJECTIVES.get(name), OLD_CONSTRAINTS.get(name)];
  if (constraint) return constraintsOf(constraint, parameter);
  if (!type) throw entry.fault(`has the type "${name}", which letopt does not know`, REMOVE);
  // The old mean objective had no reference dose.
  const unreferenced = type === "absoluteMean" && Number.isNaN(entry.get("dose").optional?.stored()[0] ?? Number.NaN);
  return [{ type, ...(unreferenced ? { value: 0 } : termsOf(type, parameter)), penalty: penaltyOf(entry) }];
}

function constraintsOf(type: ConstraintType, parameter: Parameters): StoredGoal[] {
  const isDvh = SHAPES[type].measure === "dvh";
  const [bound] = parameter(isDvh ? "volume" : "value").stored();
  const open = SHAPES[type].side < 0 ? bound <= 0 : bound >= (isDvh ? 100 : Infinity);
  return open ? [] : [{ type, ...termsOf(type, parameter) }];
}

function termsOf(type: ObjectiveType | ConstraintType, parameter: Parameters): Terms {
  const terms: Terms = { value: within(parameter("value"), 1e6) };
  if (SHAPES[type].measure === "dvh") terms.volume = within(parameter("volume"), 100);
  if (SHAPES[type].measure === "eud") terms.exponent = parameter("exponent").number();
  return terms;
}

function penaltyOf(entry: MatEntry): number {
  return entry.get("penalty").exists ? within(entry.get("penalty"), Infinity) : 1;
}

function within(field: MatEntry, highest: number): number {
  const value = field.number();
  if (value < 0) throw field.fault(`cannot be negative, and is ${value}`);
  if (value > highest) throw field.fault(`must be at most ${highest}, not ${value}`);
  return value;
}
