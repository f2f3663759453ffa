// Planning in Monte Carlo dose. Drafts on the pencil beam's matrices pick a shortlist of spots, and the stages are then
// solved on Monte Carlo's own columns for those.
import type { Grid } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { judgeClinicalGoals } from "../evaluate/clinical-goals.js";
import { targetsOnCtGrid } from "../evaluate/ct-grid.js";
import { nominalDoseOf } from "../objective/doses.js";
import type { Objective } from "../plan/plan.js";
import { correctedProblem, shortlistProblem } from "../problem/corrected.js";
import type { TaskOptions } from "../problem/prepare.js";
import { summarize } from "../wasm/tally.js";
import { isPeak } from "./aims.js";
import { Budget } from "./budget.js";
import { solverGridOf } from "./grids.js";
import { type Attained, attain, type Stage } from "./priorities.js";
import type { StageName } from "./progress.js";
import {
  calibrated,
  deservesAnotherTry,
  hasGivenUp,
  type Judge,
  judged,
  tighten,
  withoutSpareCoverage,
} from "./rounds.js";
import type { Way, WithDose } from "./setting.js";
import { EVENNESS, GRIDS, MONTE_CARLO } from "./tuning.js";
import { judgedValuesOf, type Workbench } from "./workbench.js";

/** From this round on, `correctedProblem` takes the histories as they are given. */
const FIRST_WHOLE_ROUND = 3;

export function byMonteCarlo(problem: Problem, bench: Workbench, options: TaskOptions, withDose: WithDose): Way {
  const { plan } = problem;
  const [draftMm, finalMm] = [problem.influence.engine?.doseGrid, plan.doseGrid] as number[];
  const budget = new Budget(problem.patient.grid as Grid, finalMm, options.histories);
  let round = FIRST_WHOLE_ROUND;

  const asDrawn: Judge = async (weights, limits) => judgedValuesOf(bench.model, weights, limits);

  async function timed<T>(run: () => Promise<T>): Promise<T> {
    const startedMs = performance.now();
    const made = await run();
    bench.settings.spent.doseSeconds += (performance.now() - startedMs) / 1000;
    return made;
  }

  async function correctAt(weights: Float64Array, histories: number): Promise<void> {
    const { corrected, simulated } = await timed(() =>
      correctedProblem(problem, weights, round++, { ...options, histories }),
    );
    budget.learn(histories, draftMm, simulated.influence.physics?.uncertaintyPercent);
    bench.use(corrected);
  }

  async function prepare(stage: Stage, letObjectives: readonly Objective[]): Promise<Stage> {
    const first = await attain(bench, { ...stage, effort: "draft" });
    await correctAt(first.weights, budget.historiesFor(MONTE_CARLO.correctingPercent, draftMm));
    const { aims } = withLooserPeaks(stage, MONTE_CARLO.correctedPeakRoom);
    const forDose = await attain(bench, { ...stage, aims, start: first, effort: "draft" });
    const objectives = [...forDose.objectives, ...letObjectives];
    const forLet = await attain(bench, { objectives, aims: forDose.aims, start: forDose, effort: "draft" });
    const weights = forDose.weights.map(
      (weight, spot) => weight + MONTE_CARLO.letShare * (forLet.weights[spot] - weight),
    );
    // Structures enter other voxels on another grid, and a far finer one would need spots that the drafts did not.
    const finestMm = Math.max(finalMm, draftMm - GRIDS.stepMm);
    const gridMm = solverGridOf(finestMm, weights.filter((weight) => weight > 0).length, GRIDS.mostNonZeros.shortlist);
    const histories = budget.historiesFor(MONTE_CARLO.shortlistPercent, gridMm);
    if (budget.percentOf(histories, gridMm) > MONTE_CARLO.noisiestShortlistPercent) await correctAt(weights, histories);
    else {
      const shortlist = { weights, gridMm, robustTilesOf: bench.robustTilesOf.bind(bench) };
      bench.use(await timed(() => shortlistProblem(problem, shortlist, round++, { ...options, histories })));
    }
    const start = await judged(bench, await attain(bench, { ...stage, start: forDose, effort: "draft" }), asDrawn);
    return withoutSpareCoverage(bench, stage, start);
  }

  const withFinal: Way["withFinal"] = (name, weights, use) => {
    // Each scenario takes a run, so only the plan to use gets them.
    const judging = name === "let" ? plan : { ...plan, robustness: undefined };
    const histories = budget.historiesFor(MONTE_CARLO.finalPercents[name], finalMm);
    return withDose(judging, weights, { ...options, histories }, use);
  };

  async function reach(name: StageName, given: Stage, tight: Attained): Promise<Attained> {
    if (name === "further") return tight;
    const isTooTight = name === "goals" && hasGivenUp(given, tight);
    const stage = isTooTight ? withLooserPeaks(given, MONTE_CARLO.sparePeakMargin) : given;
    const solved = isTooTight ? await attain(bench, stage) : tight;
    const first = await judged(bench, solved, asDrawn);
    const last = deservesAnotherTry(bench, stage, first)
      ? await attain(bench, calibrated(bench, stage, first))
      : solved;
    // The other plans' runs are so short that they would be scaled to their noise.
    if (name !== "let") return last;
    const final: Judge = (weights, limits) =>
      withFinal(name, weights, async (each) => judgedValuesOf(each, weights, limits));
    const isQuiet = budget.finalPercent <= MONTE_CARLO.noisiestPercentToTighten;
    return tighten(bench, await judged(bench, last, final, "scaled"), final, isQuiet ? MONTE_CARLO.mostRounds : 0);
  }
  return {
    evenness: EVENNESS.noisy,
    prepare,
    reach,
    withFinal,
    asSolved: (weights) => figuresOf(bench.model, weights),
  };
}

function withLooserPeaks(stage: Stage, share: number): Stage {
  const aims = stage.aims.map((aim) => (isPeak(aim) ? { ...aim, offset: aim.offset + share * aim.limit.value } : aim));
  return { ...stage, aims };
}

function figuresOf(model: Problem, weights: Float64Array): Result["asSolved"] {
  const dose = nominalDoseOf(model, weights);
  const { rbe, prescription } = model.plan;
  return {
    targets: (targetsOnCtGrid(model, dose) ?? []).map(({ name, dose }) => ({ name, dose })),
    maximum: summarize(dose.dose).highest * rbe * prescription.dose,
    clinicalGoals: judgeClinicalGoals(model, weights),
  };
}
