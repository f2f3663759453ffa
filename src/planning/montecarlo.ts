// Planning in Monte Carlo dose: the pencil beam's matrices are corrected at the last weights, and solved again.
import type { Problem } from "../case/problem.js";
import { correctedProblem } from "../problem/corrected.js";
import type { TaskOptions } from "../problem/prepare.js";
import { type Attained, attain, mend, type Stage } from "./priorities.js";
import type { StageName } from "./progress.js";
import { calibrated, type Judge, judged } from "./rounds.js";
import type { Way, WithDose } from "./setting.js";
import { MONTE_CARLO } from "./tuning.js";
import { judgedValuesOf, type Workbench } from "./workbench.js";

/** From this round on, `correctedProblem` takes the histories as they are given. */
const FIRST_WHOLE_ROUND = 3;

export function byMonteCarlo(problem: Problem, bench: Workbench, options: TaskOptions, withDose: WithDose): Way {
  const { plan } = problem;
  const [solverMm, finalMm] = [problem.influence.engine?.doseGrid, plan.doseGrid] as number[];
  // The histories of a run, times the squares of its uncertainty and its grid's spacing, are about constant.
  const effortOf = (histories: number, percent: number, gridMm: number): number => histories * (percent * gridMm) ** 2;
  const limited = (histories: number): number => effortOf(histories, MONTE_CARLO.let.finalPercent, finalMm);
  let effort = options.histories && limited(options.histories);
  const historiesFor = (percent: number, gridMm: number): number =>
    effort ? Math.ceil(Number((effort / effortOf(1, percent, gridMm)).toPrecision(2))) : MONTE_CARLO.firstHistories;
  let round = FIRST_WHOLE_ROUND;

  const correcting =
    (percent: number): Judge =>
    async (weights, limits) => {
      const histories = historiesFor(percent, solverMm);
      const { corrected, simulated } = await correctedProblem(problem, weights, round++, { ...options, histories });
      const measured = effortOf(histories, simulated.influence.physics?.uncertaintyPercent ?? percent, solverMm);
      if (!options.histories) effort = Math.min(measured, limited(MONTE_CARLO.mostHistories));
      bench.use(corrected);
      return judgedValuesOf(simulated, weights, limits);
    };

  const withFinal: Way["withFinal"] = (name, weights, use) => {
    // Each scenario takes a run, so only the plan to use gets them.
    const judging = name === "let" ? plan : { ...plan, robustness: undefined };
    return withDose(
      judging,
      weights,
      { ...options, histories: historiesFor(MONTE_CARLO[name].finalPercent, finalMm) },
      use,
    );
  };

  async function reach(name: StageName, stage: Stage, first: Attained): Promise<Attained> {
    const { solvePercents, mendPercents } = MONTE_CARLO[name];
    let last = first;
    for (const percent of solvePercents) {
      last = await attain(bench, calibrated(bench, stage, await judged(bench, last, correcting(percent))));
    }
    // A solve finds quite other weights for much the same dose, and the correction is not true for those. Without
    // objectives, it moves them only as far as the goals need.
    for (const percent of mendPercents) {
      last = await mend(bench, calibrated(bench, last, await judged(bench, last, correcting(percent))));
    }
    const final: Judge = (weights, limits) =>
      withFinal(name, weights, async (each) => judgedValuesOf(each, weights, limits));
    return judged(bench, last, final, "scaled");
  }
  return { reach, withFinal };
}
