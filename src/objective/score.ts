import type { Problem } from "../case/problem.js";
import type { ConstraintOutcome, Result } from "../case/result.js";
import { isObjective, SHAPES } from "../plan/goal.js";
import type { Constraint } from "../plan/plan.js";
import { type Arena, withArena } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import { Cost, type Term } from "./cost.js";
import type { ScenarioDoses } from "./doses.js";
import { Layout, segmentOf } from "./layout.js";
import type { DoseVectors } from "./quantity.js";

/** A constraint holds if it is missed by no more than this share of its value. */
export const CONSTRAINT_TOLERANCE = 0.01;
/** A limit of 0 has no share to be missed by, so values count as at least this share of a typical one. */
const LEAST_LIMIT = 0.01;

/** The size of a constraint's limit, in its sample's units. */
export function limitOf({ sample }: Term): number {
  return Math.max(Math.abs(sample.reference), LEAST_LIMIT * sample.scale);
}

/** By what share of its limit a constraint is missed, as of its sample's last reading. */
export function violationOf(term: Term): number {
  return Math.max(0, SHAPES[term.goal.type].side * (term.penalty.achieved() - term.sample.reference)) / limitOf(term);
}

/** F and the constraints' outcomes, from the full matrices' doses. */
export function score(problem: Problem, doses: ScenarioDoses): Pick<Result, "objective" | "constraints"> {
  const { objectives, constraints } = problem.plan;
  const goals = [...objectives, ...constraints];
  return withArena((arena) => {
    const layout = new Layout(arena, problem, goals);
    const objective = new Cost(arena, problem, goals, layout);
    const { total, dose, let: letPart } = objective.evaluate(gather(arena, layout, doses));
    const terms = objectives.map((goal) =>
      objective.terms.reduce((sum, term) => sum + (term.goal === goal ? term.value : 0), 0),
    );
    return {
      objective: { total, dose, let: letPart, terms },
      constraints: objective.terms.flatMap((term) => (isObjective(term.goal) ? [] : outcomeOf(term.goal, term))),
    };
  });
}

function outcomeOf(constraint: Constraint, term: Term): ConstraintOutcome {
  const violation = violationOf(term);
  return {
    ...constraint,
    achieved: term.penalty.achieved() * term.sample.unit,
    violationPercent: 100 * violation,
    met: violation <= CONSTRAINT_TOLERANCE,
  };
}

function gather(arena: Arena, layout: Layout, doses: ScenarioDoses): DoseVectors {
  const vectors = {
    dose: arena.floats(layout.length),
    letDose: layout.usesLet ? arena.floats(layout.length) : undefined,
  };
  layout.segments.forEach((segment, index) => {
    const tiles = arena.ints(segment.rows.tiles);
    for (const part of ["dose", "letDose"] as const) {
      const [from, to] = [doses[index][part], vectors[part]];
      if (!from || !to) continue;
      kernels().copyTiles(
        tiles,
        tiles.length,
        doses[index].rows.offsets,
        from,
        segment.rows.offsets,
        segmentOf(to, segment),
      );
    }
  });
  return vectors;
}
