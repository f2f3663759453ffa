// One page for the whole cohort.
import { basename } from "node:path";
import { extent, median } from "d3-array";
import { chartOf, DASHES, legendOf, linearAxis, type Series } from "../report/chart.js";
import { documentOf } from "../report/document.js";
import { note, section } from "../report/layouts/parts.js";
import { type Content, type Markup, markup } from "../report/markup.js";
import { LINE_COLORS } from "../report/roles.js";
import { type Column, tableOf } from "../report/table.js";
import { counted, fixed } from "../report/words.js";
import {
  type CaseStatus,
  casesText,
  intervalText,
  type PairedChange,
  type PassRate,
  pairedChangesOf,
  passRatesOf,
  planOf,
  signed,
  statusOf,
  tallyText,
} from "./findings.js";
import type { Outcome } from "./run.js";
import { rateOf } from "./statistics.js";
import { FINAL } from "./summary.js";

const MOST_PLOTS = 18;
const [MEDIAN_COLOR, CASE_COLOR] = LINE_COLORS;
const ZERO_LINE = { name: "No change", color: "#8a929c", dash: DASHES.dashed };

const STATUS_CELLS: Readonly<Record<CaseStatus, Markup>> = {
  done: markup`<b class="met">✓ Done</b>`,
  missed: markup`<b class="unmet">✗ A limit is missed</b>`,
  failed: markup`<b class="unmet">✗ Failed</b>`,
  notRun: markup`<b class="unmet">Not run</b>`,
};

export function cohortReport(outcomes: readonly Outcome[]): string {
  const lacking = outcomes.filter(({ record }) => !record).length;
  const warning = `Every figure leaves out ${counted(lacking, "case")} without a plan. The last table says why.`;
  return documentOf("Cohort report", casesText(outcomes), [
    lacking > 0 && markup`<p class="warning">${warning}</p>`,
    section("Clinical goals", passRateTable(passRatesOf(outcomes))),
    section("Changes from LET planning", changeParts(pairedChangesOf(outcomes))),
    section("Cases", caseTable(outcomes)),
  ]);
}

function passRateTable(rates: readonly PassRate[]): Content {
  if (rates.length === 0) return note("No case has clinical goals.");
  const rateIn = ({ final }: PassRate): ReturnType<typeof rateOf> => rateOf(final.passed, final.count);
  const bar = (rate: PassRate): Markup =>
    markup`${tallyText(rate.final)}<span class="share"><i style="width:${rateIn(rate).value.toFixed(1)}%"></i></span>`;
  const columns: Column<PassRate>[] = [
    { title: "Structure", words: true, cell: ({ structure }) => structure },
    { title: "Goal", words: true, cell: ({ goal }) => goal },
    { title: "Before LET planning", cell: ({ before }) => tallyText(before) },
    { title: "Final plan", cell: bar },
    { title: "95% confidence interval", cell: (rate) => intervalText(rateIn(rate), (value) => `${fixed(value, 0)}%`) },
  ];
  return tableOf("Pass rates, among the cases that have each goal", columns, rates);
}

function changeParts(changes: readonly PairedChange[]): Content {
  if (changes.length === 0) return note("No case has a plan both before and after LET planning.");
  const middle = ({ pairs }: PairedChange, when: "before" | "after"): string =>
    fixed(median(pairs, (pair) => pair[when]));
  const columns: Column<PairedChange>[] = [
    { title: "Measure", words: true, cell: ({ title }) => title },
    { title: "Unit", words: true, cell: ({ unit }) => unit },
    { title: "Cases", cell: ({ pairs }) => pairs.length },
    { title: "Before", group: "Median", cell: (row) => middle(row, "before") },
    { title: "After", group: "Median", cell: (row) => middle(row, "after") },
    { title: "Median", group: "Paired change", cell: ({ change }) => signed(change.value) },
    { title: "95% confidence interval", group: "Paired change", cell: ({ change }) => intervalText(change) },
  ];
  const plotted = changes.toSorted((a, b) => b.pairs.length - a.pairs.length).slice(0, MOST_PLOTS);
  return [
    tableOf("The final plan less the plan before LET planning", columns, changes),
    note(
      "Intervals come from the order of the changes, and need at least six cases. They are not adjusted for the number of measures.",
    ),
    legendOf([
      { name: "Cases", color: CASE_COLOR },
      { name: "Median, with its 95% confidence interval", color: MEDIAN_COLOR },
      ZERO_LINE,
    ]),
    markup`<div class="charts">${plotted.map(changePlot)}</div>`,
  ];
}

function changePlot({ title, unit, pairs, change: { value, interval } }: PairedChange): Markup {
  const cases = pairs.map(({ name, before, after }) => ({ name, y: after - before })).sort((a, b) => a.y - b.y);
  const [least = 0, most = 0] = extent([0, ...cases.map(({ y }) => y)]);
  const across = [0.5, cases.length + 0.5];
  const ranks = linearAxis("Cases, in order of change", 1, cases.length);
  const ticks = ranks.ticks.filter((tick) => Number.isInteger(tick) && tick >= 1 && tick <= cases.length);
  const band = interval && { lowest: [interval[0], interval[0]], highest: [interval[1], interval[1]] };
  const series: Series[] = [
    { ...ZERO_LINE, x: across, y: [0, 0] },
    { name: `Median ${signed(value)}`, color: MEDIAN_COLOR, x: across, y: [value, value], band },
    ...cases.map(({ name, y }, i) => ({
      name: `${name}: ${signed(y)}`,
      color: CASE_COLOR,
      x: [i + 1],
      y: [y],
      hasDots: true,
    })),
  ];
  const x = { ...ranks, low: across[0], high: across[1], ticks };
  return chartOf({ title, x, y: linearAxis(`Change [${unit}]`, least, most), series });
}

function caseTable(outcomes: readonly Outcome[]): Markup {
  const nameCell = ({ name, folder, record }: Outcome): Content =>
    record && "report.html" in record.outputs
      ? markup`<a href="./${encodeURIComponent(basename(folder))}/report.html">${name}</a>`
      : name;
  const goalsOf = (outcome: Outcome, met: boolean): string[] =>
    (planOf(outcome, FINAL)?.goals ?? [])
      .filter((each) => each.met === met)
      .map((each) => `${each.structure}: ${each.goal}`);
  const tally = (outcome: Outcome): string => {
    const [passed, missed] = [true, false].map((met) => goalsOf(outcome, met).length);
    return tallyText({ passed, count: passed + missed });
  };
  const columns: Column<Outcome>[] = [
    { title: "Case", words: true, cell: nameCell },
    { title: "Status", words: true, cell: (outcome) => STATUS_CELLS[statusOf(outcome, planOf(outcome, FINAL))] },
    { title: "Seconds", cell: ({ record }) => fixed(record?.seconds, 1) },
    { title: "Goals met", cell: tally },
    { title: "Missed goals, or the fault", words: true, cell: (each) => each.fault ?? goalsOf(each, false).join("; ") },
  ];
  return tableOf("In the manifest's order", columns, outcomes);
}
