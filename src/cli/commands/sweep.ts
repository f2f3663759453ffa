import { sweep } from "../../study/sweep.js";
import { type Command, defineCommand, type Flag } from "../command.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { Output } from "../output.js";
import { deliverStudy, studyOptionsOf } from "../study.js";

const factor = flags.numberFlag("", "", "numbers from 0 up, between commas", (value) => value >= 0);

const letWeights: Flag<number[]> = {
  placeholder: "LIST",
  help: "Factors for the LET weights. Default: 1,0.2,0.01,0",
  read: (text, flag) => text.split(",").map((each) => factor.read(each, flag)),
};

export const command: Command = defineCommand({
  name: "sweep",
  operand: INPUT,
  about: `Scales the weights of the objectives on rings and on LET, as in the paper's Appendix C.
All plans are normalised alike, to D95 unless the plan says otherwise.
Writes DIR/let-FACTOR/result.json, DIR/table.csv and DIR/report.html.`,
  flags: {
    plan: flags.plan,
    out: flags.out,
    "let-weights": letWeights,
    method: flags.method,
    ...flags.solving,
    "no-report": flags.noReport,
    ...flags.engine,
    ...flags.reading,
  },
  examples: [
    "letopt sweep patient.mat --plan plan.json --out sweep",
    "letopt sweep phantom:brain --method icr --let-weights 3,1,0.3,0 --out sweep",
  ],
  async run(input, values, signal): Promise<number> {
    const output = await Output.open(values.out);
    return withInput(input, values, signal, async (job) => {
      const options = { ...studyOptionsOf(job, values), method: values.method, letWeights: values["let-weights"] };
      return deliverStudy(
        job,
        output,
        await sweep(job.patientCase, job.plan(), options),
        !values["no-report"] && "sweep",
      );
    });
  },
});
