import { compare } from "../../study/compare.js";
import { type Command, defineCommand } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { Output } from "../output.js";
import { deliverStudy, studyOptionsOf } from "../study.js";

export const command: Command = defineCommand({
  name: "compare",
  operand: INPUT,
  about: `Runs the paper's study: QN, ICR and CD, each without and with the goals on rings and on LET.
All are normalised alike, to D95 unless the plan says otherwise.
Writes DIR/{qn,icr,cd}{,-let}/result.json, the paper's Table 1 as DIR/table.csv, and DIR/report.html.`,
  flags: {
    plan: flags.plan,
    out: flags.out,
    ...flags.solving,
    "no-report": flags.noReport,
    ...flags.engine,
    ...flags.reading,
  },
  examples: ["letopt compare patient.mat --plan plan.json --out study", "letopt compare phantom:lung --out study"],
  async run(input, values, signal): Promise<number> {
    const output = await Output.open(values.out);
    return withInput(input, values, signal, async (job) => {
      const plans = await compare(job.patientCase, job.plan(), studyOptionsOf(job, values));
      return deliverStudy(job, output, plans, !values["no-report"] && "study");
    });
  },
});
