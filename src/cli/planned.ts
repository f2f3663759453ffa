// What `plan` and `demo` write and print.
import { posix } from "node:path";
import { engineWords } from "../case/physics.js";
import { resultJson } from "../export/result-json.js";
import { formatPlan } from "../plan/format.js";
import type { Planned } from "../planning/plan.js";
import type { PlanningProgress } from "../planning/progress.js";
import { planningFigures } from "../planning/table.js";
import { fixed, percentChange } from "../report/words.js";
import { addExports, addReport, type Exports, finish } from "./deliver.js";
import { goalsText } from "./goals.js";
import type { Job } from "./input.js";
import type { Output } from "./output.js";
import { LOG_MS, TERMINAL_MS } from "./progress.js";
import { tableCsv } from "./study.js";
import { planFacts } from "./summary.js";
import { hasTerminal, printError, showStatus } from "./terminal.js";
import { columns } from "./words.js";

/** One changing line on a terminal. A log gets a line for each stage, and more while a long one lasts. */
export function planningPrinter(): (progress: PlanningProgress) => void {
  let shown = { words: "", ms: 0 };
  return ({ stage, share }): void => {
    const now = {
      line: `${Math.floor(100 * share)}%  ${stage}`,
      words: stage.replace(/:.*/, ""),
      ms: performance.now(),
    };
    if (now.words === shown.words && now.ms - shown.ms < (hasTerminal() ? TERMINAL_MS : LOG_MS)) return;
    if (hasTerminal()) showStatus(now.line);
    else printError(now.words === shown.words ? now.line : now.words);
    shown = now;
  };
}

/** Only the recommended plan decides the exit status, which is returned. */
export async function deliverPlanned(
  job: Job,
  output: Output,
  planned: Planned,
  exports: Partial<Exports>,
  conclusion: string = "",
): Promise<number> {
  const { result, plans, recommended } = planned;
  await output.add("result.json", resultJson(result));
  await output.add("plan.json", formatPlan(result.plan));
  for (const other of plans.toSpliced(recommended, 1)) {
    await output.add(posix.join(other.name, "result.json"), resultJson(other.result));
  }
  await output.add("table.csv", tableCsv(plans));
  await addExports(job, output, result, exports);
  if (!exports["no-report"]) await addReport(job, output, plans, "planning");
  const summary = [goalsText(result), factsOf(planned), sideBySide(planned), conclusion];
  return finish(job, output, [plans[recommended]], summary);
}

function factsOf({ result, plans }: Planned): string {
  const { plan, physics } = result;
  const { timings } = plans[plans.length - 1].result;
  const grid =
    result.metrics.sampledAt === "drawn"
      ? `, on a ${plan.doseGrid} mm grid, judged inside the structures as drawn`
      : "";
  const { used, total } = result.metrics.spots;
  const rows = [
    ...planFacts(result),
    ["Dose", physics && engineWords(physics) + grid],
    ["Machine", result.input.machine],
    ["Spots", `${fixed(used, 0)} of ${fixed(total, 0)} used`],
    ["Solving", `${timings.solve.toFixed(1)} s`],
  ];
  return columns(rows.filter((row): row is string[] => Boolean(row[1])));
}

function sideBySide({ plans }: Planned): string {
  const withChange = (cells: string[], change: string): string[] =>
    cells.length > 1 ? cells.toSpliced(2, 0, change) : cells;
  const rows = planningFigures(plans.map(({ result }) => result)).map(({ name, unit, values }) => {
    const [before, after] = values.map((value) => value ?? Number.NaN);
    const cells = values.map((value) => fixed(value));
    return [name, unit, ...withChange(cells, percentChange(before, after))];
  });
  const labels = plans.map(({ label }) => label);
  const further =
    plans.length > 2 ? `\n"${labels[1]}" is the plan to use. The further ones allow hot spots beyond the goals.` : "";
  return columns([["", "", ...withChange(labels, "Change")], ...rows], 2) + further;
}
