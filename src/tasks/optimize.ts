import type { Case } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import type { Result, Settings } from "../case/result.js";
import { normalize } from "../evaluate/normalize.js";
import { checkWeights, dosesOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import { checkPlan } from "../plan/check.js";
import type { PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { withProblem } from "../problem/prepare.js";
import { runSolver, type Solution } from "../solve/loop.js";
import { methodFor } from "../solve/methods.js";
import { checkOptions, type OptimizeOptions } from "../solve/options.js";
import type { SolverMethod } from "../solve/solver.js";
import { Arena } from "../wasm/arena.js";
import { resultOf } from "./evaluate.js";

export type { OptimizeOptions };

/**
 * Finds deliverable spot weights that minimise the plan's F. An abort during the solve gives the best plan so far,
 * with the status `cancelled`; before it, the call rejects with the signal's reason.
 */
export async function optimize(patientCase: Case, plan: PlanInput, options: OptimizeOptions = {}): Promise<Result> {
  checkOptions(options);
  const { method: name = "cd", seed = 1, timeLimitSeconds } = options;
  const checked = checkPlan(plan);
  if (checked.objectives.length + checked.constraints.length === 0) {
    const cure = checked.clinicalGoals ? ", or let `letopt plan` meet its clinical goals" : "";
    throw new InputError(`The plan has no objectives, so there is nothing to optimise. Add one on the target${cure}.`);
  }
  const method = methodFor(name, checked);
  return withProblem(patientCase, plan, options, async (problem) => {
    const settings: Settings = {
      method: name,
      iterations: options.iterations ?? null,
      seed,
      threads: problem.team.size,
      ...(Number.isFinite(timeLimitSeconds) && { timeLimitSeconds }),
      warmStart: options.warmStart !== undefined,
    };
    const startedMs = performance.now();
    const { solution, setUpMs } = await solve(problem, method, seed, options);
    const normalized = problem.plan.normalize && normalize(problem, solution.weights);
    const [setup, solving] = [setUpMs - startedMs, performance.now() - setUpMs].map((ms) => ms / 1000);

    // An abort has done its work by now, and must not keep the plan from being scored.
    const finished = { ...problem, signal: undefined };
    const result = await resultOf(finished, normalized?.weights ?? solution.weights);
    const infeasible = result.status === "infeasible";
    if (normalized?.notice) result.notices.push(normalized.notice);
    if (normalized && infeasible)
      result.notices.push(...(await brokenByNormalising(finished, solution.weights, result)));
    const { history: _, weights, ...summary } = result;
    return {
      ...summary,
      status: infeasible && solution.status !== "cancelled" ? "infeasible" : solution.status,
      timings: { ...result.timings, setup: result.timings.setup + setup, solve: solving },
      settings,
      ...(normalized && { normalization: normalized.factor }),
      history: solution.history,
      weights,
    };
  });
}

async function solve(
  problem: Problem,
  method: SolverMethod,
  seed: number,
  options: OptimizeOptions,
): Promise<{ solution: Solution; setUpMs: number }> {
  if (options.warmStart) checkWeights(problem, options.warmStart);
  const warmStart = options.warmStart && Float64Array.from(options.warmStart);
  const iterations = options.iterations ?? method.defaultIterations;
  const arena = new Arena();
  try {
    const solver = await method.setUp(arena, problem, {
      seed,
      iterations,
      thorough: options.iterations !== undefined,
      warmStart,
    });
    const setUpMs = performance.now();
    return { solution: await runSolver(solver, problem.minSpotWeights, { ...options, iterations }), setUpMs };
  } finally {
    arena.free();
  }
}

async function brokenByNormalising(problem: Problem, solved: Float64Array, result: Result): Promise<string[]> {
  const before = score(problem, await dosesOf(problem, solved)).constraints;
  return result.constraints
    .filter(({ met }, index) => !met && before[index].met)
    .map(
      ({ type, structure }) =>
        `The ${type} constraint on "${structure}" held until the plan was normalised. Leave out normalize, or state the coverage as a minDvh constraint.`,
    );
}
