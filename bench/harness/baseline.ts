// SciPy's L-BFGS-B, plain or on MKL, and the best F that solvers are measured against.
import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { filesOf, folderOf } from "./files.js";
import { probe } from "./launch.js";
import { once } from "./once.js";
import { inProject, inShared } from "./places.js";
import type { Problem } from "./problems.js";
import { type Baseline, runProgram, type Tool } from "./tools.js";

/** "Within 1% of the best F". */
export const GOAL_FACTOR = 1.01;
const LONG_ITERATIONS = 1000;
/** How often baseline.py times each product before it exits. */
const PRODUCT_CALLS = 9;

export interface BaselineRun {
  /** Null if it never got to the goal. */
  seconds: number | null;
  evaluations: number;
  nonzeros: number;
  forwardSeconds: number;
  adjointSeconds: number;
  /** From start to exit, less the timing of the products. */
  processSeconds: number;
}

/**
 * OpenBLAS gets to choose its own kernels. It only has L-BFGS-B's small dense steps to do, where a pool of threads
 * would gain nothing and would compete with MKL's.
 */
function environment(): NodeJS.ProcessEnv {
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...rest } = process.env;
  return { ...rest, OPENBLAS_NUM_THREADS: "1", PYTHONPATH: inShared("reference"), PYTHONDONTWRITEBYTECODE: "1" };
}

async function python(
  tool: Tool<Baseline>,
  script: string,
  problem: Problem,
  argument: number,
): ReturnType<typeof runProgram> {
  const { workspace, plan } = await filesOf(problem);
  const mkl = tool.name === "MKL" ? ["--mkl"] : [];
  return runProgram(tool.program, [script, workspace, plan, String(argument), ...mkl], environment());
}

/** With a `goal` of Infinity it only times the products. */
export async function runBaseline(tool: Tool<Baseline>, problem: Problem, goal: number): Promise<BaselineRun> {
  const { output, seconds } = await python(tool, inShared("reference", "baseline.py"), problem, goal);
  const run: BaselineRun = JSON.parse(output);
  return { ...run, processSeconds: seconds - PRODUCT_CALLS * (run.forwardSeconds + run.adjointSeconds) };
}

/** Its time to come within 1% of `best`, measured once in a run. */
export const baselineToGoal = once(
  (tool: Tool<Baseline>, problem: Problem, best: number): Promise<BaselineRun> =>
    runBaseline(tool, problem, GOAL_FACTOR * best),
);

/** It owes nothing to our solvers, so it is kept between runs. */
async function baselineBest(problem: Problem, tool: Tool<Baseline> | undefined): Promise<number> {
  const kept = join(await folderOf(problem), "baseline-best.txt");
  if (!existsSync(kept)) {
    if (!tool) return Infinity;
    const { output } = await python(tool, inProject("bench", "baseline_best.py"), problem, LONG_ITERATIONS);
    await writeFile(kept, output);
  }
  return Number(await readFile(kept, "utf8"));
}

/** The published best F, or else the lower of a long run of `cd` and one of the fastest of `baselines`. */
export const bestOf = once(async (problem: Problem, baselines: readonly Tool<Baseline>[]): Promise<number> => {
  if (problem.knownBest) return problem.knownBest;
  const ours = await probe({ task: "solve", input: problem.input, settings: { iterations: LONG_ITERATIONS } });
  return Math.min(ours.total, await baselineBest(problem, baselines.at(-1)));
});
