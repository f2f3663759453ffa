// The plans that the paper sets beside a LET plan.
import { InputError } from "../platform/errors.js";
import { checkPlan } from "./check.js";
import { withoutNoise } from "./noise.js";
import type { Constraint, Objective, Plan, PlanInput } from "./plan.js";
import { foldName } from "./spelling.js";

/** Whether a goal is one that LET planning adds: on a ring, or on anything but `dose`. */
export function isLetGoal(plan: Plan, goal: Objective | Constraint): boolean {
  return goal.quantity !== "dose" || plan.rings.some(({ name }) => foldName(name) === foldName(goal.structure));
}

/** The plan less its goals on rings and those not on `dose`. The rings stay, so that they are still measured. */
export function withoutLet(input: PlanInput): Plan {
  const plan = checkPlan(input);
  return {
    ...plan,
    objectives: plan.objectives.filter((goal) => !isLetGoal(plan, goal)),
    constraints: plan.constraints.filter((goal) => !isLetGoal(plan, goal)),
  };
}

/** Scales the weights of the objectives that `withoutLet` drops. At 0 they stay, with no weight. */
export function scaleLetWeights(input: PlanInput, factor: number): Plan {
  if (!(Number.isFinite(factor) && factor >= 0)) {
    throw new InputError(`A factor for the LET weights must be a number from 0 up, not ${factor}.`);
  }
  const plan = checkPlan(input);
  const scaled = (goal: Objective): Objective =>
    isLetGoal(plan, goal) ? { ...goal, weight: factor === 1 ? goal.weight : withoutNoise(goal.weight * factor) } : goal;
  return { ...plan, objectives: plan.objectives.map(scaled) };
}
