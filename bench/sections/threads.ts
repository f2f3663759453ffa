import { availableParallelism } from "node:os";
import { inRounds } from "../harness/numbers.js";
import type { Sheet } from "../harness/section.js";
import { firstSolve, typicalOf } from "../harness/solves.js";

/** Powers of two below the number of cores, and then all of them. */
function threadCounts(): (number | undefined)[] {
  return [...[1, 2, 4, 8, 16, 32].filter((count) => count < availableParallelism()), undefined];
}

/** Every stage of `optimize`, by the number of threads. */
export async function threads(sheet: Sheet): Promise<void> {
  for (const { name, input } of await sheet.problems("phantom", "hn", "paper")) {
    const solves = await inRounds(sheet.settings.repeats, threadCounts(), (threads) => firstSolve(input, { threads }));
    const alone = typicalOf(solves[0]);
    for (const { timings, threads: used } of solves.map(typicalOf)) {
      sheet.addRow("Each stage", {
        Problem: name,
        Threads: used,
        "Load (s)": timings.load,
        "Dose (s)": timings.dose,
        "Setup (s)": timings.setup,
        "Solve (s)": timings.solve,
        "Evaluate (s)": timings.evaluate,
        "Solve's speed-up": alone.timings.solve / timings.solve,
      });
      if (name !== "paper" || used !== 2) continue;
      const what = "Two threads over one, in the solve at the paper's size";
      sheet.atLeast(what, 1.8, alone.timings.solve / timings.solve);
      sheet.headline(what, alone.timings.solve / timings.solve);
    }
  }
}
