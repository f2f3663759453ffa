// What the commands that solve several plans share.
import { posix } from "node:path";
import { physicsRows } from "../case/physics.js";
import type { Result } from "../case/result.js";
import { resultJson } from "../export/result-json.js";
import { toCsv } from "../report/csv.js";
import type { ReportOptions } from "../report/index.js";
import { fixed } from "../report/words.js";
import { relapseOf } from "../solve/relapse.js";
import type { StudyOptions, StudyPlan } from "../study/run.js";
import { type StudyRow, studyTable } from "../study/table.js";
import type { Values } from "./command.js";
import { addReport, finish } from "./deliver.js";
import * as flags from "./flags.js";
import type { Job } from "./input.js";
import type { Output } from "./output.js";
import { progressPrinter } from "./progress.js";
import { endingOf, planFacts } from "./summary.js";
import { columns } from "./words.js";

const LEGEND = `T: time to solve. F = Fd + FL: the objective. CId, CIb: conformity of dose and of biological dose.
L, d, b: mean LET, dose and biological dose. Rx: as a share of the prescription.`;

export function studyOptionsOf(job: Job, values: Partial<Values<typeof flags.solving>>): StudyOptions {
  return { ...job.options, ...flags.limitsOf(values), onProgress: progressPrinter() };
}

/** Writes each plan to a folder of its name, with one table and one report. Returns the exit status. */
export async function deliverStudy(
  job: Job,
  output: Output,
  plans: readonly StudyPlan[],
  layout: ReportOptions["layout"] | false,
  conclusion: string = "",
): Promise<number> {
  for (const { name, result } of plans) await output.add(posix.join(name, "result.json"), resultJson(result));
  const rows = studyTable(plans);
  const labels = plans.map(({ label }) => label);
  await output.add("table.csv", tableCsv(plans));
  if (layout) await addReport(job, output, plans, layout);
  const table = columns([["", "", "", ...labels], ...rows.map(rowInWords)], 3);
  return finish(job, output, plans, [factsOf(plans, job.options.signal?.aborted), table, LEGEND, conclusion]);
}

export function tableCsv(plans: readonly StudyPlan[]): string {
  const cells = studyTable(plans).map(({ quantity, structure, unit, values }) => [
    quantity,
    structure,
    unit,
    ...values,
  ]);
  return toCsv([["quantity", "structure", "unit", ...plans.map(({ label }) => label)], ...cells]);
}

function factsOf(plans: readonly StudyPlan[], interrupted: boolean | undefined): string {
  const { plan, input, physics } = plans[0].result;
  return columns([
    ...planFacts(plans[0].result),
    ...(input.machine ? [["Machine", input.machine]] : []),
    ...physicsRows(physics),
    ["Normalised", `so that the target's D${plan.normalize?.volume} is the prescription`],
    ...plans.map(({ label, result }) => [label, endingWithRelapseOf(result)]),
    ...(interrupted ? [["Interrupted", "any later plans are missing"]] : []),
  ]);
}

function endingWithRelapseOf(result: Result): string {
  const relapse = result.settings && relapseOf(result.settings.method, result.history);
  return relapse ? `${endingOf(result)}; WARNING: it ${relapse.brief}` : endingOf(result);
}

function rowInWords({ quantity, structure, unit, values }: StudyRow): string[] {
  const cells = values.map((value) => (value && quantity.startsWith("F") ? value.toPrecision(4) : fixed(value, 3)));
  return [quantity, structure, unit, ...cells];
}
