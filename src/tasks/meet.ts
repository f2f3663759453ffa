// The one loop of `plan` and `optimize`: choose the spots, solve on the points that are judged, and judge.

import { volumeCm3Of } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Decision, Result } from "../case/result.js";
import { countIn } from "../case/runs.js";
import { dosedStructures } from "../case/targets.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import type { DoseModel } from "../problem/model.js";

/** About this share of a structure's voxels end up on a limit, from where noise can take them past it. */
const SHARE_ON_LIMIT = 0.04;
/**
 * A voxel that is hot in the solver's dose is partly so by the noise of its columns, which the judge does not share. A
 * target's coldest voxels lie at its edge, where the solver leans on that noise, and they take the whole error.
 */
const SHARE_OF_ERROR_ABOVE = 0.55;
/** With more noise than this, margins would leave no room between ordinary goals. They stop growing there. */
const MOST_UNCERTAINTY = 0.025;
/** With more than this, a miss stands, since another solve would only chase the judge's noise. */
const MOST_UNCERTAINTY_TO_MEND = 0.04;
const MOST_JUDGINGS = 3;

/** A constraint as the user states it, and as far as the solver's differs. */
export interface Limit {
  readonly constraint: Constraint;
  /** Beyond its margin, for a miss that the judge has found. In the unit of its value. */
  readonly tightening?: number;
  /** Set where the constraint is stricter than what is wanted, and so needs no margin. */
  readonly hasRoom?: boolean;
}

export interface Found<L extends Limit = Limit> {
  readonly weights: Float64Array;
  /** Those that the solver meets. */
  readonly limits: readonly L[];
  readonly decisions: readonly Decision[];
}

/** A plan in the judged dose. */
export interface Report {
  readonly result: Result;
  /** What each of its limits bounds there. NaN for one that another solve is not to correct. */
  readonly achieved: readonly number[];
}

export interface Strategy<Plan extends Found> {
  /** The run's plans on this model. `drafts` are those of the model before it, if any. */
  solve(model: DoseModel, drafts: readonly Plan[]): AsyncIterable<Plan>;
  /** From the plan's weights, with the limits that it now has. */
  solveAgain(model: DoseModel, plan: Plan): Promise<Plan>;
  report(judged: Problem, plan: Plan): Promise<Report>;
  /** The place of the plan to use. */
  recommendedOf(plans: readonly Plan[]): number;
  /** Whether an abort hands over plans of a draft model, for want of others. */
  readonly keepsDrafts: boolean;
}

export interface Met<Plan> {
  readonly plans: readonly Plan[];
  readonly results: readonly Result[];
  readonly isCancelled: boolean;
}

/** A model whose matrices are both solved on and judged by. */
export function exactModel(problem: Problem): DoseModel {
  const judge: DoseModel["judge"] = async (plans, use) => {
    const outcomes = [];
    // An abort has done its work by now, and must not keep the plans from being scored.
    for (const plan of plans.keys()) outcomes.push(await use({ ...problem, signal: undefined }, plan));
    return outcomes;
  };
  return { problem, uncertainty: 0, judge, free(): void {} };
}

/** Frees `first`. An abort gives the plans that are solved by then, or rejects if there are none. */
export async function meet<Plan extends Found>(first: DoseModel, strategy: Strategy<Plan>): Promise<Met<Plan>> {
  const { signal } = first.problem;
  let [model, plans] = [first, [] as Plan[]];
  const judge = (): Promise<Report[]> =>
    model.judge(
      plans.map(({ weights }) => weights),
      (judged, i) => strategy.report(judged, plans[i]),
    );
  try {
    // 1. Coarse matrices choose the spots, and 2. the last solves see the points that judge them.
    for (let drafts: Plan[] = []; ; ) {
      const solved: Plan[] = [];
      for await (const plan of strategy.solve(model, drafts)) {
        solved.push(plan);
        if (!model.refine || strategy.keepsDrafts) plans = solved;
      }
      if (!model.refine) break;
      signal?.throwIfAborted();
      drafts = solved;
      model = await model.refine(drafts.map(({ weights }) => weights));
    }
    // 3. One dose judges all plans. If noise takes a limit beyond its margin, that is tightened by the miss.
    for (let judgings = 1; ; judgings++) {
      const isCancelled = signal?.aborted ?? false;
      const reports = await judge();
      const tighter = plans.map((plan, i) => tightened(plan, reports[i].achieved));
      const mayHelp = model.uncertainty <= MOST_UNCERTAINTY_TO_MEND && judgings < MOST_JUDGINGS;
      // Another run of Monte Carlo is worth it only for the plan to use.
      const isMissed = model.uncertainty > 0 ? tighter[strategy.recommendedOf(plans)] : tighter.some(Boolean);
      if (isCancelled || !mayHelp || !isMissed)
        return { plans, results: reports.map(({ result }) => result), isCancelled };
      for (const [i, plan] of tighter.entries()) if (plan) plans[i] = await strategy.solveAgain(model, plan);
    }
  } catch (error) {
    if (plans.length === 0 || !signal?.aborted || error !== signal.reason) throw error;
    return { plans, results: (await judge()).map(({ result }) => result), isCancelled: true };
  } finally {
    model.free();
  }
}

/** Nothing where every limit holds. */
function tightened<Plan extends Found>(plan: Plan, achieved: readonly number[]): Plan | undefined {
  const decisions: Decision[] = [];
  const limits = plan.limits.map((limit, i) => {
    const { constraint, tightening = 0 } = limit;
    const miss = SHAPES[constraint.type].side * (achieved[i] - constraint.value);
    if (!(miss > 0)) return limit;
    const reason = `The judged dose gave ${achieved[i].toFixed(2)} for the ${constraint.type} limit of ${constraint.value} on ${constraint.structure}.`;
    decisions.push({ name: "tightenedAfterJudging", reason });
    // Twice the miss leaves as much room as was lacking.
    return { ...limit, tightening: tightening + 2 * miss };
  });
  return decisions.length > 0 ? { ...plan, limits, decisions: [...plan.decisions, ...decisions] } : undefined;
}

/**
 * The limit as the solver gets it: tighter by the statistical error of its judged value. The highest of n noisy voxels
 * lies about √(2 ln n) standard errors above them, and a limit that lets r voxels pass it is as one on n / r.
 */
export function withMargin(
  { constraint, tightening = 0, hasRoom }: Limit,
  { problem, uncertainty }: DoseModel,
): Constraint {
  const { plan, patient, regions, influence } = problem;
  const { side, measure } = SHAPES[constraint.type];
  const countOf = (structure: string): number => countIn(regions.runsOf(structure));
  const count = countOf(constraint.structure);
  const inTargets = dosedStructures(plan, patient).reduce((sum, { structure }) => sum + countOf(structure), 0);
  const { volume = side > 0 ? 0 : 100, volumeCm3 } = constraint;
  const hottest = volumeCm3 === undefined ? (count * volume) / 100 : volumeCm3 / (volumeCm3Of(influence.grid, 1) ?? 1);
  const passing = measure === "mean" || measure === "eud" ? count : side > 0 ? hottest : count - hottest;
  const onLimit = SHARE_ON_LIMIT * Math.min(count, inTargets);
  const errors = (side > 0 ? SHARE_OF_ERROR_ABOVE : 1) * Math.sqrt(2 * Math.log(1 + onLimit / Math.max(passing, 1)));
  // A dose's variance goes with the dose, and the uncertainty is stated for the prescription.
  const size =
    QUANTITY_KINDS[constraint.quantity] === "dose"
      ? Math.sqrt(constraint.value * plan.prescription.dose)
      : constraint.value;
  const margin = hasRoom ? 0 : errors * Math.min(uncertainty, MOST_UNCERTAINTY) * size;
  return { ...constraint, value: Math.max(constraint.value / 2, constraint.value - side * (margin + tightening)) };
}
