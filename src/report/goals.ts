// The pass and fail table.
import type { ClinicalGoalOutcome, Result } from "../case/result.js";
import { isNoisier } from "../planning/table.js";
import { achievedText, goalsVerdict } from "./goal-words.js";
import { type Content, markup } from "./markup.js";
import { type Column, tableOf } from "./table.js";

/** A row for each clinical goal of any of the plans, and a column for each plan. Nothing where there are none. */
export function goalsTable(plans: readonly { label: string; result: Result }[]): Content {
  const keyOf = ({ structure, goal, priority }: ClinicalGoalOutcome): string =>
    JSON.stringify([structure, goal, priority]);
  const all = plans.flatMap(({ result }) => result.clinicalGoals ?? []);
  if (all.length === 0) return undefined;
  const columns: Column<ClinicalGoalOutcome>[] = [
    { title: "Structure", words: true, cell: ({ structure }) => structure },
    { title: "Goal", words: true, cell: ({ goal }) => goal },
    { title: "Priority", cell: ({ priority }) => priority },
    ...plans.map(({ label, result }) => {
      const solved = isNoisier(result, plans) ? result.asSolved?.clinicalGoals : undefined;
      const outcomes = solved ?? result.clinicalGoals;
      return {
        title: plans.length > 1 ? `${label}${solved ? " *" : ""}` : "Achieved",
        cell: (row: ClinicalGoalOutcome): Content => outcomeCell(outcomes?.find((each) => keyOf(each) === keyOf(row))),
      };
    }),
  ];
  const rows = [...new Map(all.map((outcome) => [keyOf(outcome), outcome])).values()];
  return tableOf(plans.length > 1 ? "Clinical goals" : goalsVerdict(all), columns, rows);
}

export function outcomeCell(outcome: ClinicalGoalOutcome | undefined): Content {
  if (!outcome) return "–";
  const verdict = outcome.met ? markup`<b class="met">✓ Pass</b>` : markup`<b class="unmet">✗ Fail</b>`;
  return markup`${achievedText(outcome)} ${verdict}`;
}
