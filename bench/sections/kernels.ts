import { runBaseline } from "../harness/baseline.js";
import type { Sheet } from "../harness/section.js";
import { kernelTimes } from "../harness/solves.js";
import { BASELINES, type Baseline } from "../harness/tools.js";

const WANTED_SPEED_UPS: Record<Baseline, number> = { SciPy: 3.5, MKL: 1 };

/** Ax and Aᵀy beside a plain read, and against the baselines' products. */
export async function kernels(sheet: Sheet): Promise<void> {
  const baselines = await sheet.tools(BASELINES);
  const atPaperSize: Partial<Record<Baseline, { forward: number; adjoint: number }>> = {};
  for (const problem of await sheet.problems("phantom", "paper")) {
    for (const threads of [1, undefined]) {
      const times = await kernelTimes(problem.input, { threads });
      const rate = (seconds: number): number => times.bytes / seconds / 1e9;
      sheet.addRow("Our products", {
        Problem: problem.name,
        "A (MB)": times.bytes / 1e6,
        Threads: times.threads,
        "Ax (ms)": 1000 * times.forwardSeconds,
        "Aᵀy (ms)": 1000 * times.adjointSeconds,
        "Ax (GB/s)": rate(times.forwardSeconds),
        "Aᵀy (GB/s)": rate(times.adjointSeconds),
        "Plain read (GB/s)": rate(times.readSeconds),
      });
    }
    const ours = await kernelTimes(problem.input, {});
    for (const tool of baselines) {
      const theirs = await runBaseline(tool, problem, Infinity);
      const forward = theirs.forwardSeconds / ours.forwardSeconds;
      const adjoint = theirs.adjointSeconds / ours.adjointSeconds;
      if (problem.name === "paper") atPaperSize[tool.name] = { forward, adjoint };
      sheet.addRow("The baselines' products, and how many times faster ours are on all threads", {
        Problem: problem.name,
        Baseline: tool.name,
        "Share of our non-zeros (%)": (100 * theirs.nonzeros) / ours.nonZeros,
        "Ax (ms)": 1000 * theirs.forwardSeconds,
        "Aᵀy (ms)": 1000 * theirs.adjointSeconds,
        "Ax (×)": forward,
        "Aᵀy (×)": adjoint,
      });
    }
  }
  for (const name of BASELINES) {
    const { forward = NaN, adjoint = NaN } = atPaperSize[name] ?? {};
    sheet.atLeast(`Ax, times faster than ${name}, paper size`, WANTED_SPEED_UPS[name], forward);
    sheet.atLeast(`Aᵀy, times faster than ${name}, paper size`, WANTED_SPEED_UPS[name], adjoint);
  }
}
