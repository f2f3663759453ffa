// A stage's weights as a result, with a plan that states how they were found.
import type { Result } from "../case/result.js";
import { SHAPES } from "../plan/goal.js";
import type { Constraint, Objective } from "../plan/plan.js";
import { resultOf } from "../tasks/evaluate.js";
import { solverLimitOf } from "./aims.js";
import type { Attained } from "./priorities.js";
import type { StageName } from "./progress.js";
import type { Setting } from "./setting.js";
import { LIMITS } from "./tuning.js";
import { solverValuesOf } from "./workbench.js";

export async function resultOfStage(setting: Setting, name: StageName, attained: Attained): Promise<Result> {
  const { problem, bench } = setting;
  const { seed, spent } = bench.settings;
  const { weights, history } = attained;
  const limits = attained.aims.map(solverLimitOf);
  const solved = await bench.measure(attained, limits);
  const result = await setting.withFinal(name, weights, async (final) => {
    const hasScenarios = final.influence.scenarios.length > 0;
    const isMeasurable = ({ structure, robust }: Constraint | Objective): boolean =>
      final.regions.runsOf(structure).length > 0 && (hasScenarios || !robust);
    const kept = limits.flatMap((limit, i) => (isMeasurable(limit) ? { limit, solved: solved[i] } : []));
    const values = await solverValuesOf(
      final,
      weights,
      kept.map(({ limit }) => limit),
    );
    const constraints = kept.map(({ limit, solved }, i) => rebased(limit, solved, values[i]));
    const objectives = attained.objectives.filter(isMeasurable);
    return resultOf({ ...final, plan: { ...final.plan, objectives, constraints } }, weights);
  });
  const dose = problem.timings.dose === undefined ? undefined : problem.timings.dose + spent.doseSeconds;
  return {
    ...result,
    status: "converged",
    ...(setting.asSolved && { asSolved: setting.asSolved(weights) }),
    timings: {
      ...problem.timings,
      ...(dose && { dose }),
      solve: spent.solveSeconds,
      evaluate: result.timings.evaluate,
    },
    settings: { method: "cd", iterations: null, seed, threads: problem.team.size, warmStart: false },
    notices: [...new Set([...setting.notices, ...result.notices])],
    history: [...history],
  };
}

/** The limit for the final dose, with the room that it had in the solver's. So the written plan holds on its own grid. */
function rebased(limit: Constraint, solved: number, final: number): Constraint {
  const { side } = SHAPES[limit.type];
  const value = final + side * Math.max(-LIMITS.conflict * final, side * (limit.value - solved));
  return { ...limit, value: Number(Math.max(0, value).toPrecision(5)) };
}
