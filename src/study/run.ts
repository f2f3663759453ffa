import { type Case, contentsOf } from "../case/case.js";
import { changedPlan, resolvePlan } from "../case/resolve.js";
import type { Iteration, Method, Result } from "../case/result.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { isLetGoal } from "../plan/variants.js";
import { InputError } from "../platform/errors.js";
import { methodFor } from "../solve/methods.js";
import { type OptimizeOptions, optimize } from "../tasks/optimize.js";

/** The paper's normalisation. */
const DEFAULT_VOLUME = 95;

export interface StudyOptions extends Omit<OptimizeOptions, "method" | "warmStart" | "onProgress"> {
  /** `label` names the plan that is being solved. */
  onProgress?(iteration: Iteration, label: string): void;
}

/** One of several plans for a case. */
export interface StudyPlan {
  /** Fit for a folder, such as `icr-let`. */
  readonly name: string;
  /** For tables and figures, such as `ICR-LET`. */
  readonly label: string;
  readonly result: Result;
}

export interface Run extends Omit<StudyPlan, "result"> {
  readonly plan: Plan;
  readonly method?: Method;
}

/** The plan that a study varies. It has goals of both kinds, and is normalised so that its variants compare fairly. */
export function studiedPlan(patientCase: Case, input: PlanInput): Plan {
  const plan = resolvePlan(contentsOf(patientCase).patient, input);
  if (![...plan.objectives, ...plan.constraints].some((goal) => isLetGoal(plan, goal))) {
    throw new InputError(
      "The plan has no goal on a ring or on LET to study. `letopt init` writes one with the paper's.",
    );
  }
  if (plan.objectives.every((goal) => isLetGoal(plan, goal))) {
    throw new InputError('The plan has no objective left without LET. Add one on the target\'s "dose".');
  }
  return changedPlan(plan, { normalize: plan.normalize ?? { volume: DEFAULT_VOLUME } });
}

/**
 * Solves each from a cold start, once it is clear that every method can handle its plan.
 * An abort ends the list early, or rejects if there is no plan yet.
 */
export async function solveEach(patientCase: Case, runs: readonly Run[], options: StudyOptions): Promise<StudyPlan[]> {
  for (const { method = "cd", plan } of runs) methodFor(method, plan);
  const { onProgress, signal } = options;
  const solved: StudyPlan[] = [];
  try {
    for (const { name, label, plan, method } of runs) {
      signal?.throwIfAborted();
      const report = (iteration: Iteration): void => onProgress?.(iteration, label);
      solved.push({
        name,
        label,
        result: await optimize(patientCase, plan, { ...options, method, onProgress: report }),
      });
    }
  } catch (error) {
    if (solved.length === 0 || !signal?.aborted || error !== signal.reason) throw error;
  }
  return solved;
}
