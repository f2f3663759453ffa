// Which figures may stand beside the editor's goals.
import type { ClinicalGoalOutcome } from "../case/result.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import type { ClinicalGoal, Plan } from "../plan/plan.js";
import { isStale, shownOf } from "./shelf.js";
import type { State } from "./state.js";
import { areSame, type Work } from "./work.js";

/** A plan's dose, judged by other goals than those that it was made for. */
export interface Verdict {
  /** The plan's id. Without a plan, the work was only checked. */
  readonly of?: string;
  readonly work: Work;
  readonly outcomes: readonly ClinicalGoalOutcome[];
}

/** Whether the plan on show was made for the editor's goals. */
export function isCurrent(state: State): boolean {
  return state.solution !== undefined && !isStale(state);
}

export function needsVerdict(state: State): boolean {
  const { verdict, work } = state;
  return work !== undefined && !isCurrent(state) && !(verdict?.work === work && verdict.of === shownOf(state)?.id);
}

/** All that a goal's figure rests on, beside its own words and the dose. */
function basisOf({ prescription, targets, derivedStructures, rings, body, alphaBeta, letRbeSlope }: Plan): unknown {
  return [prescription, targets, derivedStructures, rings, body, alphaBeta, letRbeSlope];
}

/** Those of the plan on show that mean what the editor's goals mean. */
export function outcomesOf(state: State): readonly ClinicalGoalOutcome[] {
  const { verdict, work } = state;
  const shown = shownOf(state);
  if (!shown || !work) return [];
  const { plan, clinicalGoals = [] } = shown.result;
  if (isCurrent(state)) return clinicalGoals;
  const holds = (judgedBy: Plan): boolean => areSame(basisOf(judgedBy), basisOf(work.plan));
  const judged = verdict?.of === shown.id && holds(verdict.work.plan) ? verdict.outcomes : [];
  return [...judged, ...(holds(plan) ? clinicalGoals : [])];
}

/** Why the goal can't be read. */
export function faultOf({ goal }: ClinicalGoal): string | undefined {
  try {
    parseCriterion(goal);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
