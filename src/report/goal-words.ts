// How the outcomes of clinical goals are written, the same in the terminal, the report and the page.
import type { ClinicalGoalOutcome } from "../case/result.js";
import { counted, fixed } from "./words.js";

/** With its unit, and with enough decimals that a miss never reads as the limit itself. */
export function achievedText({ achieved, limit, met, unit, countsNothing }: ClinicalGoalOutcome): string {
  if (countsNothing) return "no voxel has that dose";
  const readsAsMiss = (decimals: number): boolean =>
    Math.sign(Number(achieved.toFixed(decimals)) - limit) === Math.sign(achieved - limit);
  const decimals = met ? 2 : ([2, 3, 4, 5].find(readsAsMiss) ?? 2);
  return `${fixed(achieved, decimals)}${unit === "%" ? "" : " "}${unit}`;
}

/** Such as "57.20 Gy, missed". Empty where the goal was judged as drawn in the first place. */
export function asDrawnText(outcome: ClinicalGoalOutcome): string {
  const { asDrawn } = outcome;
  return asDrawn ? `${achievedText({ ...outcome, ...asDrawn })}${asDrawn.met ? "" : ", missed"}` : "";
}

export function goalsVerdict(outcomes: readonly ClinicalGoalOutcome[]): string {
  const missed = outcomes.filter(({ met }) => !met);
  const vital = missed.filter(({ priority }) => priority === 1).length;
  const tally = `${outcomes.length - missed.length} of ${counted(outcomes.length, "clinical goal")} met`;
  return vital > 0 ? `${tally}; ${vital} of priority 1 missed.` : `${tally}.`;
}
