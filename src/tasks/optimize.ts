import type { Case } from "../case/case.js";
import { calibrated } from "../case/monitor-units.js";
import type { Problem } from "../case/problem.js";
import type { Result, Settings } from "../case/result.js";
import { normalize } from "../evaluate/normalize.js";
import { checkWeights, dosesOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import { checkPlan } from "../plan/check.js";
import type { PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { withProblem } from "../problem/prepare.js";
import { runSolver } from "../solve/loop.js";
import { methodFor } from "../solve/methods.js";
import { checkOptions, type OptimizeOptions } from "../solve/options.js";
import { relapseOf } from "../solve/relapse.js";
import type { SolverMethod } from "../solve/solver.js";
import { Arena } from "../wasm/arena.js";
import { resultOf } from "./evaluate.js";
import type { Found, Solved, SolveOnce } from "./rounds.js";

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
    const solveOnce: SolveOnce = (each, limits) => solve(each, method, seed, limits);
    const find = options.engine === "montecarlo" ? (await import("./rounds.js")).solveInRounds : solveAsItIs;
    const found = await find(problem, solveOnce, options);
    const { solution, normalized, seconds } = found;

    // An abort has done its work by now, and must not keep the plan from being scored.
    const finished = { ...found.problem, signal: undefined };
    const result = await resultOf(finished, normalized?.weights ?? solution.weights);
    const infeasible = result.status === "infeasible";
    if (infeasible) result.notices.push(...solution.whyInfeasible);
    const relapse = relapseOf(name, solution.history);
    if (relapse) result.notices.push(relapse.notice);
    if (normalized?.notice) result.notices.push(normalized.notice);
    if (normalized && infeasible) {
      // A summed dose has only the normalised weights' multiples.
      const before = finished.influence.summedFor
        ? normalized.weights.map((weight) => weight / normalized.factor)
        : solution.weights;
      result.notices.push(...(await brokenByNormalising(finished, before, result)));
    }
    const { history: _, weights, ...summary } = result;
    return {
      ...summary,
      status: infeasible && solution.status !== "cancelled" ? "infeasible" : solution.status,
      timings: {
        ...result.timings,
        ...(seconds.dose !== undefined && { dose: (result.timings.dose ?? 0) + seconds.dose }),
        setup: result.timings.setup + seconds.setup,
        solve: seconds.solve,
      },
      settings,
      ...(normalized && { normalization: normalized.factor }),
      history: solution.history,
      weights,
    };
  });
}

async function solveAsItIs(problem: Problem, solveOnce: SolveOnce, options: OptimizeOptions): Promise<Found> {
  const { solution, seconds } = await solveOnce(problem, options);
  return { problem, solution, seconds, normalized: problem.plan.normalize && normalize(problem, solution.weights) };
}

async function solve(problem: Problem, method: SolverMethod, seed: number, options: OptimizeOptions): Promise<Solved> {
  const startedMs = performance.now();
  if (options.warmStart) checkWeights(problem, options.warmStart);
  const warmStart =
    options.warmStart && Float64Array.from(calibrated(problem.patient, options.warmStart, options.machine));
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
    const solution = await runSolver(solver, problem.minSpotWeights, { ...options, iterations });
    return { solution, seconds: { setup: (setUpMs - startedMs) / 1000, solve: (performance.now() - setUpMs) / 1000 } };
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
