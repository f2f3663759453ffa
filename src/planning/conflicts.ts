// Why a goal was missed, and what would have to give.
import type { Problem } from "../case/problem.js";
import type { Conflict, Result } from "../case/result.js";
import { coldPartOf } from "../evaluate/cold-part.js";
import { nominalDoseOf } from "../objective/doses.js";
import { type Concession, conflictText, type Stage, yieldingIn } from "./concessions.js";
import { sideOf } from "./limits.js";

/** The concessions whose goals the judged dose does miss. One that gave up only its margin is met all the same. */
export function conflictsOf(
  judged: Problem,
  stage: Stage,
  { clinicalGoals = [] }: Result,
): { conflicts: Conflict[]; notices: string[] } {
  const { concessions, weights } = stage;
  const yielding = yieldingIn(stage).filter(({ limit }) => !limit.isConceded);
  const missed = [...concessions, ...yielding].filter(
    ({ limit: { goal } }) => goal === undefined || !clinicalGoals[goal].met,
  );
  const explain = (concession: Concession): string => {
    const { limit, against } = concession;
    const outcome = limit.goal === undefined ? undefined : clinicalGoals[limit.goal];
    const reached =
      outcome && `${Number(outcome.achieved.toPrecision(4))}${outcome.unit === "%" ? "" : " "}${outcome.unit}`;
    const cold = sideOf(limit) < 0 && coldPartOf(judged, nominalDoseOf(judged, weights), limit.constraint);
    const cure =
      against.length > 0
        ? `To meet it, loosen ${against.length > 1 ? "one of those" : "that"}, or try other beams.`
        : "Check the contour, or try other beams.";
    return [conflictText(concession), reached && `It gave way, and reaches ${reached}.`, cold, cure]
      .filter(Boolean)
      .join(" ");
  };
  return {
    conflicts: missed.map(({ limit, against }) => ({ goal: limit.words, against: against.map(({ words }) => words) })),
    notices: missed.map((concession) => `${CONFLICT}${explain(concession)}`),
  };
}

/** How those notices start. They are shown as warnings. */
export const CONFLICT = "Conflict: ";
