import { join } from "node:path";
import { planFromGoals } from "../../planning/plan.js";
import { type Command, defineCommand, type Flag } from "../command.js";
import { checkExports } from "../deliver.js";
import * as flags from "../flags.js";
import { INPUT, withInput } from "../input.js";
import { Output, refuseToOverwrite } from "../output.js";
import { deliverPlanned, planningPrinter } from "../planned.js";

const angle = flags.numberFlag("", "", "angles from -360 to 360, between commas", (deg) => Math.abs(deg) <= 360);

const gantries: Flag<number[]> = {
  placeholder: "LIST",
  help: "Gantry angles. Default: the input's own, else three that are chosen",
  read: (text, flag) => text.split(",").map((each) => angle.read(each, flag)),
};

export const command: Command = defineCommand({
  name: "plan",
  operand: INPUT,
  about: `Meets clinical goals in order of priority, lowers the dose outside the targets, and then lowers LET × dose while
holding what was reached. Writes DIR/result.json, DIR/plan.json and DIR/report.html, and the plans before and beyond
that last stage. Where the input has no matrices, the dose is by Monte Carlo, unless --engine is pencil.`,
  flags: {
    goals: flags.goals,
    out: flags.out,
    ...flags.prescribing,
    robust: flags.switchFlag("Cover the targets under 3 mm set-up and 3.5% range errors"),
    beams: gantries,
    plan: flags.textFlag("FILE", "Any part of a plan file, such as its beams or clinical goals"),
    "no-trade-off": flags.switchFlag("Leave out the plans beyond the recommended one"),
    ...flags.exporting,
    ...flags.engine,
    ...flags.reading,
  },
  examples: [
    "letopt plan patient.mat --goals goals.csv --out out",
    "letopt plan dicom-folder --target CTV --dose 54 --fractions 30 --robust --dicom --out out",
    "letopt plan phantom:lung --engine pencil --out out",
  ],
  async run(input, values, signal): Promise<number> {
    const output = await Output.open(values.out);
    refuseToOverwrite(values.plan, join(output.folder, "plan.json"));
    return withInput(input, { ...values, isPlanPartial: true }, signal, async (job) => {
      await checkExports(job, output, values);
      const { target, dose, fractions, robust } = values;
      const beams = values.beams && { beams: values.beams.map((gantry) => ({ gantry, couch: 0 })) };
      // In place, so that a fault still names the plan file's line.
      const given = Object.assign(job.stated, beams);
      const planned = await planFromGoals(job.patientCase, given, {
        ...job.options,
        ...{ target, dose, fractions, robust },
        tradeOff: !values["no-trade-off"],
        onDoseProgress: undefined,
        onProgress: planningPrinter(),
      });
      return deliverPlanned(job, output, planned, values);
    });
  },
});
