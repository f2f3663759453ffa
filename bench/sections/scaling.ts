import { surveyOf } from "../harness/files.js";
import { gridMmFor, isComputed, withPlan } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { kernelTimes, passSeconds, typicalSolve } from "../harness/solves.js";
import type { Input } from "../probe/input.js";

const SPOT_SPACING_FACTOR = 1.6;

/** Fewer spots, and then a grid that leaves about a tenth of the non-zeros. */
async function tenthOf(input: Input): Promise<Input> {
  const sparser = withPlan(input, { spotSpacing: SPOT_SPACING_FACTOR * (input.plan.spotSpacing as number) });
  const factor = (await surveyOf(input)).nonZeros / 10 / (await surveyOf(sparser)).nonZeros;
  return withPlan(sparser, { doseGrid: gridMmFor(sparser, factor) });
}

/** Memory and the time of a pass, for each non-zero. */
async function costsOf(sheet: Sheet, label: string, input: Input): Promise<{ bytes: number; seconds: number }> {
  const { peakBytes, nonZeros, spots, timings } = await typicalSolve(input, sheet.settings.repeats, {});
  const times = await kernelTimes(input, {});
  sheet.addRow("On all threads", {
    Problem: label,
    Spots: spots,
    "Non-zeros (M)": nonZeros / 1e6,
    "Bytes of A for each": times.bytes / nonZeros,
    "Peak (MB)": peakBytes / 1e6,
    "Pass (ms)": 1000 * passSeconds(times),
    "Plain read (GB/s)": times.bytes / times.readSeconds / 1e9,
    "Solve (s)": timings.solve,
  });
  return { bytes: peakBytes / nonZeros, seconds: passSeconds(times) / nonZeros };
}

/** From a tenth of a problem's size to all of it. */
export async function scaling(sheet: Sheet): Promise<void> {
  const [memory, time] = [new Figures(), new Figures()];
  for (const { name, input } of (await sheet.problems("paper")).filter(isComputed)) {
    const tenth = await costsOf(sheet, `a tenth of ${name}`, await tenthOf(input));
    const whole = await costsOf(sheet, name, input);
    memory.set(name, whole.bytes / tenth.bytes);
    time.set(name, whole.seconds / tenth.seconds);
  }
  sheet.atMost("Growth of peak memory ÷ growth of non-zeros", 1, memory.at("paper"));
  sheet.atMost("Growth of a pass's time ÷ growth of non-zeros", 1, time.at("paper"));
}
