import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Result } from "../../src/index.js";
import { letopt } from "../harness/files.js";
import { inBuild, inShared } from "../harness/places.js";
import { CASES } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import { runProgram } from "../harness/tools.js";

const GOAL_MISSED = 3;

export const resultIn = async (...folder: string[]): Promise<Result> =>
  JSON.parse(await readFile(join(...folder, "result.json"), "utf8"));

/** A missed goal is a figure here, and no failure. */
export async function timed(...args: string[]): Promise<number> {
  const startedMs = performance.now();
  await letopt(...args).catch((error) => {
    if (error.code !== GOAL_MISSED) throw error;
  });
  return (performance.now() - startedMs) / 1000;
}

/** The largest miss of any goal, in points. Negative where all are met. */
function worstMissOf({ clinicalGoals = [] }: Result): number {
  return Math.max(
    ...clinicalGoals.map(({ goal, achieved, limit }) => (goal.includes("<") ? achieved - limit : limit - achieved)),
  );
}

/** The percent by which the LET stage lowers the ring's mean of a quantity. */
export function ringGainOf(before: Result, after: Result, quantity: "letDose" | "bio"): number {
  const [from, to] = [before, after].map((result) => ringOf(result)?.[quantity]?.mean ?? NaN);
  return 100 * (1 - to / from);
}

const ringOf = ({ metrics, plan }: Result): Result["metrics"]["structures"][number] | undefined =>
  metrics.structures.find((each) => each.name === plan.rings[0].name);

/** Plans the input from start to exit, report included, and adds its row. */
async function planned(
  sheet: Sheet,
  name: string,
  ...args: string[]
): Promise<{ seconds: number; gain: number; out: string }> {
  const out = inBuild("out", `plan-${name}`);
  const seconds = await timed("plan", ...args, "--out", out);
  const [before, after] = [await resultIn(out, "before-let"), await resultIn(out)];
  const [from, to] = [before, after].map(ringOf);
  const gain = ringGainOf(before, after, "letDose");
  sheet.addRow("From start to exit", {
    Problem: name,
    "Time (s)": seconds,
    "Worst miss of a goal (points)": worstMissOf(after),
    "Fall of the ring's LET × dose (%)": gain,
    "Ring's LET before": from?.let?.mean ?? NaN,
    "Ring's LET after": to?.let?.mean ?? NaN,
  });
  return { seconds, gain, out };
}

/** `letopt plan` with no options, on matRad's matrices. */
export async function plan(sheet: Sheet): Promise<void> {
  const runs = [];
  for (const { name, input } of await sheet.problems(...CASES)) {
    const source = "phantom" in input ? [`phantom:${input.phantom}`, "--engine", "pencil"] : [input.workspace];
    runs.push(await planned(sheet, name, ...source));
  }
  const slowest = Math.max(...runs.map(({ seconds }) => seconds));
  sheet.atMost("The slowest plan from goals (s)", 10, slowest);
  sheet.atLeast("The least fall of the ring's LET × dose (%)", 5, Math.min(...runs.map(({ gain }) => gain)));
  sheet.headline("Planning from goals on matRad's matrices, the slowest of four cases (s)", slowest);
}

/** `letopt plan` on a DICOM lung in Monte Carlo dose, and that plan under another seed. */
export async function planMonteCarlo(sheet: Sheet): Promise<void> {
  const archive = inShared("dicom", "lung.tar.xz");
  if (sheet.settings.quick || !existsSync(archive)) {
    sheet.outcome.skipped["DICOM lung"] = sheet.settings.quick ? "left out" : "no such files";
    return;
  }
  const folder = inBuild("problems", "dicom-lung");
  await mkdir(folder, { recursive: true });
  await runProgram("tar", ["-xf", archive, "-C", folder]);
  const { seconds, gain, out } = await planned(sheet, "DICOM lung", folder, "--target", "Tumor_c40");
  const { plan } = await resultIn(out);
  const [judging, again] = [join(out, "judging.json"), join(out, "again")];
  await writeFile(judging, JSON.stringify({ ...plan, objectives: [], constraints: [] }));
  const scoring = ["--plan", judging, "--weights", join(out, "result.json"), "--seed", "2", "--no-report"];
  await timed("evaluate", folder, ...scoring, "--out", again);
  sheet.atMost("Planning the DICOM lung by Monte Carlo (s)", 90, seconds);
  sheet.atMost("Its worst miss of a goal under another seed (points)", 1.5, worstMissOf(await resultIn(again)));
  sheet.atLeast("Its fall of the ring's LET × dose (%)", 5, gain);
  sheet.headline("Planning a DICOM lung from goals by Monte Carlo (s)", seconds);
}
