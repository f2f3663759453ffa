// The pass and fail table.
import type { ClinicalGoalOutcome, Result } from "../case/result.js";
import { achievedText, asDrawnText, goalsVerdict } from "./goal-words.js";
import { type Content, markup } from "./markup.js";
import { type Column, tableOf } from "./table.js";

interface Labelled {
  readonly label: string;
  readonly result: Result;
}

/** A row for each clinical goal of any of the plans, and a column for each plan. Nothing where there are none. */
export function goalsTable(plans: readonly Labelled[]): Content {
  const keyOf = ({ structure, goal, priority }: ClinicalGoalOutcome): string =>
    JSON.stringify([structure, goal, priority]);
  const all = plans.flatMap(({ result }) => result.clinicalGoals ?? []);
  if (all.length === 0) return undefined;
  const columns: Column<ClinicalGoalOutcome>[] = [
    { title: "Structure", words: true, cell: ({ structure }) => structure },
    { title: "Goal", words: true, cell: ({ goal }) => goal },
    { title: "Priority", cell: ({ priority }) => priority },
    ...plans.map(({ label, result }) => ({
      title: plans.length > 1 ? label : "Achieved",
      cell: (row: ClinicalGoalOutcome) => outcomeCell(result.clinicalGoals?.find((each) => keyOf(each) === keyOf(row))),
    })),
  ];
  const rows = [...new Map(all.map((outcome) => [keyOf(outcome), outcome])).values()];
  return tableOf(plans.length > 1 ? "Clinical goals" : goalsVerdict(all), columns, rows);
}

export function outcomeCell(outcome: ClinicalGoalOutcome | undefined): Content {
  if (!outcome) return "–";
  const verdict = outcome.met ? markup`<b class="met">✓ Pass</b>` : markup`<b class="unmet">✗ Fail</b>`;
  const drawn = asDrawnText(outcome);
  return markup`${achievedText(outcome)} ${verdict}${drawn && markup`<br><small>As drawn: ${drawn}</small>`}`;
}
