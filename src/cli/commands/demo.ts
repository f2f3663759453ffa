import { PHANTOMS } from "../../phantoms/index.js";
import type { Objective, Plan } from "../../plan/plan.js";
import { withoutLet } from "../../plan/variants.js";
import { planFromGoals } from "../../planning/plan.js";
import { percentChange } from "../../report/words.js";
import { type StudyPlan, solveEach, studiedPlan } from "../../study/run.js";
import { studyTable } from "../../study/table.js";
import { type Command, defineCommand } from "../command.js";
import * as flags from "../flags.js";
import { type Job, PHANTOM_PREFIX, withInput } from "../input.js";
import { Output } from "../output.js";
import { deliverPlanned, planningPrinter } from "../planned.js";
import { deliverStudy, studyOptionsOf } from "../study.js";

const DEFAULT_OUT = "letopt-demo";
/** These are about one solve of given objectives. */
const PAPER_FLAGS = ["resolution", "robust", "method", "iterations", "normalize", "time-limit"] as const;
const ROBUSTNESS = { setupMm: 3, rangePercent: 3.5, scenarios: 9 } as const;

export const command: Command = defineCommand({
  name: "demo",
  operand: { name: "PHANTOM", help: `One of ${PHANTOMS.join(", ")}. Default: brain`, fallback: "brain" },
  about: `Builds a synthetic phantom, and plans it from clinical goals as \`letopt plan\` does, with the pencil beam. Writes the
plans without and with the LET stage, and a report of the difference. It needs no data.
With --resolution, --robust, --method, --iterations, --normalize or --time-limit, it solves the paper's objectives instead.`,
  flags: {
    out: flags.textFlag("DIR", `The folder to write to. Default: ${DEFAULT_OUT}`),
    resolution: flags.choiceFlag(["demo", "paper"], "The paper's is a 3 mm dose grid with 5 mm spots, and slower"),
    robust: flags.switchFlag("Cover the target under 3 mm set-up and 3.5% range errors"),
    method: flags.method,
    ...flags.solving,
    "no-report": flags.noReport,
    ...flags.engine,
    threads: flags.threads,
  },
  examples: ["letopt demo", "letopt demo lung --robust --out lung", "letopt demo hn --resolution paper"],
  async run(phantom, values, signal): Promise<number> {
    const output = await Output.open(values.out ?? DEFAULT_OUT);
    return withInput(PHANTOM_PREFIX + flags.chosen(phantom, PHANTOMS, "The phantom"), values, signal, async (job) => {
      if (PAPER_FLAGS.every((flag) => values[flag] === undefined))
        return planFromItsGoals(job, output, values["no-report"]);
      const plan = studiedPlan(job.patientCase, values.robust ? robustly(job.plan()) : job.plan());
      const { method } = values;
      const runs = [
        { name: "without-let", label: "Without LET", plan: withoutLet(plan), method },
        { name: ".", label: "With LET", plan, method },
      ];
      const plans = await solveEach(job.patientCase, runs, studyOptionsOf(job, values));
      return deliverStudy(job, output, plans, !values["no-report"] && "plans", differenceOf(plan, plans));
    });
  },
});

async function planFromItsGoals(job: Job, output: Output, noReport: true | undefined): Promise<number> {
  const { engine = "pencil" } = job.options;
  const options = { ...job.options, engine, tradeOff: false, onDoseProgress: undefined, onProgress: planningPrinter() };
  const planned = await planFromGoals(job.patientCase, {}, options);
  const names = [{ name: "without-let", label: "Without LET" }, { label: "With LET" }];
  const plans = planned.plans.map((plan, i) => ({ ...plan, ...names[i] }));
  const conclusion = differenceOf(planned.result.plan, plans);
  return deliverPlanned(job, output, { ...planned, plans }, { "no-report": noReport }, conclusion);
}

function robustly(plan: Plan): Plan {
  const robust = (goal: Objective): Objective =>
    goal.structure === plan.prescription.target ? { ...goal, robust: "worstCase" } : goal;
  return { ...plan, robustness: ROBUSTNESS, objectives: plan.objectives.map(robust) };
}

function differenceOf({ rings: [ring], prescription }: Plan, plans: readonly StudyPlan[]): string {
  if (plans.length < 2) return "";
  const rows = studyTable(plans);
  const change = (quantity: string, structure: string): string => {
    const [without, withLet] =
      rows.find((row) => row.quantity === quantity && row.structure === structure)?.values ?? [];
    return percentChange(Number(without), Number(withLet));
  };
  return `In this synthetic phantom, the LET terms change the ${ring.mm} mm ring's mean LET by ${change("L", ring.name)},
its mean biological dose by ${change("b", ring.name)}, and the target's D5 by ${change("D5", prescription.target)}.`;
}
