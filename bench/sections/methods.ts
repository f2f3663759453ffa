import { baselineToGoal, bestOf, GOAL_FACTOR } from "../harness/baseline.js";
import { probe } from "../harness/launch.js";
import { geometricMean, percentAbove } from "../harness/numbers.js";
import { CASES } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { BASELINES } from "../harness/tools.js";
import type { Solve, SolveOptions } from "../probe/solves.js";

/** The long runs are what it takes to come within 1%, or to see that the method has settled above it. */
const RUNS: SolveOptions[] = [
  { method: "cd" },
  { method: "icr", iterations: 50 },
  { method: "qn", iterations: 50 },
  { method: "icr", iterations: 200 },
  { method: "qn", iterations: 1000 },
];

/** When an iterate first reached `goal`. Like the baseline's, it need not be deliverable. */
function secondsTo(goal: number, { history }: Solve): number {
  return history.find(({ total }) => total <= goal)?.seconds ?? NaN;
}

/** Each method's time to come within 1% of the best F, and `icr` against `qn`. */
export async function methods(sheet: Sheet): Promise<void> {
  const baselines = await sheet.tools(BASELINES);
  const sciPy = baselines.find(({ name }) => name === "SciPy");
  const leads = new Figures();
  for (const problem of await sheet.problems("phantom", ...CASES)) {
    const best = await bestOf(problem, baselines);
    const solves: Solve[] = [];
    for (const settings of RUNS) {
      const solve = await probe({ task: "solve", input: problem.input, settings });
      const seconds = secondsTo(GOAL_FACTOR * best, solve);
      solves.push(solve);
      sheet.addRow("Each method", {
        Problem: problem.name,
        Method: `\`${settings.method}\``,
        Iterations: solve.history.length,
        "Setup (s)": solve.timings.setup,
        "Solve (s)": solve.timings.solve,
        "Ends above best (%)": percentAbove(solve.total, best),
        "First within 1% (s)": seconds,
      });
    }
    const [, icr, qn, , longQn] = solves;
    const theirSeconds = sciPy && (await baselineToGoal(sciPy, problem, best)).seconds;
    leads.set(problem.name, (theirSeconds ?? NaN) / (icr.timings.setup + icr.timings.solve));
    sheet.addRow("`icr` against `qn`", {
      Problem: problem.name,
      "Time of 50 iterations, `qn` ÷ `icr`": qn.timings.solve / icr.timings.solve,
      "F after them, `qn` ÷ `icr`": qn.total / icr.total,
      "Time to the F that `icr` then has, `qn` ÷ `icr`": secondsTo(icr.total, longQn) / icr.timings.solve,
    });
  }
  const what = "50 iterations of `icr`, the four cases, times faster than SciPy";
  sheet.atLeast(what, 6, geometricMean(leads.of(...CASES)));
  sheet.headline(what, geometricMean(leads.of(...CASES)));
}
