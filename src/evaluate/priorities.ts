// A constraint on a structure that `priorities` have cut says nothing of the voxels that it lost.
import type { Problem } from "../case/problem.js";
import type { ConstraintOutcome } from "../case/result.js";
import { countIn, intersection } from "../case/runs.js";
import type { ScenarioDoses } from "../objective/doses.js";
import { score } from "../objective/score.js";

/** The outcomes of the plan's constraints, with the whole structure's figure beside each that does not see all of it. */
export function withWholeStructures(
  problem: Problem,
  doses: ScenarioDoses,
  outcomes: readonly ConstraintOutcome[],
): ConstraintOutcome[] {
  const { plan, regions } = problem;
  const { priorities = {} } = plan;
  return outcomes.map((outcome, index) => {
    const { structure } = outcome;
    const runs = regions.runsOf(structure);
    const [voxels, countedVoxels] = [countIn(runs), countIn(intersection(runs, regions.goalRunsOf(structure)))];
    const lostTo = Object.keys(priorities).filter(
      (other) => priorities[other] < priorities[structure] && intersection(runs, regions.runsOf(other)).length > 0,
    );
    if (lostTo.length === 0) return outcome;
    const uncut: Problem = {
      ...problem,
      plan: { ...plan, objectives: [], constraints: [plan.constraints[index]] },
      regions: { ...regions, goalRunsOf: regions.runsOf, goalVoxelsOf: regions.voxelsOf },
    };
    const [{ achieved, met }] = score(uncut, doses).constraints;
    return { ...outcome, wholeStructure: { achieved, met, voxels, countedVoxels, lostTo } };
  });
}
