// What the recommended plan did not reach, beyond what its table of goals shows.
import type { ClinicalGoalOutcome, Result } from "../case/result.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { ROBUST } from "./tuning.js";

/** A smaller fall of LET × dose is within what two solves differ by. */
const LEAST_GAIN = 0.02;
/** Noise lifts a maximum by about this many standard errors. */
const NOISY_MISS = 3;

export function lostGoals(before: Result, { clinicalGoals = [] }: Result): ClinicalGoalOutcome[] {
  return clinicalGoals.filter(({ met }, i) => !met && before.clinicalGoals?.[i].met);
}

export function noticesOf(before: Result, after: Result, ring: string | undefined): string[] {
  const [from, to] = [before, after].map(
    ({ metrics }) => metrics.structures.find(({ name }) => name === ring)?.letDose?.mean,
  );
  const isSame = from !== undefined && to !== undefined && to > (1 - LEAST_GAIN) * from;
  return [
    ...(isSame
      ? [`The goals leave no room to lower LET × dose in ${ring}. More beams, or a looser goal, may make some.`]
      : []),
    ...lostGoals(before, after).map(
      ({ structure, goal }) => `${structure}: ${goal} was met before the LET stage, and is not after it.`,
    ),
    ...worstCaseNotices(after),
    ...noiseNotices(after),
  ];
}

function noiseNotices({ clinicalGoals = [], physics, engine }: Result): string[] {
  const percent = physics?.uncertaintyPercent;
  const isNear = ({ met, achieved, limit }: ClinicalGoalOutcome): boolean =>
    !met && 100 * Math.abs(achieved - limit) < NOISY_MISS * (percent ?? 0) * limit;
  if (!clinicalGoals.some(isNear)) return [];
  return [
    `A goal is missed by no more than the dose's statistical uncertainty of ${percent}% could explain. ` +
      `Planning with --histories ${2 * (engine?.histories ?? 0)} takes twice as long, and may meet it.`,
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
