import { baselineToGoal, bestOf } from "../harness/baseline.js";
import { geometricMean, highest, lowest, percentAbove } from "../harness/numbers.js";
import { CASES, PROBLEMS, type Problem } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { typicalSolve } from "../harness/solves.js";
import { BASELINES, type Baseline, type Tool } from "../harness/tools.js";

type Standing = Record<Baseline | "excessPercent", Figures>;

const newStanding = (): Standing => ({ SciPy: new Figures(), MKL: new Figures(), excessPercent: new Figures() });

/** `cd`'s set-up and solve, with no options, against the baselines' time to come within 1% of the best F. */
export async function solve(sheet: Sheet): Promise<void> {
  const baselines = await sheet.tools(BASELINES);
  const [one, all] = [newStanding(), newStanding()];
  for (const problem of await sheet.problems(...PROBLEMS)) {
    const best = await bestOf(problem, baselines);
    const theirs = await timeBaselines(sheet, problem, baselines, best);
    for (const threads of [1, undefined]) {
      const ours = await typicalSolve(problem.input, sheet.settings.repeats, { threads });
      const seconds = ours.timings.setup + ours.timings.solve;
      const figures = {
        SciPy: theirs.SciPy / seconds,
        MKL: theirs.MKL / seconds,
        excessPercent: percentAbove(ours.total, best),
      };
      for (const key of ["SciPy", "MKL", "excessPercent"] as const)
        (threads ? one : all)[key].set(problem.name, figures[key]);
      sheet.addRow("`cd` with no options", {
        Problem: problem.name,
        Threads: ours.threads,
        "Setup (s)": ours.timings.setup,
        "Solve (s)": ours.timings.solve,
        F: ours.total.toPrecision(5),
        "Above best (%)": figures.excessPercent,
        "× SciPy": figures.SciPy,
        "× MKL": figures.MKL,
      });
    }
  }
  judge(sheet, one, all);
}

async function timeBaselines(
  sheet: Sheet,
  problem: Problem,
  baselines: readonly Tool<Baseline>[],
  best: number,
): Promise<Record<Baseline, number>> {
  const seconds = { SciPy: NaN, MKL: NaN };
  const cells: Record<string, number> = {};
  for (const tool of baselines) {
    const run = await baselineToGoal(tool, problem, best);
    seconds[tool.name] = run.seconds ?? NaN;
    cells[`${tool.name} (s)`] = seconds[tool.name];
    cells[`${tool.name} passes`] = run.evaluations;
  }
  const { spots, nonZeros } = await typicalSolve(problem.input, sheet.settings.repeats, {});
  sheet.addRow("The problems, and the baselines' time to come within 1% of the best F", {
    Problem: problem.name,
    Spots: spots,
    "Non-zeros (M)": nonZeros / 1e6,
    "Best F": best.toPrecision(5),
    ...cells,
  });
  return seconds;
}

function judge(sheet: Sheet, one: Standing, all: Standing): void {
  const excess = highest([one, all].flatMap(({ excessPercent }) => excessPercent.of(...CASES, "paper")));
  sheet.atMost("F above the best (%), worst problem", 1, excess);
  sheet.atLeast("Times faster than SciPy on one thread, worst of the four cases", 10, lowest(one.SciPy.of(...CASES)));
  const leads: [what: string, wanted: number, measured: number][] = [
    ["the four cases, times faster than SciPy", 25, geometricMean(all.SciPy.of(...CASES))],
    ["the four cases, times faster than MKL", 10, geometricMean(all.MKL.of(...CASES))],
    ["the paper's size, times faster than SciPy", 60, all.SciPy.at("paper")],
    ["the paper's size, times faster than MKL", 20, all.MKL.at("paper")],
  ];
  for (const [what, wanted, measured] of leads) {
    sheet.atLeast(`\`cd\`, ${what}`, wanted, measured);
    sheet.headline(`\`cd\`, ${what}`, measured);
  }
}
