// Clinical goals as the limits that the planner carries from solve to solve.
import type { Problem } from "../case/problem.js";
import { pointsOf, volumeCm3In } from "../evaluate/points.js";
import { constraintOf } from "../plan/clinical/constraint.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import { SHAPES } from "../plan/goal.js";
import type { ClinicalGoal, Constraint, Plan } from "../plan/plan.js";
import type { Limit } from "../tasks/meet.js";
import type { Draft } from "./draft.js";
import { HOTTEST_PERCENT, NOISE, ROBUST } from "./tuning.js";

export interface RankedLimit extends Limit {
  /** Names it to the user, and tells it from the others. */
  readonly words: string;
  /** 0 is for what comes before every goal. */
  readonly priority: number;
  /** Its place in the plan's clinical goals, if it is one. */
  readonly goal?: number;
  /** Set for one of the plan file's constraints. */
  readonly isStated?: boolean;
  /** Set where it was given up, and only holds what was reached. */
  readonly isConceded?: boolean;
}

/** 1 for an upper limit, and −1 for a lower. */
export function sideOf({ constraint }: Limit): number {
  return SHAPES[constraint.type].side;
}

/** In the order in which they are kept: the plan file's constraints, and then the goals by priority and in their own order. */
export function limitsOf(problem: Problem, { plan, constraints, isRobust }: Draft): RankedLimit[] {
  const goals = (plan.clinicalGoals ?? []).map((goal, index) => ({
    constraint: goalConstraintOf(problem, goal),
    words: `${goal.structure} ${goal.goal}`,
    priority: goal.priority,
    goal: index,
  }));
  const own = [...goals, ...(isRobust ? robustLimitsOf(plan, goals) : [])];
  // A plan file that `plan` wrote states its goals as constraints too.
  const keyOf = (constraint: Constraint): string => JSON.stringify(Object.entries(constraint).sort());
  const stated = constraints
    .filter((constraint) => !own.some((limit) => keyOf(limit.constraint) === keyOf(constraint)))
    .map((constraint) => {
      const { type, quantity, value, structure } = constraint;
      return {
        constraint,
        words: `the ${type} constraint of ${value} on ${structure}'s ${quantity}`,
        priority: 0,
        isStated: true,
      };
    });
  return [...stated, ...own].sort((a, b) => a.priority - b.priority);
}

/** A volume in cc stays one, so that it means the same on every grid. */
function goalConstraintOf(problem: Problem, goal: ClinicalGoal): Constraint {
  const { volume, ...constraint } = constraintOf(problem.plan, goal, volumeCm3In(pointsOf(problem, goal.structure)));
  if (volume === undefined) return constraint;
  const criterion = parseCriterion(goal.goal);
  const hottest = criterion.metric === "D" ? criterion.volume : criterion.metric === "V" ? criterion.limit : undefined;
  return hottest?.unit === "cc" ? { ...constraint, volumeCm3: hottest.value } : { ...constraint, volume };
}

/** Each target's coverage in every scenario, with the priority of its nominal coverage. */
function robustLimitsOf(plan: Plan, goals: readonly RankedLimit[]): RankedLimit[] {
  return targetsOf(plan).map(({ structure, dose }) => {
    const covering = goals.filter((goal) => goal.constraint.structure === structure && sideOf(goal) < 0);
    const value = (dose * ROBUST.coveragePercent) / 100;
    return {
      constraint: { structure, quantity: "dose", type: "minDvh", volume: 95, value, robust: "worstCase" },
      // It bounds each voxel's worst dose, which is lower than that of any one scenario.
      hasRoom: true,
      words: `${structure} D95% >= ${ROBUST.coveragePercent}% in the worst case`,
      priority: Math.min(...covering.map(({ priority }) => priority)),
    };
  });
}

const highestDoseGyOf = (plan: Plan): number => Math.max(...targetsOf(plan).map(({ dose }) => dose));

/** Whether the limit only keeps the dose from going far above the prescription. */
export function limitsHotSpots(limit: Limit, plan: Plan): boolean {
  const { structure, quantity, value } = limit.constraint;
  const own = targetsOf(plan).find((target) => target.structure === structure)?.dose;
  const levelGy = own ?? (structure === plan.body ? highestDoseGyOf(plan) : Infinity);
  return sideOf(limit) > 0 && quantity === "dose" && value >= levelGy;
}

/** The noise that the goals leave room for, between the prescribed target's coverage and the maximum anywhere. */
export function uncertaintyFor(limits: readonly RankedLimit[], plan: Plan): number {
  const { target, dose } = plan.prescription;
  const covering = limits.filter(
    (limit) => limit.constraint.structure === target && limit.constraint.quantity === "dose" && sideOf(limit) < 0,
  );
  const floorGy = Math.max(...covering.map(({ constraint }) => constraint.value));
  const ceilingGy = Math.min(
    ...limits.filter((limit) => hotSpotGuardFor(limit, plan)).map(({ constraint }) => constraint.value),
  );
  return Math.min(Math.max(Math.abs(ceilingGy - floorGy) / dose / NOISE.errorsInRoom, NOISE.least), NOISE.most);
}

/** What stands behind the limit on the maximum anywhere, should that give way. Nothing for any other limit. */
export function hotSpotGuardFor({ constraint }: Limit, plan: Plan): RankedLimit | undefined {
  const { structure, quantity, type, value } = constraint;
  if (structure !== (plan.body ?? plan.prescription.target) || type !== "max" || quantity !== "dose") return undefined;
  const hottestGy = Math.max(value, (highestDoseGyOf(plan) * HOTTEST_PERCENT) / 100);
  const percent = Math.round((100 * hottestGy) / highestDoseGyOf(plan));
  return { constraint: { ...constraint, value: hottestGy }, words: `no hot spot above ${percent}%`, priority: 0 };
}

/** The limits, with those against hot spots raised by `percent` of the prescription. */
export function hotter(plan: Plan, limits: readonly RankedLimit[], percent: number): RankedLimit[] {
  const moreGy = (plan.prescription.dose * percent) / 100;
  return limits.map((limit) =>
    limitsHotSpots(limit, plan)
      ? { ...limit, constraint: { ...limit.constraint, value: limit.constraint.value + moreGy } }
      : limit,
  );
}
