import { surveyOf } from "../harness/files.js";
import { probe } from "../harness/launch.js";
import { inRounds, lowest, median } from "../harness/numbers.js";
import { gridMmFor, isComputed, withPlan } from "../harness/problems.js";
import { Figures, type Sheet } from "../harness/section.js";
import { passSeconds, typicalSolve } from "../harness/solves.js";
import type { Input } from "../probe/input.js";
import type { KernelTimes } from "../probe/kernels.js";

const SPOT_SPACING_FACTOR = 1.6;
/** Another grid also changes the number of spots, in jumps, so the nearest of several is taken. */
const GRID_TRIES = [0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15];

/** Fewer spots, and then a grid that leaves about a tenth of the non-zeros. */
async function tenthOf(input: Input): Promise<Input> {
  const wanted = (await surveyOf(input)).nonZeros / 10;
  const sparser = withPlan(input, { spotSpacing: SPOT_SPACING_FACTOR * (input.plan.spotSpacing as number) });
  const factor = wanted / (await surveyOf(sparser)).nonZeros;
  const tries = GRID_TRIES.map((share) => withPlan(sparser, { doseGrid: gridMmFor(sparser, share * factor) }));
  const misses = (await inRounds(1, tries, surveyOf)).map(([{ nonZeros }]) => Math.abs(nonZeros - wanted));
  return tries[misses.indexOf(lowest(misses))];
}

interface Costs {
  bytes: number;
  seconds: number;
}

/** Memory and the time of a pass, for each non-zero. */
async function costsOf(sheet: Sheet, label: string, input: Input, rounds: readonly KernelTimes[]): Promise<Costs> {
  const { peakBytes, nonZeros, spots, timings } = await typicalSolve(input, sheet.settings.repeats, {});
  const [{ bytes }] = rounds;
  const seconds = median(rounds.map(passSeconds));
  sheet.addRow("On all threads", {
    Problem: label,
    Spots: spots,
    "Non-zeros (M)": nonZeros / 1e6,
    "Bytes of A for each": bytes / nonZeros,
    "Peak (MB)": peakBytes / 1e6,
    "Pass (ms)": 1000 * seconds,
    "Plain read (GB/s)": bytes / median(rounds.map(({ readSeconds }) => readSeconds)) / 1e9,
    "Solve (s)": timings.solve,
  });
  return { bytes: peakBytes / nonZeros, seconds: seconds / nonZeros };
}

/** From a tenth of a problem's size to all of it. */
export async function scaling(sheet: Sheet): Promise<void> {
  const [memory, time] = [new Figures(), new Figures()];
  for (const { name, input } of (await sheet.problems("paper")).filter(isComputed)) {
    const sizes = [await tenthOf(input), input];
    const rounds = await inRounds(sheet.settings.repeats, sizes, (size) => probe({ task: "timeKernels", input: size }));
    const tenth = await costsOf(sheet, `a tenth of ${name}`, sizes[0], rounds[0]);
    const whole = await costsOf(sheet, name, input, rounds[1]);
    memory.set(name, whole.bytes / tenth.bytes);
    time.set(name, whole.seconds / tenth.seconds);
  }
  sheet.atMost("Growth of peak memory ÷ growth of non-zeros", 1, memory.at("paper"));
  sheet.atMost("Growth of a pass's time ÷ growth of non-zeros", 1, time.at("paper"));
}
