// The pass and fail table.
import type { ClinicalGoalOutcome, Result } from "../case/result.js";
import { isNoisier } from "../planning/table.js";
import { achievedText, goalsVerdict } from "./goal-words.js";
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
    ...outcomeColumns(plans).map(({ title, outcomes }) => ({
      title,
      cell: (row: ClinicalGoalOutcome) => outcomeCell(outcomes?.find((each) => keyOf(each) === keyOf(row))),
    })),
  ];
  const rows = [...new Map(all.map((outcome) => [keyOf(outcome), outcome])).values()];
  return tableOf(plans.length > 1 ? "Clinical goals" : goalsVerdict(all), columns, rows);
}

/** Plans that differ in noise are compared as solved, and only the quiet ones also show their own run. */
function outcomeColumns(plans: readonly Labelled[]): { title: string; outcomes?: ClinicalGoalOutcome[] }[] {
  const quiet = plans.filter(({ result }) => !isNoisier(result, plans));
  const solved = quiet.length < plans.length ? plans : [];
  return [
    ...solved.map(({ label, result }) => ({ title: `${label} *`, outcomes: result.asSolved?.clinicalGoals })),
    ...quiet.map(({ label, result }) => ({
      title: plans.length > 1 ? label : "Achieved",
      outcomes: result.clinicalGoals,
    })),
  ];
}

export function outcomeCell(outcome: ClinicalGoalOutcome | undefined): Content {
  if (!outcome) return "–";
  const verdict = outcome.met ? markup`<b class="met">✓ Pass</b>` : markup`<b class="unmet">✗ Fail</b>`;
  return markup`${achievedText(outcome)} ${verdict}`;
}
