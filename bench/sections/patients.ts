import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Result } from "../../src/index.js";
import { inBuild, inShared } from "../harness/places.js";
import type { Sheet } from "../harness/section.js";
import { runProgram } from "../harness/tools.js";
import { resultIn, ringGainOf, timed } from "./plan.js";

/** The second run has this many times the histories, and is not denoised. */
const MORE_HISTORIES = 4;

interface Verdict {
  readonly met: number;
  /** In Gy: the most by which a goal of priority 1 is missed, and by which a reported figure differs from the judge's. */
  readonly missGy: number;
  readonly differenceGy: number;
  readonly hottestPercent: number;
  readonly count: number;
}

/** By the independent judge, on the RT Dose in `out`. It lists the goals file's goals, which come first in the result. */
async function verdictOf(study: string, out: string, { clinicalGoals = [], plan }: Result): Promise<Verdict> {
  const { output } = await runProgram(inShared("reference", "judge.py"), [`${study}.zip`, out, `${study}.csv`]);
  const lines = output.trim().split("\n");
  const goals = lines
    .slice(0, -1)
    .map((line, i) => ({ ...clinicalGoals[i], judged: Number(line.split(" ").at(-1)), met: line.startsWith("pass") }));
  return {
    met: goals.filter(({ met }) => met).length,
    missGy: Math.max(
      0,
      ...goals.map(({ met, priority, judged, limit }) => (met || priority > 1 ? 0 : Math.abs(judged - limit))),
    ),
    differenceGy: Math.max(...goals.map(({ judged, achieved }) => Math.abs(judged - achieved))),
    hottestPercent: (100 * Number(/([\d.]+) Gy/.exec(lines[lines.length - 1])?.[1])) / plan.prescription.dose,
    count: goals.length,
  };
}

async function namesOf(sheet: Sheet): Promise<string[]> {
  const isThere = !sheet.settings.quick && existsSync(inShared("patients"));
  if (!isThere) sheet.outcome.skipped.patients = sheet.settings.quick ? "left out" : "no such files";
  const files = isThere ? await readdir(inShared("patients")) : [];
  return files.filter((file) => file.endsWith(".zip")).map((file) => file.replace(".zip", ""));
}

function holdToTargets(sheet: Sheet, verdicts: readonly Verdict[]): void {
  const [met, count] = (["met", "count"] as const).map((key) => verdicts.reduce((sum, each) => sum + each[key], 0));
  const most = (key: keyof Verdict): number => Math.max(...verdicts.map((each) => each[key]));
  sheet.atLeast("Goals met, by the judge (%)", 85, (100 * met) / count);
  sheet.atMost("The largest miss of a goal of priority 1 (Gy)", 0.5, most("missGy"));
  sheet.atMost("The largest difference between letopt and the judge (Gy)", 1, most("differenceGy"));
  sheet.atMost("The highest D0.03cc (%)", 112, most("hottestPercent"));
}

const columnsOf = ({ met, count, missGy, hottestPercent }: Verdict): Record<string, string | number> => ({
  "Goals met": `${met} of ${count}`,
  "Miss of priority 1 (Gy)": missGy,
  "D0.03cc (%)": hottestPercent,
});

/** `letopt plan` on real head-and-neck patients, with their goals and no further option. */
export async function patients(sheet: Sheet): Promise<void> {
  const names = await namesOf(sheet);
  const verdicts: Verdict[] = [];
  for (const name of names) {
    const [study, out] = [inShared("patients", name), inBuild("out", name)];
    const seconds = await timed(
      "plan",
      `${study}.zip`,
      "--goals",
      `${study}.csv`,
      "--fractions",
      "35",
      "--dicom",
      "--out",
      out,
    );
    const [before, after] = [await resultIn(out, "before-let"), await resultIn(out)];
    const verdict = await verdictOf(study, out, after);
    verdicts.push(verdict);
    sheet.addRow("From start to exit", {
      Patient: name,
      "Time (s)": seconds,
      ...columnsOf(verdict),
      "Fall of the ring's LET × dose (%)": ringGainOf(before, after, "letDose"),
      "Fall of its biological dose (%)": ringGainOf(before, after, "bio"),
    });
  }
  holdToTargets(sheet, verdicts);
}

/** The plans that `patients` has left, in a plain run with another seed and more histories. */
export async function patientsAgain(sheet: Sheet): Promise<void> {
  const names = await namesOf(sheet);
  const verdicts: Verdict[] = [];
  for (const name of names) {
    const [study, first, out] = [inShared("patients", name), inBuild("out", name), inBuild("out", `${name}-again`)];
    const histories = String(MORE_HISTORIES * ((await resultIn(first)).engine?.histories ?? 0));
    const planned = ["--plan", join(first, "plan.json"), "--weights", join(first, "result.json")];
    await timed(
      "evaluate",
      `${study}.zip`,
      ...planned,
      "--seed",
      "2",
      "--histories",
      histories,
      "--dicom",
      "--no-report",
      "--out",
      out,
    );
    const verdict = await verdictOf(study, out, await resultIn(out));
    verdicts.push(verdict);
    sheet.addRow("Under another seed", { Patient: name, ...columnsOf(verdict) });
  }
  holdToTargets(sheet, verdicts);
}
