// A goal as the planner carries it from solve to solve.
import type { Problem } from "../case/problem.js";
import { structureVolumeCm3 } from "../evaluate/clinical-goals.js";
import { constraintOf } from "../plan/clinical/constraint.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint, Plan } from "../plan/plan.js";
import { ROBUST } from "./tuning.js";
import type { Workbench } from "./workbench.js";

/** A limit on less of a structure than this is as sensitive as one on its maximum. */
const PEAK_PERCENT = 1;

export interface Aim {
  /** What the judged dose is to meet. */
  readonly limit: Constraint;
  readonly priority: number;
  /** A `goal` is met exactly. A `robust` one holds in the solver's scenarios. `missed` keeps as much of a goal as was reached. */
  readonly kind: "goal" | "robust" | "missed";
  /** What the solver's limit adds to the value, for the gap between its dose and the judged one. */
  readonly offset: number;
  /** For missed coverage, the solver's limit on the part that is covered. */
  readonly partly?: Constraint;
}

/** 1 for an upper limit, and −1 for a lower. */
export function sideOf({ limit }: Aim): number {
  return SHAPES[limit.type].side;
}

/** What tolerances are shares of: the limit, but at least a tenth of a typical value. */
export function sizeOf({ limit }: Aim, plan: Plan): number {
  return Math.max(limit.value, limit.quantity === "let" ? 0.3 : 0.1 * plan.prescription.dose);
}

export function isPeak({ limit: { type, volume = 100 } }: Aim): boolean {
  return type === "max" || (type === "maxDvh" && volume < PEAK_PERCENT);
}

/** By how much the solver's limit is tighter than the goal, in the unit of its value. */
export function marginOf(aim: Aim, { plan, settings: { margins } }: Workbench): number {
  const ceiling = isPeak(aim) ? margins.peak : margins.ceiling;
  return (sideOf(aim) < 0 ? margins.floor : ceiling) * sizeOf(aim, plan);
}

export function solverLimitOf({ limit, offset }: Aim): Constraint {
  return { ...limit, value: Math.max(0, limit.value + offset) };
}

/** The plan's clinical goals by priority, and in their own order within one. */
export function aimsOf(problem: Problem, bench: Workbench): Aim[] {
  const { plan } = problem;
  const aims = (plan.clinicalGoals ?? []).map((goal): Aim => {
    const limit = constraintOf(plan, goal, structureVolumeCm3(problem, goal.structure));
    const exact = { limit, priority: goal.priority, kind: "goal", offset: 0 } as const;
    return { ...exact, offset: -sideOf(exact) * marginOf(exact, bench) };
  });
  const robust =
    bench.settings.robustStructures.length > 0 ? robustAimsOf(plan, aims, bench.settings.margins.robust) : [];
  return [...aims, ...robust].sort((a, b) => a.priority - b.priority);
}

/** Each target's coverage in every scenario, with the priority of its nominal coverage. */
function robustAimsOf(plan: Plan, aims: readonly Aim[], margin: number): Aim[] {
  return targetsOf(plan).map(({ structure, dose }) => {
    const covering = aims.filter((aim) => aim.limit.structure === structure && sideOf(aim) < 0);
    const value = (dose * ROBUST.coveragePercent) / 100;
    return {
      limit: { structure, quantity: "dose", type: "minDvh", volume: 95, value, robust: "worstCase" },
      priority: Math.min(...covering.map(({ priority }) => priority)),
      kind: "robust",
      offset: margin * value,
    };
  });
}

/** Whether the aim only keeps the dose from going far above the prescription. */
export function limitsHotSpots(aim: Aim, plan: Plan): boolean {
  const { structure, quantity, value } = aim.limit;
  const targets = targetsOf(plan);
  const own = targets.find((target) => target.structure === structure)?.dose;
  const levelGy = own ?? (structure === plan.body ? Math.max(...targets.map(({ dose }) => dose)) : Infinity);
  return sideOf(aim) > 0 && quantity === "dose" && value >= levelGy;
}
