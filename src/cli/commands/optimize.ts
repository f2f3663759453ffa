import type { Method, Result } from "../../case/result.js";
import type { Plan } from "../../plan/plan.js";
import { factsOf } from "../../problem/facts.js";
import { optimize } from "../../tasks/optimize.js";
import { type Command, defineCommand, type Values } from "../command.js";
import { checkExports, deliverResult } from "../deliver.js";
import * as flags from "../flags.js";
import { INPUT, type Job, withInput } from "../input.js";
import { Output } from "../output.js";
import { progressPrinter } from "../progress.js";
import { ownWeights, readWeights, requireFit } from "../weights.js";

export const command: Command = defineCommand({
  name: "optimize",
  operand: INPUT,
  about: `Finds deliverable spot weights, and writes DIR/result.json and DIR/report.html.
Where the input has no matrices, they are computed first. Ctrl-C stops the solve, and writes the plan so far.`,
  flags: {
    plan: flags.plan,
    goals: flags.goals,
    out: flags.out,
    method: flags.method,
    ...flags.solving,
    "warm-start": flags.textFlag("RESULT.json", "Weights to start from, or none. Default: an RT Ion Plan's own"),
    ...flags.exporting,
    ...flags.engine,
    ...flags.reading,
  },
  examples: [
    "letopt optimize patient.mat --plan plan.json --out out",
    "letopt optimize patient.mat --plan plan.json --method icr --normalize 95 --mat --out out",
    "letopt optimize phantom:brain --dicom --out out",
  ],
  async run(input, values, signal): Promise<number> {
    const output = await Output.open(values.out);
    return withInput(input, values, signal, async (job) => {
      const plan = job.plan();
      await checkExports(job, output, values);
      return deliverResult(job, output, await solveJob(job, plan, values), values);
    });
  },
});

export type Solving = Partial<Values<typeof flags.solving> & { method: Method; "warm-start": string }>;

export async function solveJob(job: Job, plan: Plan, values: Solving): Promise<Result> {
  const warmStart = await warmStartOf(job, plan, values["warm-start"]);
  const result = await optimize(job.patientCase, plan, {
    ...job.options,
    ...flags.limitsOf(values),
    method: values.method,
    warmStart,
    onProgress: progressPrinter(),
  });
  if (!values["warm-start"] && warmStart) result.notices.push("The solve started from the RT Ion Plan's own weights.");
  return result;
}

async function warmStartOf(job: Job, plan: Plan, path: string | undefined): Promise<number[] | undefined> {
  if (path !== undefined)
    return path === "none" ? undefined : requireFit(path, await readWeights(path), job, plan).weights;
  return factsOf(job.patientCase).kind === "dicom" ? ownWeights(job, plan) : undefined;
}
