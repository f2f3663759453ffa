import { percentAbove } from "../harness/numbers.js";
import type { Sheet } from "../harness/section.js";
import { kernelTimes, typicalSolve } from "../harness/solves.js";

/** The SIMD build against the scalar one, on one thread. */
export async function simd(sheet: Sheet): Promise<void> {
  const [vector, scalar] = [{ threads: 1 }, { threads: 1, scalar: true }];
  for (const { name, input } of await sheet.problems("phantom", "hn", "paper")) {
    const fastKernels = await kernelTimes(input, vector);
    const slowKernels = await kernelTimes(input, scalar);
    const fast = await typicalSolve(input, sheet.settings.repeats, vector);
    const slow = await typicalSolve(input, sheet.settings.repeats, scalar);
    sheet.addRow("How many times faster the SIMD build is", {
      Problem: name,
      Ax: slowKernels.forwardSeconds / fastKernels.forwardSeconds,
      Aᵀy: slowKernels.adjointSeconds / fastKernels.adjointSeconds,
      "`cd` solve": slow.timings.solve / fast.timings.solve,
      "Difference in F (%)": percentAbove(slow.total, fast.total),
    });
  }
}
