// From clinical goals to plans: first the goals and low dose, then low LET, then the price of going further.
import type { Case } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import type { PartialPlan } from "../plan/plan.js";
import { checkOptions } from "../solve/options.js";
import { aimsOf } from "./aims.js";
import { type Draft, type DraftOptions, draft } from "./draft.js";
import { letStageOf } from "./let-stage.js";
import { lostGoals, noticesOf } from "./notices.js";
import { type Attained, attain, type Stage } from "./priorities.js";
import { type PlanningProgress, Progress, type StageName } from "./progress.js";
import { resultOfStage } from "./result.js";
import { type Setting, withSetting } from "./setting.js";
import { doseObjectivesOf, hotter, letObjectivesOf, sparedOf } from "./terms.js";
import { FURTHER, MORE_LET } from "./tuning.js";

export interface PlanningOptions extends DraftOptions {
  /** False leaves out the plans beyond the recommended one. */
  tradeOff?: boolean;
  onProgress?(progress: PlanningProgress): void;
}

/** As a study's plans are: `name` is fit for a folder, and `label` for a table. */
interface StagePlan {
  readonly name: string;
  readonly label: string;
  readonly result: Result;
}

export interface Planned {
  /** The recommended plan. Its `plan` is one that `evaluate` and `optimize` take. */
  readonly result: Result;
  /** The plan before the LET stage. It is `result` itself where there was no such stage. */
  readonly before: Result;
  /** The trade-off, in the order of falling LET: `before`, `result`, and those that give up uniformity for more. */
  readonly plans: readonly StagePlan[];
  /** Where `result` is in `plans`. */
  readonly recommended: number;
}

/**
 * Meets the clinical goals in order of priority, lowers the dose outside the targets, and then lowers LET × dose while
 * holding what was reached. An abort gives the plans that are finished, or rejects if there is none.
 */
export async function planFromGoals(
  patientCase: Case,
  given: PartialPlan = {},
  options: PlanningOptions = {},
): Promise<Planned> {
  checkOptions({ seed: options.seed });
  const progress = new Progress(options);
  progress.begin("setUp");
  const drafted = await draft(patientCase, given, options);
  const plans: StagePlan[] = [];
  try {
    await withSetting(patientCase, drafted, options, progress, async (setting) => {
      for await (const plan of stagesOf(setting, drafted, options, progress)) plans.push(plan);
    });
  } catch (error) {
    if (plans.length === 0 || !options.signal?.aborted || error !== options.signal.reason) throw error;
    const [{ result }] = plans;
    if (plans.length === 1) {
      result.status = "cancelled";
      result.notices.push("Planning was stopped before LET was lowered.");
    }
  }
  const recommended = Math.min(1, plans.length - 1);
  return { result: plans[recommended].result, before: plans[0].result, plans, recommended };
}

async function* stagesOf(
  setting: Setting,
  { anatomy }: Draft,
  { tradeOff = true }: PlanningOptions,
  progress: Progress,
): AsyncGenerator<StagePlan> {
  const { problem, bench } = setting;
  const { plan } = problem;
  const aims = aimsOf(problem, bench);
  const spared = sparedOf(problem, anatomy);
  const obstacle = letObstacleOf(problem, letObjectivesOf(spared, 1).length);

  const reach = async (name: StageName, stage: Stage): Promise<Attained> =>
    setting.reach(name, stage, await attain(bench, stage));

  progress.begin("goals");
  const first = { objectives: doseObjectivesOf(problem, anatomy, spared, aims, setting.evenness), aims };
  const before = await reach(
    "goals",
    (await setting.prepare?.(first, letObjectivesOf(spared, MORE_LET.factor))) ?? first,
  );
  const result = await resultOfStage(setting, "goals", before);
  if (obstacle) result.notices.push(`There is no LET stage: ${obstacle}.`);
  yield { name: "before-let", label: obstacle ? "Plan" : "Before LET", result };
  if (obstacle) return;

  progress.begin("let");
  const { stage, solved, objectivesFor } = await letStageOf(bench, before, spared);
  let last = await setting.reach("let", stage, solved);
  let after = await resultOfStage(setting, "let", last);
  // In Monte Carlo dose, such a loss is within the noise of the two runs.
  if (lostGoals(result, after).length > 0 && after.engine?.name !== "montecarlo") {
    after = await resultOfStage(setting, "let", before);
    last = before;
  }
  after.notices.push(...noticesOf(result, after, anatomy.ring));
  yield { name: "after-let", label: "After LET", result: after };

  let raisedPercent = 0;
  for (const [i, { letFactor, hotterPercent }] of tradeOff ? FURTHER.entries() : []) {
    progress.begin("further");
    const aims = hotter(plan, last.aims, hotterPercent - raisedPercent);
    last = await reach("further", { objectives: objectivesFor(letFactor), aims, start: last, effort: "rough" });
    raisedPercent = hotterPercent;
    const result = await resultOfStage(setting, "further", last);
    yield { name: `further-${i + 1}`, label: `Further ${i + 1}`, result };
  }
}

function letObstacleOf({ patient, influence }: Problem, termCount: number): string | undefined {
  if (patient.modality !== "protons") return "the input is not for protons";
  if (!influence.nominal.letDose) return "the input has no LET matrix. `letopt dose` computes one";
  return termCount === 0 ? "there is neither a ring nor an organ to lower it in" : undefined;
}
