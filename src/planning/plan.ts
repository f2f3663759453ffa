// From clinical goals to plans: first the goals and low dose, then low LET, then the price of going further.
import type { Case } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import type { Objective, PlanInput } from "../plan/plan.js";
import { checkOptions } from "../solve/options.js";
import type { StudyPlan } from "../study/run.js";
import { aimsOf } from "./aims.js";
import { type Draft, type DraftOptions, draft } from "./draft.js";
import { type PlanningProgress, Progress } from "./progress.js";
import { resultOfStage } from "./result.js";
import { type Setting, withSetting } from "./setting.js";
import { doseObjectivesOf, holdsOf, hotter, letObjectivesOf, meanLimitsOf, sparedOf } from "./terms.js";
import { FURTHER } from "./tuning.js";

export interface PlanningOptions extends DraftOptions {
  /** False leaves out the plans beyond the recommended one. */
  tradeOff?: boolean;
  onProgress?(progress: PlanningProgress): void;
}

export interface Planned {
  /** The recommended plan. Its `plan` is one that `evaluate` and `optimize` take. */
  readonly result: Result;
  /** The plan before the LET stage. It is `result` itself where there was no such stage. */
  readonly before: Result;
  /** The trade-off, in the order of falling LET: `before`, `result`, and those that give up uniformity for more. */
  readonly plans: readonly StudyPlan[];
  /** Where `result` is in `plans`. */
  readonly recommended: number;
}

/**
 * Meets the clinical goals in order of priority, lowers the dose outside the targets, and then lowers LET × dose while
 * holding what was reached. An abort gives the plans that are finished, or rejects if there is none.
 */
export async function planFromGoals(
  patientCase: Case,
  given: Partial<PlanInput> = {},
  options: PlanningOptions = {},
): Promise<Planned> {
  checkOptions({ seed: options.seed });
  const progress = new Progress(options);
  progress.begin("setUp");
  const drafted = await draft(patientCase, given, options);
  const plans: StudyPlan[] = [];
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
): AsyncGenerator<StudyPlan> {
  const { problem, bench } = setting;
  const { plan } = problem;
  const aims = aimsOf(problem, bench);
  const spared = sparedOf(problem, anatomy);
  const obstacle = letObstacleOf(problem, letObjectivesOf(spared, 1).length);

  progress.begin("goals");
  const before = await setting.reach("goals", { objectives: doseObjectivesOf(problem, anatomy, spared, aims), aims });
  const result = await resultOfStage(setting, "goals", before);
  if (obstacle) result.notices.push(`There is no LET stage: ${obstacle}.`);
  yield { name: "before-let", label: obstacle ? "Plan" : "Before LET", result };
  if (obstacle) return;

  const meansGy = await bench.measure(before, meanLimitsOf(spared));
  const withLet = (factor: number): Objective[] => [
    ...before.objectives,
    ...holdsOf(plan, spared, meansGy, Math.sqrt(factor)),
    ...letObjectivesOf(spared, factor),
  ];
  progress.begin("let");
  let last = await setting.reach("let", { objectives: withLet(1), aims: before.aims, start: before });
  yield { name: "after-let", label: "After LET", result: await resultOfStage(setting, "let", last) };

  let raisedPercent = 0;
  for (const [i, { letFactor, hotterPercent }] of tradeOff ? FURTHER.entries() : []) {
    progress.begin("further");
    const aims = hotter(plan, last.aims, hotterPercent - raisedPercent);
    last = await setting.reach("further", { objectives: withLet(letFactor), aims, start: last });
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
