import { surveyOf } from "../harness/files.js";
import { probe } from "../harness/launch.js";
import { isComputed, regridded } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import type { Attempt } from "../probe/solves.js";

/** The first is a little over 500 M, since a grid gives the number only roughly. */
const NON_ZEROS = { fitting: 505e6, tooMany: 700e6, quick: 5e6 };
const AT_ONCE_SECONDS = 5;

function describe(attempt: Attempt): string {
  if ("refusal" in attempt) return `Refused: ${attempt.refusal}`;
  const { status, nonZeros, spots, timings } = attempt.solved;
  const size = `${spots.toLocaleString("en")} spots and ${Math.round(nonZeros / 1e6)} M non-zeros`;
  return `${size}: \`${status}\` after a solve of ${timings.solve.toPrecision(3)} s`;
}

/** The largest problem that is promised, and one beyond the Wasm memory. */
export async function limit(sheet: Sheet): Promise<void> {
  for (const { name, input } of (await sheet.problems("paper")).filter(isComputed)) {
    const attemptAt = async (nonZeros: number): Promise<Attempt> => {
      const finer = regridded(input, nonZeros / (await surveyOf(input)).nonZeros);
      const attempt = await probe({ task: "attempt", input: finer });
      sheet.addRow("The same spots on finer grids", {
        Problem: name,
        "Grid (mm)": finer.plan.doseGrid ?? null,
        "In all (s)": attempt.seconds,
        "Peak (MB)": (attempt.peakBytes ?? NaN) / 1e6,
        Outcome: describe(attempt),
      });
      return attempt;
    };
    const large = await attemptAt(sheet.settings.quick ? NON_ZEROS.quick : NON_ZEROS.fitting);
    const solved = "solved" in large && large.solved.status === "converged" ? large.solved.nonZeros : 0;
    sheet.atLeast("Non-zeros of a problem that solves (M)", 500, solved / 1e6);
    const larger = await attemptAt(NON_ZEROS.tooMany);
    sheet.atMost(
      "Refusing a problem of 700 M non-zeros (s)",
      AT_ONCE_SECONDS,
      "refusal" in larger ? larger.seconds : NaN,
    );
  }
}
