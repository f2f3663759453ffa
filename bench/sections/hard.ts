import { existsSync, readFileSync } from "node:fs";
import type { PlanInput } from "../../src/index.js";
import { probe } from "../harness/launch.js";
import { highest, percentAbove } from "../harness/numbers.js";
import { inShared } from "../harness/places.js";
import { CASES } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";

const readHard = <T>(file: string): T => JSON.parse(readFileSync(inShared("cases", "hard", file), "utf8"));

/** Plans with limits, heavy one-sided terms or only DVH terms, with one seed for each repeat. */
export async function hard(sheet: Sheet): Promise<void> {
  const excess: Record<"proven" | "other", number[]> = { proven: [], other: [] };
  const times: number[] = [];
  const seeds = Array.from({ length: sheet.settings.repeats }, (_, index) => index + 1);
  for (const { name, input, knownBest } of await sheet.problems(...CASES)) {
    if (knownBest === undefined) continue;
    const best = readHard<Record<string, { F: number; proven: boolean }>>("best.json");
    for (const [file, { F, proven }] of Object.entries(best).filter(([file]) => file.startsWith(`${name}.`))) {
      const start = file.replace(".json", ".start.json");
      const warmStart = existsSync(inShared("cases", "hard", start)) ? readHard<number[]>(start) : undefined;
      for (const threads of [1, 2]) {
        const solves = await probe({
          task: "solveSeeds",
          input: { ...input, plan: readHard<PlanInput>(file) },
          settings: { seeds, warmStart },
          threads,
        });
        const worstTotal = highest(solves.map(({ total }) => total));
        const seconds = highest(solves.map(({ timings }) => timings.setup + timings.solve));
        const converged = solves.every(({ status }) => status === "converged");
        excess[proven ? "proven" : "other"].push(converged ? percentAbove(worstTotal, F) : NaN);
        times.push(seconds);
        sheet.addRow("The worst of the seeds", {
          Plan: file.replace(".json", ""),
          Threads: threads,
          Status: [...new Set(solves.map(({ status }) => status))].join(", "),
          "F ÷ best": (worstTotal / F).toFixed(4),
          "Best is proven": proven ? "yes" : "no",
          Iterations: highest(solves.map(({ history }) => history.length)),
          "Setup and solve (s)": seconds,
        });
      }
    }
  }
  if (times.length === 0) return;
  sheet.atMost("F above a proven optimum (%), worst hard plan", 1, highest(excess.proven));
  sheet.atMost("F above the best known (%), worst other hard plan", 3, highest(excess.other));
  sheet.atMost("Setup and solve (s), slowest hard plan", 5, highest(times));
  sheet.headline("The slowest of the hard plans, on one or two threads (s)", highest(times));
}
