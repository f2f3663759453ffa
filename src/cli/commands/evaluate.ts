import type { Plan } from "../../plan/plan.js";
import { InputError } from "../../platform/errors.js";
import { factsOf, scoringPlan } from "../../problem/facts.js";
import { engineOf, type Solved } from "../../problem/of-result.js";
import { evaluate } from "../../tasks/evaluate.js";
import { type Command, defineCommand } from "../command.js";
import { checkExports, deliverResult } from "../deliver.js";
import * as flags from "../flags.js";
import { INPUT, type Job, withInput } from "../input.js";
import { Output } from "../output.js";
import { ownWeights, readWeights, requireFit } from "../weights.js";

export const command: Command = defineCommand({
  name: "evaluate",
  operand: INPUT,
  about:
    "Scores spot weights as they are, compares their dose with any RT Dose, and writes DIR/result.json and DIR/report.html.",
  flags: {
    plan: flags.plan,
    goals: flags.goals,
    weights: flags.textFlag("RESULT.json", "Or result.mat, or a JSON list. Default: the input's own"),
    "scale-to": flags.choiceFlag(["rt-dose", "prescription"], "Scale all weights to match it, for a plan in MU"),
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
      const given = values.weights ? await readWeights(values.weights) : undefined;
      const plan = job.withGoals(planOf(job, given));
      await checkExports(job, output, values);
      if (values.weights && given && !engineOf(given)) requireFit(values.weights, given, job, plan);
      const aim = values["scale-to"];
      const options = { ...job.options, scaleTo: aim === "rt-dose" ? ("rtDose" as const) : aim };
      const result = await evaluate(job.patientCase, plan, given ?? requireOwnWeights(job, plan), options);
      if (!given && !aim) result.notices.push("These are the input's own weights.");
      return deliverResult(job, output, result, values);
    });
  },
});

/** The plan file's, else that of a result with clinical goals, else the input's own, else that of any result. */
function planOf({ givenPlan, patientCase }: Job, given: Solved | undefined): Plan {
  if (!givenPlan && given?.plan?.clinicalGoals) return given.plan;
  try {
    return givenPlan ?? scoringPlan(patientCase);
  } catch (error) {
    if (error instanceof InputError && given?.plan) return given.plan;
    throw error;
  }
}

function requireOwnWeights(job: Job, plan: Plan): number[] {
  const weights = ownWeights(job, plan);
  if (weights) return weights;
  throw new InputError(
    factsOf(job.patientCase).hasWeights
      ? 'The plan\'s "beams" replace the spots that the input\'s weights are for. Remove "beams", or give --weights.'
      : "The input has no spot weights of its own. Give --weights RESULT.json.",
  );
}
