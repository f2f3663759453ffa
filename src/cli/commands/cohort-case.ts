// What `cohort` starts for each case, here or on a cluster's node. It is not for users, and has no help.
import { recording } from "../../cohort/record.js";
import { BEFORE_LET } from "../../cohort/summary.js";
import { readTask, type Task } from "../../cohort/task.js";
import { resultJson } from "../../export/result-json.js";
import { onPath } from "../../node/files.js";
import { parsePartialPlan } from "../../plan/parse.js";
import type { Plan } from "../../plan/plan.js";
import { withoutLet } from "../../plan/variants.js";
import { InputError } from "../../platform/errors.js";
import { type Command, Exit } from "../command.js";
import { checkExports, deliverResult, type Exports } from "../deliver.js";
import { type InputValues, readWhole, withInput } from "../input.js";
import { Output } from "../output.js";
import { type Solving, solveJob } from "./optimize.js";

/** A cohort may mix both kinds of case, so each passes over the other's options. */
const ONLY_FOR_OPTIMIZE = ["method", "iterations", "normalize", "time-limit"];
/** Passing over these would give another plan than the one that was asked for. */
const ONLY_FOR_PLAN = ["robust", "target", "dose", "fractions"];

export const command: Command = async ([folder], signal) => {
  // A plan that was cut short must not take the place of a whole one.
  const quit = (): never => process.exit(Exit.interrupted);
  signal.addEventListener("abort", quit);
  process.once("disconnect", quit).channel?.unref();
  const task = await onPath(folder, "read", async () => readTask(folder));
  await recording(task, async () => {
    const { plan } = task.files;
    const objectives = plan === undefined ? undefined : parsePartialPlan(await readWhole(plan), plan).objectives;
    await (objectives?.length ? optimizeCase(task, signal) : planCase(task, signal));
  });
  return Exit.done;
};

function termCountOf({ objectives, constraints }: Plan): number {
  return objectives.length + constraints.length;
}

async function planCase({ input, folder, files, settings }: Task, signal: AbortSignal): Promise<void> {
  const args = Object.entries({ ...files, ...settings, out: folder, "no-trade-off": true })
    .filter(([flag]) => !ONLY_FOR_OPTIMIZE.includes(flag))
    .map(([flag, value]) => (value === true ? `--${flag}` : `--${flag}=${value}`));
  await (await import("./plan.js")).command([input, ...args], signal);
}

/** As `optimize`, and then once more without the LET terms, for the paired changes. */
async function optimizeCase({ input, folder, files, settings }: Task, signal: AbortSignal): Promise<void> {
  const misplaced = ONLY_FOR_PLAN.find((key) => key in settings);
  if (misplaced) {
    throw new InputError(`${files.plan} has objectives, so "${misplaced}" can't apply to it. State that in the plan.`);
  }
  // `cohort` read these with the same flags as `optimize` has.
  const values = { ...files, ...settings } as unknown as InputValues & Solving & Exports;
  const output = await Output.open(folder);
  await withInput(input, values, signal, async (job) => {
    const plan = job.plan();
    await checkExports(job, output, values);
    const result = await solveJob(job, plan, values);
    const plain = withoutLet(plan);
    if (termCountOf(plain) > 0 && termCountOf(plain) < termCountOf(plan)) {
      await output.add(`${BEFORE_LET}/result.json`, resultJson(await solveJob(job, plain, values)));
    }
    await deliverResult(job, output, result, values);
  });
}
