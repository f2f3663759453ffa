import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { readTable } from "../../src/plan/table.js";
import { letopt } from "../harness/files.js";
import { inBuild, inProject } from "../harness/places.js";
import { findProblem } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import { NODE, runProgram } from "../harness/tools.js";

const SMALL = { doseGrid: 9, spotSpacing: 20 };
const BRIEFLY = ["--iterations", "20", "--no-report"];
/** Makes the cohort's own process print its peak memory in kB, last of all. */
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

/** `letopt cohort` on copies of one small case: what it adds to the cases' own times, and whether its memory grows. */
export async function cohort(sheet: Sheet): Promise<void> {
  const folder = inBuild("cohort");
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  const plan = { ...(await findProblem("phantom", true))?.input.plan, ...SMALL };
  await writeFile(join(folder, "plan.json"), JSON.stringify(plan));
  await letopt("dose", "phantom:brain", "--plan", join(folder, "plan.json"), "--out", join(folder, "case.mat"));
  const few = await measure(sheet, folder, sheet.settings.quick ? 2 : 20);
  const many = await measure(sheet, folder, sheet.settings.quick ? 6 : 200);
  const what = `A cohort of ${many.count} small cases: its time ÷ the sum of their own, for each core`;
  sheet.atMost(what, 1.1, many.share);
  sheet.headline(what, many.share);
  sheet.atMost(`Its peak memory ÷ that for ${few.count} cases`, 1.5, many.peakMb / few.peakMb);
}

async function measure(
  sheet: Sheet,
  folder: string,
  count: number,
): Promise<{ count: number; share: number; peakMb: number }> {
  const [manifest, out] = [join(folder, `${count}.csv`), join(folder, `out-${count}`)];
  const rows = Array.from({ length: count }, (_, i) => `case ${i},case.mat,plan.json`);
  await writeFile(manifest, ["name,input,plan", ...rows].join("\n"));
  const args = ["--import", PRINT_PEAK, inProject("bin", "letopt.js"), "cohort", manifest, "--out", out, ...BRIEFLY];
  const { output, seconds } = await runProgram(NODE.program, args);
  const again = await runProgram(NODE.program, args);
  const format = { columns: { plan: [], seconds: [] }, required: ["plan", "seconds"], example: "" } as const;
  const ownSeconds = readTable(await readFile(join(out, "cohort.csv")), "cohort.csv", format)
    .filter(({ cells }) => cells.plan === "final")
    .reduce((sum, { cells }) => sum + Number(cells.seconds), 0);
  const cores = Math.min(count, availableParallelism());
  const peakMb = Number(output.trim().split("\n").at(-1)) / 1000;
  sheet.addRow("Cohorts of small cases", {
    Cases: count,
    "Whole (s)": seconds,
    "The cases' own, for each core (s)": ownSeconds / cores,
    "Again, with nothing to do (s)": again.seconds,
    "The cohort's own peak (MB)": peakMb,
  });
  return { count, share: (seconds * cores) / ownSeconds, peakMb };
}
