// A stage's weights as a result, with a plan that states what they were solved for.
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { achievedOf, structureDoseOf } from "../evaluate/clinical-goals.js";
import { pointsOf } from "../evaluate/points.js";
import { dosesOf, type ScenarioDose } from "../objective/doses.js";
import type { Criterion } from "../plan/clinical/criterion.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint } from "../plan/plan.js";
import { resultOf } from "../tasks/evaluate.js";
import type { Report } from "../tasks/meet.js";
import { withArena } from "../wasm/arena.js";
import type { Stage } from "./concessions.js";
import { conflictsOf } from "./conflicts.js";
import type { RankedLimit } from "./limits.js";

export async function reportOf(judged: Problem, stage: Stage): Promise<Report> {
  const { weights, history, status, limits, decisions } = stage;
  // A structure that is too thin for any voxel's centre is still judged by its clinical goals.
  const hasVoxels = ({ structure }: { structure: string }): boolean => judged.regions.runsOf(structure).length > 0;
  const isGuard = ({ priority, isStated }: RankedLimit): boolean => priority === 0 && !isStated;
  const all = [...limits, ...stage.concessions.flatMap(({ limit }) => (limit.isStated ? limit : []))];
  const written = [...new Map(all.map((limit) => [limit.words, limit])).values()].filter(
    (limit) => !isGuard(limit) && hasVoxels(limit.constraint),
  );
  const plan = {
    ...judged.plan,
    objectives: stage.objectives.filter(hasVoxels),
    constraints: written.map(({ constraint }) => constraint),
  };
  const scored = await resultOf({ ...judged, plan }, weights);
  // A goal that is missed stays among the clinical goals, and is no constraint of the plan that was found.
  const isKept = (_: unknown, i: number): boolean => written[i].isStated || scored.constraints[i].met;
  const constraints = scored.constraints.filter(isKept);
  const { conflicts, notices } = conflictsOf(judged, stage, scored);
  const result: Result = {
    ...scored,
    plan: { ...plan, constraints: plan.constraints.filter(isKept) },
    constraints,
    status: constraints.every(({ met }) => met) ? status : "infeasible",
    ...(conflicts.length > 0 && { conflicts }),
    decisions: [...decisions],
    ...(scored.physics?.engine === "montecarlo" && { asSolved: figuresOf(scored) }),
    notices: [...scored.notices, ...notices],
    history: [...history],
  };
  const doses = await dosesOf(judged, weights);
  const achieved = limits.map(({ constraint, isConceded }, i) => {
    if (isConceded || stage.priced[i].givesWay) return Number.NaN;
    const values = doses
      .slice(0, constraint.robust ? undefined : 1)
      .map((dose) => achievedIn(judged, dose, constraint));
    return SHAPES[constraint.type].side > 0 ? Math.max(...values) : Math.min(...values);
  });
  return { result, achieved };
}

function figuresOf({ metrics, clinicalGoals }: Result): Result["asSolved"] {
  const targets = metrics.structures.filter(({ name }) => metrics.onCtGrid?.some((target) => target.name === name));
  return {
    targets: targets.map(({ name, dose }) => ({ name, dose })),
    maximum: metrics.maximum?.dose ?? 0,
    clinicalGoals,
  };
}

/** What a limit bounds at the points where clinical goals are measured. NaN for one that no goal could state. */
function achievedIn(problem: Problem, scenario: ScenarioDose, constraint: Constraint): number {
  const { plan } = problem;
  const { structure, type, quantity, value, volume = 0, volumeCm3, aboveDose } = constraint;
  const { measure, side } = SHAPES[type];
  if (measure === "eud") return Number.NaN;
  const metrics = {
    dvh: { metric: "D", volume: { value: volumeCm3 ?? volume, unit: volumeCm3 === undefined ? "%" : "cc" } },
    voxels: { metric: side > 0 ? "max" : "min" },
    mean: { metric: "mean" },
  } as const;
  const criterion: Criterion = {
    ...metrics[measure],
    quantity,
    comparison: side > 0 ? "<=" : ">=",
    limit: { value, unit: "Gy" },
    ...(aboveDose !== undefined && { aboveDose: { value: aboveDose, unit: "Gy" } as const }),
  };
  return withArena((arena) => {
    const dose = structureDoseOf(arena, problem, scenario, pointsOf(problem, structure));
    return achievedOf(plan, criterion, dose, plan.prescription.dose);
  });
}
