import type { Problem } from "../case/problem.js";
import type { ObjectiveValue } from "../case/result.js";
import { type Goal, isObjective } from "../plan/goal.js";
import type { Arena } from "../wasm/arena.js";
import type { Layout, Segment } from "./layout.js";
import type { Model, Smoothing } from "./model.js";
import { type Penalty, penaltyFor } from "./penalty.js";
import type { DoseVectors } from "./quantity.js";
import { Sample } from "./sample.js";

/** A goal on one sample. An `expected` objective has a term for each scenario, and any other goal has one. */
export interface Term {
  readonly goal: Goal;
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

  /** `layout` must have been made for these goals, or for more. */
  constructor(arena: Arena, problem: Problem, goals: readonly Goal[], layout: Layout) {
    this.terms = goals.flatMap((goal) => {
      const groups = scenarioGroups(goal, layout.segments);
      const weight = isObjective(goal) ? goal.weight / groups.length : 0;
      return groups.map((segments) => {
        const sample = new Sample(arena, problem, goal, segments);
        return { goal, sample, penalty: penaltyFor(arena, goal, sample), planWeight: weight, weight, value: 0 };
      });
    });
  }

  /** The value at `vectors`. With a `model`, fills that too. */
  evaluate(vectors: DoseVectors, smoothing: Smoothing = {}, model?: Model): Value {
    const sums = { total: 0, dose: 0, let: 0, merit: 0 };
    model?.clear();
    for (const term of this.terms) {
      term.sample.read(vectors, smoothing, model !== undefined);
      const penalty = term.penalty.value(term.weight, model && smoothing);
      term.value = term.planWeight * penalty;
      if (model) term.sample.addTo(model, smoothing);
      sums.merit += term.weight * penalty;
      sums[term.goal.quantity === "dose" ? "dose" : "let"] += term.value;
    }
    model?.dropUnreached();
    sums.total = sums.dose + sums.let;
    return sums;
  }
}

function scenarioGroups(goal: Goal, segments: readonly Segment[]): (readonly Segment[])[] {
  if (goal.robust === "expected") return segments.map((segment) => [segment]);
  return [goal.robust === "worstCase" ? segments : segments.slice(0, 1)];
}
