// What the recommended plan did not reach, beyond what its table of goals shows.
import type { ClinicalGoalOutcome, Result } from "../case/result.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { NOISE, ROBUST } from "./tuning.js";

/** A smaller fall of LET × dose is within what two solves differ by. */
const LEAST_GAIN = 0.02;

export function noticesOf(before: Result, after: Result, ring: string | undefined): string[] {
  const [from, to] = [before, after].map(
    ({ metrics }) => metrics.structures.find(({ name }) => name === ring)?.letDose?.mean,
  );
  const isSame = before !== after && from !== undefined && to !== undefined && to > (1 - LEAST_GAIN) * from;
  return [
    ...(isSame
      ? [`The goals leave no room to lower LET × dose in ${ring}. More beams, or a looser goal, may make some.`]
      : []),
    ...(after.clinicalGoals ?? [])
      .filter(({ met }, i) => !met && before.clinicalGoals?.[i].met)
      .map(({ structure, goal }) => `${structure}: ${goal} was met before the LET stage, and is not after it.`),
    ...worstCaseNotices(after),
    ...noiseNotices(after),
  ];
}

/** Only noise can undo a goal that the solver met, and much of it also makes goals seem to conflict. */
function noiseNotices({ clinicalGoals = [], conflicts = [], physics, engine }: Result): string[] {
  const percent = physics?.uncertaintyPercent ?? 0;
  const isExplained = ({ structure, goal }: ClinicalGoalOutcome): boolean =>
    percent <= 100 * NOISE.most && conflicts.some((conflict) => conflict.goal === `${structure} ${goal}`);
  if (!engine?.histories || clinicalGoals.every((outcome) => outcome.met || isExplained(outcome))) return [];
  return [
    `A goal may be missed because of the dose's statistical uncertainty of ${percent}%. ` +
      `Planning with --histories ${2 * engine.histories} takes twice as long, and may meet it.`,
  ];
}

function worstCaseNotices({ plan, metrics }: Result): string[] {
  if (!plan.constraints.some(({ robust }) => robust)) return [];
  return targetsOf(plan).flatMap(({ structure, dose }) => {
    const worstGy = metrics.robustness?.structures.find(({ name }) => name === structure)?.dose.lowest.d95 ?? dose;
    const percent = (100 * worstGy) / dose;
    if (percent >= ROBUST.coveragePercent) return [];
    return `In its worst scenario, ${structure}'s D95 is ${percent.toFixed(1)}%, short of the ${ROBUST.coveragePercent}% aimed at.`;
  });
}
