import type { Case } from "../case/case.js";
import { calibrated } from "../case/monitor-units.js";
import type { Problem } from "../case/problem.js";
import type { Iteration, Result } from "../case/result.js";
import { holdsDoseOf } from "../case/weights.js";
import { type Normalized, normalize } from "../evaluate/normalize.js";
import { checkWeights, dosesOf } from "../objective/doses.js";
import { score } from "../objective/score.js";
import { checkPlan } from "../plan/check.js";
import type { PlanInput } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import type { DoseModel } from "../problem/model.js";
import { checkedAgainst, prepare } from "../problem/prepare.js";
import { inTurn } from "../problem/queue.js";
import { runSolver, type Solution } from "../solve/loop.js";
import { methodFor } from "../solve/methods.js";
import { checkOptions, type OptimizeOptions } from "../solve/options.js";
import { relapseOf } from "../solve/relapse.js";
import type { SolverMethod } from "../solve/solver.js";
import { Arena } from "../wasm/arena.js";
import { resultOf } from "./evaluate.js";
import { exactModel, type Found, meet, type Strategy, withMargin } from "./meet.js";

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
  const resolved = checkedAgainst(patientCase, plan);
  return inTurn(patientCase, options.signal, async (contents) => {
    const problem = await prepare(contents, resolved, options);
    const startedMs = performance.now();
    const isMonteCarlo = options.engine === "montecarlo";
    const robustGoals = [...resolved.objectives, ...resolved.constraints].filter(({ robust }) => robust);
    const first = isMonteCarlo
      ? (await import("../problem/model.js")).draftModel(
          problem,
          { contents, plan: resolved, options, robustGoals },
          () => {},
        )
      : exactModel(problem);
    // By Monte Carlo there are two solves, and seldom more.
    const each = { ...options, timeLimitSeconds: timeLimitSeconds && timeLimitSeconds / (isMonteCarlo ? 2 : 1) };
    const strategy = strategyOf(
      problem,
      (solved, limits) => solve(solved, method, seed, { ...each, ...limits }),
      options,
    );
    const { plans, results, isCancelled } = await meet(first, strategy);
    const [[{ solution, seconds, decisions }], [result]] = [plans, results];

    const infeasible = result.status === "infeasible";
    if (infeasible) result.notices.push(...solution.whyInfeasible);
    const relapse = relapseOf(name, solution.history);
    if (relapse) result.notices.push(relapse.notice);
    const simulating = (performance.now() - startedMs) / 1000 - seconds.setup - seconds.solve - result.timings.evaluate;
    const status = isMonteCarlo && isCancelled ? "cancelled" : solution.status;
    const { history: _, weights, normalization, ...summary } = result;
    return {
      ...summary,
      status: infeasible && status !== "cancelled" ? "infeasible" : status,
      ...(isMonteCarlo && { decisions: [...decisions] }),
      notices: [...new Set([...problem.notices, ...result.notices])],
      timings: {
        ...problem.timings,
        ...(isMonteCarlo && { dose: (problem.timings.dose ?? 0) + simulating }),
        setup: problem.timings.setup + seconds.setup,
        solve: seconds.solve,
        evaluate: result.timings.evaluate,
      },
      settings: {
        method: name,
        iterations: options.iterations ?? null,
        seed,
        threads: problem.team.size,
        ...(Number.isFinite(timeLimitSeconds) && { timeLimitSeconds }),
        warmStart: options.warmStart !== undefined,
      },
      ...(normalization !== undefined && { normalization }),
      history: solution.history,
      weights,
    };
  });
}

interface Timed {
  readonly solution: Solution;
  readonly seconds: { readonly setup: number; readonly solve: number };
}

/** The history and the seconds run through all solves. `weights` are normalised in the solver's dose, if the plan asks for that. */
interface Optimized extends Found, Timed {
  readonly model: DoseModel;
  readonly normalized?: Normalized;
}

function strategyOf(
  { plan }: Problem,
  solveOnce: (problem: Problem, options: OptimizeOptions) => Promise<Timed>,
  options: OptimizeOptions,
): Strategy<Optimized> {
  const solveFrom = async (model: DoseModel, earlier?: Optimized): Promise<Optimized> => {
    const { limits = plan.constraints.map((constraint) => ({ constraint })), decisions = [] } = earlier ?? {};
    const [history, spent] = [earlier?.solution.history ?? [], earlier?.seconds ?? { setup: 0, solve: 0 }];
    const continued = (step: Iteration): Iteration => ({
      ...step,
      iteration: history.length + step.iteration,
      seconds: spent.solve + step.seconds,
    });
    const constraints = model.uncertainty > 0 ? limits.map((limit) => withMargin(limit, model)) : plan.constraints;
    const { solution, seconds } = await solveOnce(
      { ...model.problem, plan: { ...plan, constraints } },
      {
        warmStart: earlier?.solution.weights ?? options.warmStart,
        onProgress: (step) => options.onProgress?.(continued(step)),
      },
    );
    const normalized = plan.normalize && normalize(model.problem, solution.weights);
    return {
      ...{ model, limits, decisions, normalized, weights: normalized?.weights ?? solution.weights },
      solution: { ...solution, history: [...history, ...solution.history.map(continued)] },
      seconds: { setup: spent.setup + seconds.setup, solve: spent.solve + seconds.solve },
    };
  };
  return {
    async *solve(model, [draft]): AsyncGenerator<Optimized> {
      yield await solveFrom(model, draft);
    },
    solveAgain: solveFrom,
    async report(judged, optimized) {
      const result = optimized.normalized
        ? await normalizedResult(judged, optimized, optimized.normalized)
        : await resultOf(judged, optimized.weights);
      // Another solve mends what noise has undone, but neither limits that conflict nor one that normalising breaks.
      const isMendable =
        optimized.model.uncertainty > 0 && optimized.solution.whyInfeasible.length === 0 && !plan.normalize;
      return {
        result,
        achieved: result.constraints.map(({ met, achieved }) => (met || !isMendable ? Number.NaN : achieved)),
      };
    },
    recommendedOf: () => 0,
    keepsDrafts: true,
  };
}

/** Monte Carlo's judged dose is not the solver's, so the weights are normalised once more in it. */
async function normalizedResult(judged: Problem, { model, solution }: Optimized, first: Normalized): Promise<Result> {
  const isSummed = judged.influence.summedFor !== undefined;
  const again = isSummed ? normalize(judged, first.weights) : { ...first, factor: 1 };
  const report = async (problem: Problem): Promise<Result> => {
    const result = { ...(await resultOf(problem, again.weights)), normalization: first.factor * again.factor };
    if (again.notice) result.notices.push(again.notice);
    // A summed dose has only the normalised weights' multiples.
    const before = isSummed ? again.weights.map((weight) => weight / result.normalization) : solution.weights;
    if (result.status === "infeasible") result.notices.push(...(await brokenByNormalising(problem, before, result)));
    return result;
  };
  return holdsDoseOf(judged.influence, again.weights)
    ? report(judged)
    : (await model.judge([again.weights], report))[0];
}

async function solve(problem: Problem, method: SolverMethod, seed: number, options: OptimizeOptions): Promise<Timed> {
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
