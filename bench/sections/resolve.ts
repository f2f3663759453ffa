import { probe } from "../harness/launch.js";
import { highest, median, percentAbove } from "../harness/numbers.js";
import { CASES } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";

/** They go on from a cold solve's plan. */
const LONG_ITERATIONS = 500;

/** A warm start after each objective's weight is doubled in turn, against a cold solve of the same plan. */
export async function resolve(sheet: Sheet): Promise<void> {
  const [worstShares, worstExcess] = [new Figures(), new Figures()];
  for (const { name, input } of await sheet.problems("phantom", ...CASES)) {
    const settings = { repeats: sheet.settings.repeats, longIterations: LONG_ITERATIONS };
    const outcomes = await probe({ task: "resolveEach", input, settings });
    const warm = outcomes.map(({ warmSeconds }) => median(warmSeconds));
    const cold = outcomes.map(({ coldSeconds }) => median(coldSeconds));
    const shares = warm.map((seconds, index) => seconds / cold[index]);
    const slowest = input.plan.objectives[shares.indexOf(highest(shares))];
    worstShares.set(name, highest(shares));
    worstExcess.set(name, highest(outcomes.map(({ warmTotal, bestTotal }) => percentAbove(warmTotal, bestTotal))));
    sheet.addRow("Medians and worst cases over a plan's objectives", {
      Problem: name,
      "Setup (s)": median(outcomes.map(({ setupSeconds }) => setupSeconds)),
      "Warm (s)": median(warm),
      "Cold (s)": median(cold),
      "Warm ÷ cold": median(shares),
      "Worst warm ÷ cold": worstShares.at(name),
      "Its objective": `${slowest.structure}, ${slowest.quantity ?? "dose"}, ${slowest.type}`,
      "Worst F above optimum (%)": worstExcess.at(name),
    });
  }
  sheet.atMost("F above the new optimum (%), worst objective of the four cases", 1, highest(worstExcess.of(...CASES)));
  sheet.atMost(
    "Share of a cold solve's time, worst objective of the four cases",
    0.333,
    highest(worstShares.of(...CASES)),
  );
}
