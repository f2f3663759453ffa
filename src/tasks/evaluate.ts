import type { Case } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { judgeClinicalGoals } from "../evaluate/clinical-goals.js";
import { metricsOf } from "../evaluate/metrics.js";
import { VERSION } from "../generated/version.js";
import { dosesOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import type { PlanInput } from "../plan/plan.js";
import { type TaskOptions, withProblem } from "../problem/prepare.js";

/** Scores spot weights against a plan as they are: it never rescales or rounds them. */
export function evaluate(
  patientCase: Case,
  plan: PlanInput,
  weights: ArrayLike<number>,
  options: TaskOptions = {},
): Promise<Result> {
  return withProblem(patientCase, plan, options, (problem) => resultOf(problem, weights));
}

/** The result of exactly these weights, as far as it does not depend on how they were found. */
export async function resultOf(problem: Problem, weights: ArrayLike<number>): Promise<Result> {
  const startedMs = performance.now();
  const { patient, influence, plan } = problem;
  const { objective, constraints } = score(problem, await dosesOf(problem, weights));
  const metrics = await metricsOf(problem, weights);
  const notices = [...problem.notices];
  const { undeliverable } = metrics.spots;
  if (undeliverable > 0)
    notices.push(`${undeliverable} of the spots are below the minimum weight, so the plan can't be delivered.`);
  return {
    formatVersion: 1,
    version: VERSION,
    status: constraints.every(({ met }) => met) ? "evaluated" : "infeasible",
    objective,
    constraints,
    ...(plan.clinicalGoals && { clinicalGoals: judgeClinicalGoals(problem, weights) }),
    metrics,
    timings: { ...problem.timings, solve: 0, evaluate: (performance.now() - startedMs) / 1000 },
    plan,
    input: {
      kind: patient.source.kind,
      sha256: patient.source.sha256,
      ...(influence.machine && { machine: influence.machine }),
    },
    notices,
    history: [],
    weights: Array.from(weights),
  };
}
