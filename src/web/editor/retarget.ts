// What follows when the targets or their doses change.
import { sideOf } from "../../plan/clinical/criterion.js";
import { defaultClinicalGoals } from "../../plan/clinical/defaults.js";
import { targetsOf } from "../../plan/clinical/levels.js";
import { parseCriterion } from "../../plan/clinical/parse.js";
import type { ClinicalGoal, Plan } from "../../plan/plan.js";
import { faultOf } from "../verdict.js";
import { areSame, type Work } from "../work.js";

/** Among `targetsOwn`, where the target has only borrowed its overlap priority. */
const BORROWED_PRIORITY = "borrowed priority";

/**
 * A further target changes places with the first, and each keeps its dose and its goals. Any other structure takes over
 * the old target's goals, objectives and rings, but for those that the old one had before it was the target.
 */
export function retarget(work: Work, to: string): void {
  const { plan, targetsOwn = [] } = work;
  const { prescription } = plan;
  const from = prescription.target;
  const further = plan.targets?.find(({ structure }) => structure === to);
  prescription.target = to;
  if (further) {
    [further.structure, further.dose, prescription.dose] = [from, prescription.dose, further.dose];
    work.targetsOwn = undefined;
    return;
  }
  const [staying, own]: string[][] = [[...targetsOwn], []];
  const follow = <Key extends string>(entry: Record<Key, string>, key: Key): void => {
    const text = JSON.stringify(entry);
    if (entry[key] === to) own.push(text);
    else if (staying.includes(text)) staying.splice(staying.indexOf(text), 1);
    else if (entry[key] === from) entry[key] = to;
  };
  for (const goal of [...plan.objectives, ...plan.constraints, ...(plan.clinicalGoals ?? [])])
    follow(goal, "structure");
  for (const ring of plan.rings) follow(ring, "around");
  const priorities = new Map(Object.entries(plan.priorities ?? {}));
  const priority = priorities.get(from);
  if (staying.includes(BORROWED_PRIORITY)) priorities.delete(from);
  if (priority !== undefined && !priorities.has(to)) {
    priorities.set(to, priority);
    own.push(BORROWED_PRIORITY);
  }
  plan.priorities &&= Object.fromEntries(priorities);
  work.targetsOwn = own.length > 0 ? own : undefined;
}

const isSame = (one: ClinicalGoal, other: ClinicalGoal): boolean =>
  one.structure === other.structure && one.goal === other.goal;

/** The default goals against hot spots, where the plan has only `own`. */
function usualLimitsOf(plan: Plan, own: readonly ClinicalGoal[]): ClinicalGoal[] {
  const clinicalGoals = own.filter((goal) => !faultOf(goal));
  return defaultClinicalGoals({ ...plan, clinicalGoals }).filter(({ goal }) => sideOf(parseCriterion(goal)) > 0);
}

/** Nothing while a dose is half typed. */
function dosesOf(plan: Plan): unknown {
  const targets = targetsOf({ ...plan, clinicalGoals: plan.clinicalGoals?.filter((goal) => !faultOf(goal)) });
  return targets.every(({ dose }) => dose > 0) ? targets : undefined;
}

/** The goals against hot spots that were still the default ones become the default ones of the new doses. */
export function followDoses(before: Plan, plan: Plan): void {
  const [then, now] = [before, plan].map(dosesOf);
  if (!then || !now || areSame(then, now) || !plan.clinicalGoals) return;
  const earlier = before.clinicalGoals ?? [];
  const usual = earlier.filter((goal) => {
    const others = earlier.filter((other) => other !== goal);
    return usualLimitsOf(before, others).some((limit) => isSame(limit, goal));
  });
  const outdated = plan.clinicalGoals.filter((goal) => usual.some((each) => isSame(each, goal)));
  if (outdated.length === 0) return;
  const own = plan.clinicalGoals.filter((goal) => !outdated.includes(goal));
  const fresh = usualLimitsOf(plan, own);
  const metricOf = ({ goal }: ClinicalGoal): string => goal.split(" ")[0];
  // The first of a kind gives its row and its priority to the new goals of that kind.
  plan.clinicalGoals = plan.clinicalGoals.flatMap((goal) => {
    if (!outdated.includes(goal)) return goal;
    if (outdated.find((each) => metricOf(each) === metricOf(goal)) !== goal) return [];
    const successors = fresh.filter((each) => metricOf(each) === metricOf(goal));
    return successors.map((each) => ({ ...each, priority: goal.priority }));
  });
}
