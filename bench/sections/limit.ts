import { surveyOf } from "../harness/files.js";
import { probe } from "../harness/launch.js";
import { gridMmFor, isComputed, withPlan } from "../harness/problems.js";
import type { Sheet } from "../harness/section.js";
import type { Attempt } from "../probe/solves.js";

/** The first is a little over 500 M, since a grid gives the number only roughly. */
const NON_ZEROS = { fitting: 503e6, tooMany: 700e6, quick: 20e6 };
const AT_ONCE_SECONDS = 5;

function describe(attempt: Attempt): string {
  if ("refusal" in attempt) return `Refused: ${attempt.refusal}`;
  const { status, nonZeros, spots, timings } = attempt.solved;
  const size = `${spots.toLocaleString("en")} spots and ${Math.round(nonZeros / 1e6)} M non-zeros`;
  return `${size}: \`${status}\` after a solve of ${timings.solve.toPrecision(3)} s`;
}

function addRow(sheet: Sheet, gridMm: number, attempt: Attempt): void {
  sheet.addRow("On finer grids", {
    "Grid (mm)": gridMm,
    "In all (s)": attempt.seconds,
    "Peak (MB)": (attempt.peakBytes ?? NaN) / 1e6,
    Outcome: describe(attempt),
  });
}

/** The largest problem that is promised, and one beyond the Wasm memory. */
export async function limit(sheet: Sheet): Promise<void> {
  for (const { input } of (await sheet.problems("paper")).filter(isComputed)) {
    const { nonZeros } = await surveyOf(input);
    const gridMm = gridMmFor(input, (sheet.settings.quick ? NON_ZEROS.quick : NON_ZEROS.fitting) / nonZeros);
    const large = await probe({ task: "attempt", input, settings: { gridMm } });
    addRow(sheet, gridMm, large);
    const solved = "solved" in large && large.solved.status === "converged" ? large.solved.nonZeros : 0;
    sheet.atLeast("Non-zeros of a problem that solves (M)", 500, solved / 1e6);

    const doseGrid = gridMmFor(input, NON_ZEROS.tooMany / nonZeros);
    const larger = await probe({ task: "attempt", input: withPlan(input, { doseGrid }) });
    addRow(sheet, doseGrid, larger);
    sheet.atMost("Refusing a larger problem (s)", AT_ONCE_SECONDS, "refusal" in larger ? larger.seconds : NaN);
  }
}
