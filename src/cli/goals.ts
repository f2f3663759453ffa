// A result's clinical goals in a terminal.
import type { Result } from "../case/result.js";
import { achievedText, asDrawnText, goalsVerdict } from "../report/goal-words.js";
import { columns } from "./words.js";

/** The pass and fail table. Empty where there are no goals. */
export function goalsText({ clinicalGoals }: Result): string {
  if (!clinicalGoals?.length) return "";
  const rows = clinicalGoals.map((outcome) => [
    outcome.met ? "pass" : "FAIL",
    String(outcome.priority),
    outcome.structure,
    outcome.goal,
    achievedText(outcome),
    ...(outcome.asDrawn ? [asDrawnText(outcome)] : []),
  ]);
  const titles = ["Result", "Priority", "Structure", "Goal", "Achieved", "As drawn"].slice(0, rows[0].length);
  return `${goalsVerdict(clinicalGoals)}\n${columns([titles, ...rows])}`;
}

/** A sentence for each goal of priority 1 that is not met. */
export function missedGoals({ clinicalGoals = [] }: Result): string[] {
  return clinicalGoals
    .filter(({ met, priority }) => !met && priority === 1)
    .map((outcome) => `${outcome.structure}: ${outcome.goal}, but it is ${achievedText(outcome)}.`);
}
