import type { Case } from "../case/case.js";
import type { Method } from "../case/result.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import { withoutLet } from "../plan/variants.js";
import { type Run, type StudyOptions, type StudyPlan, solveEach, studiedPlan } from "./run.js";

/** The paper's study: QN, ICR, QN-LET and ICR-LET, then CD and CD-LET. All are normalised, to D95 unless the plan says. */
export async function compare(patientCase: Case, input: PlanInput, options: StudyOptions = {}): Promise<StudyPlan[]> {
  const plan = studiedPlan(patientCase, input);
  const dosePlan = withoutLet(plan);
  const run = (method: Method, variant: Plan): Run => {
    const name = variant === plan ? `${method}-let` : method;
    return { name, label: name.toUpperCase(), plan: variant, method };
  };
  const runs = [
    run("qn", dosePlan),
    run("icr", dosePlan),
    run("qn", plan),
    run("icr", plan),
    run("cd", dosePlan),
    run("cd", plan),
  ];
  return solveEach(patientCase, runs, options);
}
