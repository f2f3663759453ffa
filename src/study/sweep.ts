import type { Case } from "../case/case.js";
import type { Method } from "../case/result.js";
import type { PlanInput } from "../plan/plan.js";
import { isLetGoal, scaleLetWeights } from "../plan/variants.js";
import { InputError } from "../platform/errors.js";
import { type StudyOptions, type StudyPlan, solveEach, studiedPlan } from "./run.js";

const PAPER_FACTORS = [1, 0.2, 0.01, 0];
const MAX_FACTORS = 12;

export interface SweepOptions extends StudyOptions {
  method?: Method;
  /** Factors for the weights of the objectives on rings and of those not on `dose`. Default: 1, 0.2, 0.01, 0. */
  letWeights?: readonly number[];
}

/** The paper's Appendix C: a plan for each factor on the LET weights. All are normalised, to D95 unless the plan says. */
export async function sweep(patientCase: Case, input: PlanInput, options: SweepOptions = {}): Promise<StudyPlan[]> {
  const { letWeights = PAPER_FACTORS, method, ...rest } = options;
  if (!(letWeights.length >= 1 && letWeights.length <= MAX_FACTORS) || new Set(letWeights).size < letWeights.length) {
    throw new InputError(`A sweep takes 1 to ${MAX_FACTORS} different LET weights, such as ${PAPER_FACTORS}.`);
  }
  const plan = studiedPlan(patientCase, input);
  if (!plan.objectives.some((goal) => isLetGoal(plan, goal) && goal.weight > 0)) {
    throw new InputError("The plan has no objective on a ring or on LET with a weight to scale. Add one.");
  }
  const runs = letWeights.map((factor) => ({
    name: `let-${factor}`,
    label: `LET ×${factor}`,
    plan: scaleLetWeights(plan, factor),
    method,
  }));
  return solveEach(patientCase, runs, rest);
}
