// The end of a run: its files, its summary and its exit status.
import { join } from "node:path";
import type { Result } from "../case/result.js";
import { resultJson } from "../export/result-json.js";
import type { LabelledResult, ReportOptions } from "../report/index.js";
import { Exit, type Values } from "./command.js";
import type { exporting } from "./flags.js";
import { missedGoals } from "./goals.js";
import type { Job } from "./input.js";
import { type Output, refuseToOverwrite } from "./output.js";
import { missedLimits, summaryOf } from "./summary.js";
import { printError, printParagraphs, showStatus } from "./terminal.js";
import { HEADING, noticeLines } from "./words.js";

export type Exports = Values<typeof exporting>;

/** Refuses before a solve what could not be written after it. */
export async function checkExports(
  { patientCase, input, paths }: Job,
  output: Output,
  { mat, dicom, "no-report": hasNoReport }: Exports,
): Promise<void> {
  if (mat) refuseToOverwrite(input, join(output.folder, "result.mat"));
  // The report's table has a name that users also give their goals.
  if (!hasNoReport) for (const path of paths) refuseToOverwrite(path, join(output.folder, "clinical-goals.csv"));
  if (dicom) (await import("../export/dicom/write.js")).checkDicomOutput(patientCase);
}

/** Writes without the job's signal: a plan that Ctrl-C has cut short is still written whole. */
export async function addReport(
  { patientCase, options }: Job,
  output: Output,
  plans: readonly LabelledResult[],
  layout?: ReportOptions["layout"],
): Promise<void> {
  showStatus("Drawing the report");
  const { reportFiles } = await import("../report/index.js");
  for (const { name, text } of await reportFiles(patientCase, plans, { ...options, signal: undefined, layout })) {
    await output.add(name, text);
  }
}

/** Writes one plan and all that was asked for with it, prints its summary, and returns the exit status. */
export async function deliverResult(job: Job, output: Output, result: Result, exports: Exports): Promise<number> {
  await output.add("result.json", resultJson(result));
  await addExports(job, output, result, exports);
  const plans = [{ label: "Plan", result }];
  if (!exports["no-report"]) await addReport(job, output, plans);
  return finish(job, output, plans, summaryOf(result));
}

export async function addExports(job: Job, output: Output, result: Result, exports: Partial<Exports>): Promise<void> {
  const options = { ...job.options, signal: undefined };
  if (exports.mat) {
    showStatus("Writing result.mat");
    const { writeResultMat } = await import("../export/matrad/result.js");
    await output.add("result.mat", writeResultMat(job.patientCase, result, options));
  }
  if (exports.npy) {
    showStatus("Writing volumes for NumPy");
    const { npyFiles } = await import("../export/npy.js");
    for (const { name, chunks } of await npyFiles(job.patientCase, result, options)) await output.add(name, chunks);
  }
  if (exports.dicom) {
    showStatus("Writing DICOM");
    const { writeDicom } = await import("../export/dicom/write.js");
    for (const { name, bytes } of await writeDicom(job.patientCase, result, options))
      await output.add(`dicom/${name}`, bytes);
  }
}

export async function finish(
  job: Job,
  output: Output,
  plans: readonly LabelledResult[],
  summary: readonly string[],
): Promise<number> {
  const names = await output.replaceEarlierRun(job.paths);
  const notices = noticeLines(plans.flatMap(({ result }) => result.notices));
  const written = [`Wrote to ${output.folder}:`, ...names].join("\n  ");
  printParagraphs([HEADING, ...summary, notices, written]);
  const [limits, goals] = [missedLimits, missedGoals].map((sentencesOf) =>
    plans.flatMap(({ label, result }) =>
      sentencesOf(result).map((sentence) => (plans.length > 1 ? `${label}: ${sentence}` : sentence)),
    ),
  );
  if (limits.length + goals.length === 0) return Exit.done;
  const what = goals.length > 0 ? "a goal of priority 1" : "a constraint";
  printError([`letopt: the plan is written, but ${what} is not met.`, ...goals, ...limits].join("\n  "));
  return Exit.constraintMissed;
}
