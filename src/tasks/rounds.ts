// Optimising in Monte Carlo dose: the pencil beam's matrices are corrected at the last weights, and solved again.
import type { EngineSettings } from "../case/engine-settings.js";
import type { Problem } from "../case/problem.js";
import type { Iteration } from "../case/result.js";
import { holdsDoseOf } from "../case/weights.js";
import { SCENARIO_SHARE, SHORTLIST_SCENARIO_SHARE } from "../dose/montecarlo/noise.js";
import { type Normalized, normalize } from "../evaluate/normalize.js";
import { dosesOf } from "../objective/doses.js";
import { tilesOf } from "../objective/footprint.js";
import { score } from "../objective/score.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint } from "../plan/plan.js";
import {
  correctedProblem,
  endCorrection,
  historyShareOf,
  type Round,
  shortlistProblem,
  simulatedProblem,
} from "../problem/corrected.js";
import type { Solution } from "../solve/loop.js";
import type { OptimizeOptions } from "../solve/options.js";

/** Rounds go on beyond the least while the last solve missed a limit by more than this share of it. */
const ROUNDS = { least: 3, most: 5, settledMiss: 0.02 } as const;
/**
 * Misses shrink by about this factor from round to round. `ofNoise` is in the last run's standard errors: those of
 * that run and of a scenario's columns together. The cap is for a limit that no plan can meet.
 */
const MARGIN = { ofLastMiss: 0.6, ofNoise: Math.sqrt(1 + 1 / SHORTLIST_SCENARIO_SHARE), mostOfLimit: 0.04 } as const;
/** A plan that was cancelled is scored with no more than these, so that the wait is short. */
const CANCELLED_HISTORIES = 500_000;

export interface Solved {
  readonly solution: Solution;
  readonly seconds: { readonly setup: number; readonly solve: number; readonly dose?: number };
}

export type SolveOnce = (problem: Problem, options: OptimizeOptions) => Promise<Solved>;

export interface Found extends Solved {
  /** What the weights to hand over are scored on. */
  readonly problem: Problem;
  readonly normalized?: Normalized;
}

/** The history runs through all rounds. The problem holds the dose of a run that the solver has not seen. */
export async function solveInRounds(pencil: Problem, solve: SolveOnce, options: OptimizeOptions): Promise<Found> {
  const startedMs = performance.now();
  const history: Iteration[] = [];
  const spent = { setup: 0, solve: 0 };
  const found = (solution: Solution, last: Pick<Found, "problem" | "normalized">): Found => {
    const dose = (performance.now() - startedMs) / 1000 - spent.setup - spent.solve;
    return { solution, seconds: { ...spent, dose }, ...last };
  };
  const solveFrom = async (problem: Problem, warmStart: OptimizeOptions["warmStart"]): Promise<Solution> => {
    const { length } = history;
    const continued = (step: Iteration): Iteration => ({
      ...step,
      iteration: length + step.iteration,
      seconds: spent.solve + step.seconds,
    });
    const { solution, seconds } = await solve(problem, {
      ...options,
      warmStart,
      timeLimitSeconds: options.timeLimitSeconds && options.timeLimitSeconds / (ROUNDS.most + 1),
      onProgress: (step) => options.onProgress?.(continued(step)),
    });
    for (const step of solution.history) history.push(continued(step));
    spent.setup += seconds.setup;
    spent.solve += seconds.solve;
    return { ...solution, history };
  };
  let [model, solution] = [pencil, await solveFrom(pencil, options.warmStart)];
  try {
    for (let round = 1; round <= ROUNDS.most && solution.status !== "cancelled"; round++) {
      const run = await correctedProblem(pencil, solution.weights, round, options);
      const aimedAt = round > 1 ? model.plan.constraints : undefined;
      const { constraints, worstMiss } = await aimedOff(run, solution.weights, historyShareOf(round), aimedAt);
      model = { ...run.corrected, plan: { ...pencil.plan, constraints } };
      solution = await solveFrom(model, solution.weights);
      if (round < ROUNDS.least) continue;
      if (pencil.plan.constraints.some(({ robust }) => robust) && solution.status !== "cancelled") {
        model = await ownColumnsFor(run.simulated, pencil, solution.weights, round + 1, options);
        solution = await solveFrom(model, solution.weights);
        break;
      }
      if (worstMiss <= ROUNDS.settledMiss) break;
    }
    // Normalising here first leaves the last run little to scale, so that spots seldom meet their minimum weight there.
    const early = pencil.plan.normalize && normalize(model, solution.weights);
    endCorrection(pencil);
    pencil.signal?.throwIfAborted();
    return found(solution, await lastRun(pencil, early?.weights ?? solution.weights, early?.factor ?? 1, options));
  } catch (error) {
    endCorrection(pencil);
    if (!pencil.signal?.aborted || error !== pencil.signal.reason) throw error;
    const histories = Math.min(options.histories ?? Infinity, CANCELLED_HISTORIES);
    const last = await lastRun({ ...pencil, signal: undefined }, solution.weights, 1, { ...options, histories });
    return found({ ...solution, status: "cancelled" }, last);
  }
}

/**
 * The problem on Monte Carlo's own columns for the spots in use. A worst case rests on a few spots at the field's edges,
 * where corrected pencil beams are least true. The limits are tighter by the noise that the solver will fit.
 */
async function ownColumnsFor(
  { influence: { engine, physics } }: Problem,
  pencil: Problem,
  weights: Float64Array,
  round: number,
  options: OptimizeOptions,
): Promise<Problem> {
  const { plan } = pencil;
  const { doseGrid: gridMm, histories } = engine as Required<EngineSettings>;
  const robustGoals = [...plan.objectives, ...plan.constraints].filter(({ robust }) => robust);
  const shortlist = {
    weights,
    gridMm,
    robustTilesOf: (problem: Problem): Uint8Array => tilesOf(problem, robustGoals),
    robustLet: robustGoals.some(({ quantity }) => quantity !== "dose"),
  };
  const onDoseProgress: OptimizeOptions["onDoseProgress"] = (share, label) =>
    options.onDoseProgress?.(share, `${label}, round ${round}`);
  const problem = await shortlistProblem(pencil, shortlist, round, { ...options, histories, onDoseProgress });
  const share = Math.min((MARGIN.ofNoise * (physics?.uncertaintyPercent ?? 0)) / 100, MARGIN.mostOfLimit);
  const constraints = plan.constraints.map((each) => {
    const { side, measure } = SHAPES[each.type];
    return measure === "mean" ? each : { ...each, value: each.value * (1 - side * share) };
  });
  return { ...problem, plan: { ...plan, constraints } };
}

async function lastRun(
  pencil: Problem,
  weights: Float64Array,
  factor: number,
  options: OptimizeOptions,
): Promise<Pick<Found, "problem" | "normalized">> {
  const problem = await simulatedProblem(pencil, weights, options);
  const scaled = pencil.plan.normalize && normalize(problem, weights);
  const fits = !scaled || holdsDoseOf(problem.influence, scaled.weights);
  const histories = problem.influence.engine?.histories;
  const last = fits ? problem : await simulatedProblem(pencil, scaled.weights, { ...options, histories });
  // The scenarios run here, where an abort can still be answered.
  await dosesOf(last, scaled?.weights ?? weights);
  return { problem: last, normalized: scaled && { ...scaled, factor: factor * scaled.factor } };
}

/**
 * The limits for a round's solve, moved so that the last run meets the plan's own:
 * - by what Monte Carlo has and the corrected matrices lack: the far halo, and noise, which raises a maximum. A round
 *   with a share of the histories has more noise than the last run will, so it moves them less;
 * - by a part of how far the last solve missed the limits that it `aimedAt`, since a solver leans on its model's errors.
 */
async function aimedOff(
  { corrected, simulated }: Round,
  weights: Float64Array,
  historyShare: number,
  aimedAt: readonly Constraint[] | undefined,
): Promise<{ constraints: Constraint[]; worstMiss: number }> {
  const { constraints } = corrected.plan;
  if (constraints.length === 0) return { constraints, worstMiss: 0 };
  const needsScenarios = constraints.some(({ robust }) => robust);
  const achievedIn = async (problem: Problem): Promise<number[]> => {
    const influence = needsScenarios ? problem.influence : { ...problem.influence, scenarios: [] };
    const judged = { ...problem, influence, plan: { ...problem.plan, objectives: [] } };
    return score(judged, await dosesOf(judged, weights)).constraints.map(({ achieved }) => achieved);
  };
  const [modelled, seen] = [await achievedIn(corrected), await achievedIn(simulated)];
  const misses = constraints.map(({ type }, i) =>
    aimedAt ? Math.max(SHAPES[type].side * (modelled[i] - aimedAt[i].value), 0) : 0,
  );
  return {
    constraints: constraints.map((constraint, i) => {
      const margin =
        SHAPES[constraint.type].side * Math.min(MARGIN.ofLastMiss * misses[i], MARGIN.mostOfLimit * constraint.value);
      const share = constraint.robust ? SCENARIO_SHARE * historyShare : historyShare;
      const moved = constraint.value - Math.sqrt(share) * (seen[i] - modelled[i]) - margin;
      return { ...constraint, value: Math.max(moved, constraint.value / 2) };
    }),
    worstMiss: Math.max(...constraints.map(({ value }, i) => (value > 0 ? misses[i] / value : 0))),
  };
}
