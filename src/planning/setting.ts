// What the three ways to solve and judge a plan share: the input's matrices, the pencil beam, and Monte Carlo.
import { type Case, contentsOf } from "../case/case.js";
import type { Problem } from "../case/problem.js";
import { changedPlan } from "../case/resolve.js";
import type { Result } from "../case/result.js";
import { spotCountOf } from "../case/spot-record.js";
import { spotsFor } from "../dose/influence.js";
import { targetsOf } from "../plan/clinical/levels.js";
import type { Plan } from "../plan/plan.js";
import { withoutMatrices } from "../problem/facts.js";
import { type TaskOptions, withProblem } from "../problem/prepare.js";
import type { Draft } from "./draft.js";
import { exactly } from "./exact.js";
import { solverGridOf } from "./grids.js";
import { byMonteCarlo } from "./montecarlo.js";
import type { Attained, Stage } from "./priorities.js";
import type { Progress, StageName } from "./progress.js";
import type { Evenness } from "./terms.js";
import { GRIDS, MARGINS } from "./tuning.js";
import { type Effort, type Margins, Workbench } from "./workbench.js";

export interface Way {
  readonly evenness: Evenness;
  /** Where the bench's matrices depend on the plan, settles them, and gives the first stage as it suits them. */
  prepare?(first: Stage, letObjectives: Stage["objectives"]): Promise<Stage>;
  /** Final weights for the stage, from those of its `first` solve. */
  reach(name: StageName, stage: Stage, first: Attained): Promise<Attained>;
  /** Where the results' doses differ in noise, figures that compare them. */
  asSolved?(weights: Float64Array): Result["asSolved"];
  /** Lends the problem whose dose of these weights a result reports. */
  withFinal<T>(name: StageName, weights: Float64Array, use: (problem: Problem) => Promise<T>): Promise<T>;
}

export interface Setting extends Way {
  /** What is solved, with the drafted plan. */
  readonly problem: Problem;
  readonly bench: Workbench;
  readonly notices: readonly string[];
}

/** Lends the dose of these weights on the final grid. The case keeps it for the report. */
export type WithDose = <T>(
  plan: Plan,
  weights: Float64Array,
  options: TaskOptions,
  use: (problem: Problem) => Promise<T>,
) => Promise<T>;

export async function withSetting(
  patientCase: Case,
  { plan, computes, isRobust, notices }: Draft,
  given: TaskOptions,
  progress: Progress,
  use: (setting: Setting) => Promise<void>,
): Promise<void> {
  const { seed = 1, engine = "montecarlo" } = given;
  const robustStructures = isRobust ? targetsOf(plan).map(({ structure }) => structure) : [];
  const spent = { solveSeconds: 0, doseSeconds: 0 };
  const benchOf = (problem: Problem, margins: Margins, effort: Effort = "full"): Workbench =>
    new Workbench(problem, {
      robustStructures,
      margins,
      effort,
      seed,
      onSweep: () => progress.step(),
      spent,
    });
  const onOneGrid = (margins: Margins): Promise<void> =>
    withProblem(patientCase, plan, given, (problem) => {
      const bench = benchOf(problem, margins);
      return use({ problem, bench, notices, ...exactly(bench, (_name, _weights, lend) => lend(problem)) });
    });
  if (!computes) return onOneGrid(MARGINS.matrices);

  const options: TaskOptions = {
    ...given,
    engine,
    onDoseProgress(share, label): void {
      given.onDoseProgress?.(share, label);
      progress.step(`${label}, ${Math.floor(100 * share)}%`);
    },
  };
  const spots = await spotsFor(contentsOf(patientCase), plan, options);
  const spotCount = spotCountOf(spots) * (isRobust ? GRIDS.robustFactor : 1);
  const doseGrid = solverGridOf(plan.doseGrid ?? GRIDS.finalMm, spotCount, GRIDS.mostNonZeros[engine]);
  if (engine === "pencil" && doseGrid === plan.doseGrid && !contentsOf(patientCase).influence) {
    return onOneGrid(MARGINS.pencil);
  }
  const withDose: WithDose = (judging, weights, settings, lend) =>
    withProblem(patientCase, judging, { ...settings, given: { spots }, onlyFor: weights }, (final) => {
      spent.doseSeconds += final.timings.dose ?? 0;
      return lend(final);
    });
  // Tasks on one case take turns, so the solver's matrices get a case of their own.
  const solverCase = withoutMatrices(patientCase);
  try {
    // A goal's structure may be too small for a voxel's centre on this grid, and still enter some voxels.
    const bare = changedPlan(plan, { clinicalGoals: undefined });
    await withProblem(solverCase, bare, { ...options, engine: "pencil", given: { spots, doseGrid } }, (prepared) => {
      const problem = { ...prepared, plan };
      const bench = benchOf(problem, MARGINS[engine], engine === "pencil" ? "full" : "noisy");
      const way =
        engine === "pencil"
          ? exactly(bench, (_name, weights, lend) => withDose(plan, weights, options, lend))
          : byMonteCarlo(problem, bench, options, withDose);
      return use({ problem, bench, notices, ...way });
    });
  } finally {
    solverCase.dispose();
  }
}
