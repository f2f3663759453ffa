import { contentsOf } from "../../case/case.js";
import { checkPlan } from "../../plan/check.js";
import type { Plan } from "../../plan/plan.js";
import { InputError } from "../../platform/errors.js";
import { hasOwnGoals } from "../../problem/stored.js";
import { evaluate } from "../../tasks/evaluate.js";
import { type Command, defineCommand } from "../command.js";
import { checkExports, deliverResult } from "../deliver.js";
import * as flags from "../flags.js";
import { INPUT, type Job, withInput } from "../input.js";
import { Output } from "../output.js";
import { ownWeights, provenanceNotices, readWeights } from "../weights.js";

export const command: Command = defineCommand({
  name: "evaluate",
  operand: INPUT,
  about: "Scores spot weights as they are, never rescaled, and writes DIR/result.json and DIR/report.html.",
  flags: {
    plan: flags.plan,
    weights: flags.textFlag("RESULT.json", "Or a JSON list. Default: the input's resultGUI.w or RT Ion Plan"),
    out: flags.out,
    ...flags.exporting,
    ...flags.engine,
    ...flags.reading,
  },
  examples: [
    "letopt evaluate patient.mat --plan plan.json --weights out/result.json --out scored",
    "letopt evaluate dicom-folder --plan plan.json --out scored",
  ],
  async run(input, values, signal): Promise<number> {
    const output = await Output.open(values.out);
    return withInput(input, values, signal, async (job) => {
      const plan = planOf(job);
      await checkExports(job, output, values);
      const given = values.weights ? await readWeights(values.weights, job, plan) : undefined;
      const result = await evaluate(job.patientCase, plan, given?.weights ?? requireOwnWeights(job, plan), job.options);
      result.notices.push(...(given ? provenanceNotices(given, result) : ["These are the input's own weights."]));
      return deliverResult(job, output, result, values);
    });
  },
});

/** Scoring needs no objectives, so a prescription alone will do. */
function planOf(job: Job): Plan {
  const { patient } = contentsOf(job.patientCase);
  const hasOnlyPrescription = patient.storedPlan?.prescription && !hasOwnGoals(patient) && !patient.storedPlanFault;
  return !job.givenPlan && hasOnlyPrescription ? checkPlan({ ...patient.storedPlan, objectives: [] }) : job.plan();
}

function requireOwnWeights(job: Job, plan: Plan): number[] {
  const weights = ownWeights(job, plan);
  if (weights) return weights;
  throw new InputError(
    contentsOf(job.patientCase).patient.weights
      ? 'The plan\'s "beams" replace the spots that the input\'s weights are for. Remove "beams", or give --weights.'
      : "The input has no spot weights of its own. Give --weights RESULT.json.",
  );
}
