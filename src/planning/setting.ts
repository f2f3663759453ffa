// The three ways in which a plan is solved and judged: on the input's matrices, by the pencil beam, and by Monte Carlo.
import { type Case, contentsOf } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import { changedPlan } from "../case/resolve.js";
import { spotsFor } from "../dose/influence.js";
import { targetsOf } from "../plan/clinical/levels.js";
import { correctedProblem } from "../problem/corrected.js";
import { withoutMatrices } from "../problem/facts.js";
import { type ProblemOptions, type TaskOptions, withProblem } from "../problem/prepare.js";
import type { Draft } from "./draft.js";
import type { Attained, Stage } from "./priorities.js";
import type { Progress, StageName } from "./progress.js";
import { type Judge, reachExactly, reachThroughNoise } from "./rounds.js";
import { MOST_ROUNDS } from "./tuning.js";
import { judgedValuesOf, Workbench } from "./workbench.js";

export interface Setting {
  /** What is solved, with the drafted plan. */
  readonly problem: Problem;
  readonly bench: Workbench;
  readonly seed: number;
  readonly notices: readonly string[];
  reach(name: StageName, stage: Stage): Promise<Attained>;
  /** Lends the problem whose dose of these weights a result reports. */
  withFinal<T>(name: StageName, weights: Float64Array, use: (problem: Problem) => Promise<T>): Promise<T>;
}

export async function withSetting(
  patientCase: Case,
  { plan, solverGridMm, isRobust, notices }: Draft,
  given: TaskOptions,
  progress: Progress,
  use: (setting: Setting) => Promise<void>,
): Promise<void> {
  const { seed = 1 } = given;
  const benchOf = (problem: Problem): Workbench =>
    new Workbench(problem, isRobust ? targetsOf(plan).map(({ structure }) => structure) : [], seed, () =>
      progress.step(),
    );
  const exactly =
    (bench: Workbench, withFinal: Setting["withFinal"]): Setting["reach"] =>
    (name, stage) => {
      const judge: Judge = ({ weights }, limits) =>
        withFinal(name, weights, async (final) => judgedValuesOf(final, weights, limits));
      return reachExactly(bench, stage, judge, MOST_ROUNDS[name]);
    };
  if (solverGridMm === undefined) {
    return withProblem(patientCase, plan, given, (problem) => {
      const bench = benchOf(problem);
      const withFinal: Setting["withFinal"] = (_name, _weights, lend) => lend(problem);
      return use({ problem, bench, seed, notices, withFinal, reach: exactly(bench, withFinal) });
    });
  }

  const { engine = "montecarlo" } = given;
  const options: TaskOptions = {
    ...given,
    engine,
    onDoseProgress(share, label): void {
      given.onDoseProgress?.(share, label);
      progress.step(`${label}, ${Math.floor(100 * share)}%`);
    },
  };
  // The solver's matrices get a case of their own. They are freed at the end, and the final doses stay for the report.
  const solverCase = withoutMatrices(patientCase);
  try {
    const spots = await spotsFor(contentsOf(solverCase), plan, options);
    const withFinal: Setting["withFinal"] = (_name, weights, lend) =>
      withProblem(patientCase, plan, { ...options, given: { spots }, onlyFor: weights }, lend);
    const solving: ProblemOptions = { ...options, engine: "pencil", given: { spots, doseGrid: solverGridMm } };
    await withProblem(solverCase, changedPlan(plan, { clinicalGoals: undefined }), solving, (prepared) => {
      const problem = { ...prepared, plan };
      const bench = benchOf(problem);
      let round = 0;
      const corrects: Judge = async ({ weights }, limits) => {
        const { corrected, simulated } = await correctedProblem(problem, weights, ++round, options);
        bench.use(corrected);
        return judgedValuesOf(simulated, weights, limits);
      };
      const reach: Setting["reach"] =
        engine === "pencil"
          ? exactly(bench, withFinal)
          : (name, stage) => reachThroughNoise(bench, stage, corrects, name === "further" ? 1 : 2, () => 0.005);
      return use({ problem, bench, seed, notices, withFinal, reach });
    });
  } finally {
    solverCase.dispose();
  }
}
