import { probabilitiesOf, scenarioNamesOf } from "../case/influence.js";
import type { Problem } from "../case/problem.js";
import type { ObjectiveValue } from "../case/result.js";
import { type Goal, isObjective } from "../plan/goal.js";
import type { Arena } from "../wasm/arena.js";
import type { Layout, Segment } from "./layout.js";
import type { Model, Smoothing } from "./model.js";
import { type Penalty, penaltyFor } from "./penalty.js";
import type { DoseVectors } from "./quantity.js";
import { Sample } from "./sample.js";

/** A goal on one sample. A robust objective has a term for each scenario, unless it is `worstCase`. */
export interface Term {
  readonly goal: Goal;
  /** From 0 for the nominal one. Also 0 where the goal has only one term. */
  readonly scenario: number;
  readonly sample: Sample;
  readonly penalty: Penalty;
  /** Its weight in F: 0 for a constraint. */
  readonly planWeight: number;
  /** Its weight in the merit and the model, which a solver may change. */
  weight: number;
  /** Its share of F, as of the last evaluation. */
  value: number;
}

export interface Value extends ObjectiveValue {
  /** What a solver minimises: the terms at the solver's weights. F, unless it has changed them. */
  merit: number;
}

/** Some of a plan's goals, as a function of d and e. Every method, and the final score, goes through this. */
export class Cost {
  readonly terms: readonly Term[];
  readonly #contests: Term[][][];

  /** `layout` must have been made for these goals, or for more. */
  constructor(arena: Arena, problem: Problem, goals: readonly Goal[], layout: Layout) {
    const probabilities = probabilitiesOf(problem.plan.scenarioProbabilities, scenarioNamesOf(problem.influence));
    this.terms = goals.flatMap((goal) =>
      scenarioGroups(goal, layout.segments).map((segments, scenario) => {
        const weight = isObjective(goal) ? goal.weight * (goal.robust === "expected" ? probabilities[scenario] : 1) : 0;
        const sample = new Sample(arena, problem, goal, segments);
        return {
          goal,
          scenario,
          sample,
          penalty: penaltyFor(arena, goal, sample),
          planWeight: weight,
          weight,
          value: 0,
        };
      }),
    );
    this.#contests = contestsOf(this.terms);
  }

  /** The value at `vectors`. With a `model`, fills that too, but not for a worst scenario: see `contestsOf`. */
  evaluate(vectors: DoseVectors, smoothing: Smoothing = {}, model?: Model): Value {
    const sums = { total: 0, dose: 0, let: 0, merit: 0 };
    model?.clear();
    for (const term of this.terms) {
      term.sample.read(vectors, smoothing, model !== undefined);
      const penalty = term.penalty.value(term.weight, model && smoothing);
      term.value = term.planWeight * penalty;
      if (model) term.sample.addTo(model, smoothing);
      sums.merit += term.weight * penalty;
    }
    for (const contest of this.#contests) keepWorst(contest);
    for (const { goal, value } of this.terms) sums[goal.quantity === "dose" ? "dose" : "let"] += value;
    model?.dropUnreached();
    sums.total = sums.dose + sums.let;
    return sums;
  }
}

function scenarioGroups(goal: Goal, segments: readonly Segment[]): (readonly Segment[])[] {
  if (!goal.robust) return [segments.slice(0, 1)];
  return goal.robust === "worstCase" ? [segments] : segments.map((segment) => [segment]);
}

/**
 * The groups of terms of which only the worst scenario's count in F: all `compositeWorstCase` terms together, and each
 * `objectiveWorstCase` goal's. A group lists each scenario's terms.
 */
export function contestsOf<T extends Pick<Term, "goal" | "scenario">>(terms: readonly T[]): T[][][] {
  const contests = new Map<unknown, T[][]>();
  for (const term of terms) {
    const { goal, scenario } = term;
    if (goal.robust !== "compositeWorstCase" && goal.robust !== "objectiveWorstCase") continue;
    const key = goal.robust === "compositeWorstCase" ? goal.robust : goal;
    const contest = contests.get(key) ?? [];
    contest[scenario] = [...(contest[scenario] ?? []), term];
    contests.set(key, contest);
  }
  return [...contests.values()];
}

function keepWorst(contest: readonly Term[][]): void {
  const sums = contest.map((terms) => terms.reduce((sum, { value }) => sum + value, 0));
  const worst = sums.indexOf(Math.max(...sums));
  for (const term of contest.flat()) if (term.scenario !== worst) term.value = 0;
}
