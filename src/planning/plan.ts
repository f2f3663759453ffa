// From clinical goals to plans: first the goals and low dose, then low LET, then the price of going further.
import type { Case } from "../case/case.js";
import type { Result } from "../case/result.js";
import type { PartialPlan } from "../plan/plan.js";
import { inTurn } from "../problem/queue.js";
import { checkOptions } from "../solve/options.js";
import { meet } from "../tasks/meet.js";
import type { Stage } from "./concessions.js";
import { type DraftOptions, draft } from "./draft.js";
import { firstModelOf } from "./first-model.js";
import { limitsOf } from "./limits.js";
import { noticesOf } from "./notices.js";
import { type PlanningProgress, Progress } from "./progress.js";
import { reportOf } from "./result.js";
import { letObstacleOf, solvedOr, stagesOf } from "./stages.js";
import { Workbench } from "./workbench.js";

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
  const { seed = 1, tradeOff = true } = options;
  checkOptions({ seed });
  const drafted = await draft(patientCase, given, options);
  const { anatomy } = drafted;
  return inTurn(patientCase, options.signal, async (contents) => {
    const startedMs = performance.now();
    const progress = new Progress(options);
    const first = await firstModelOf(contents, drafted, options, progress);
    const { problem } = first;
    const spent = { solveSeconds: 0 };
    const settings = { seed, spent, onSweep: (): void => progress.sweep() };
    const isNoisy = drafted.computes && options.engine !== "pencil";
    const wanted = { anatomy, limits: limitsOf(problem, drafted), tradeOff, isNoisy };
    const obstacle = letObstacleOf(problem, anatomy);
    const { results, isCancelled } = await meet<Stage>(first, {
      solve: (model, drafts) => stagesOf(new Workbench(model, settings), wanted, drafts, progress),
      solveAgain: (model, stage) => solvedOr(stage, new Workbench(model, settings), stage),
      report: reportOf,
      recommendedOf: placeOfRecommended,
      keepsDrafts: false,
    });

    const evaluate = results.reduce((sum, { timings }) => sum + timings.evaluate, 0);
    const dose = (performance.now() - startedMs) / 1000 - spent.solveSeconds - evaluate - problem.timings.setup;
    for (const result of results) {
      result.timings = { ...problem.timings, ...(drafted.computes && { dose }), solve: spent.solveSeconds, evaluate };
      result.settings = { method: "cd", iterations: null, seed, threads: problem.team.size, warmStart: false };
      result.notices = [...new Set([...drafted.notices, ...result.notices])];
    }
    const [before, recommended] = [results[0], placeOfRecommended(results)];
    const result = results[recommended];
    if (obstacle) before.notices.push(`There is no LET stage: ${obstacle}.`);
    else if (result === before && isCancelled) {
      result.status = "cancelled";
      result.notices.push("Planning was stopped before LET was lowered.");
    }
    result.notices.push(...noticesOf(before, result, anatomy.ring));
    const names = [
      { name: "before-let", label: obstacle ? "Plan" : "Before LET" },
      { name: "after-let", label: "After LET" },
    ];
    const plans = results.map((each, i) => ({
      ...(names[i] ?? { name: `further-${i - 1}`, label: `Further ${i - 1}` }),
      result: each,
    }));
    return { result, before, plans, recommended };
  });
}

function placeOfRecommended(plans: readonly unknown[]): number {
  return Math.min(1, plans.length - 1);
}
