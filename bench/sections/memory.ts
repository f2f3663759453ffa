import { filesOf } from "../harness/files.js";
import { highest } from "../harness/numbers.js";
import { isComputed, PROBLEMS } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { type TypicalSolve, typicalSolve } from "../harness/solves.js";

const allowedBytes = (nonZeros: number): number => 10 * nonZeros + 300e6;

/** The peak resident memory of a process that gets its matrices, solves and evaluates. */
export async function memory(sheet: Sheet): Promise<void> {
  const shares = { computed: new Figures(), loaded: new Figures() };
  for (const problem of await sheet.problems(...PROBLEMS)) {
    const note = (way: keyof typeof shares, { peakBytes, nonZeros, timings }: TypicalSolve): void => {
      shares[way].set(problem.name, peakBytes / allowedBytes(nonZeros));
      if (problem.name === "paper" && way === "loaded")
        sheet.headline("Peak memory at the paper's size (MB)", peakBytes / 1e6);
      sheet.addRow("Against 10 bytes for each non-zero of A, plus 300 MB", {
        Problem: problem.name,
        Matrices: way,
        "Load (s)": timings.load,
        "Peak (MB)": peakBytes / 1e6,
        "Allowed (MB)": allowedBytes(nonZeros) / 1e6,
      });
    };
    const { input } = problem;
    note(isComputed(problem) ? "computed" : "loaded", await typicalSolve(input, sheet.settings.repeats, {}));
    if (!isComputed(problem)) continue;
    note("loaded", await typicalSolve({ workspace: (await filesOf(problem)).workspace, plan: input.plan }, 1, {}));
  }
  sheet.atMost("Peak ÷ allowed, computing the dose, worst problem", 1, highest(shares.computed.of("phantom", "paper")));
  sheet.atMost("Peak ÷ allowed, loading a workspace, worst problem", 1, highest(shares.loaded.of(...PROBLEMS)));
}
