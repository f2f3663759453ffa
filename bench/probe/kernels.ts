import { RECORD_BYTES } from "../../src/generated/matrix.js";
import { type Uints, withArena } from "../../src/wasm/arena.js";
import { Rows } from "../../src/wasm/rows.js";
import { openTeam, runShared, type Team } from "../../src/wasm/team.js";
import { influenceOf, type Loaded } from "./input.js";

const LINE_WORDS = 16;
/** Engines swap in optimised code only between calls, and workers take a moment to start. */
const WARM_UP_MS = 150;
/** As many as the baseline takes the fastest of. */
const TIMED_CALLS = 9;

export interface KernelTimes {
  threads: number;
  nonZeros: number;
  /** Of A's records, which each of the three reads once. */
  bytes: number;
  readSeconds: number;
  forwardSeconds: number;
  adjointSeconds: number;
}

/** Reads `data`, padded to whole cache lines, and leaves the sum of each thread's words in `sums`. */
export function plainRead(team: Team, data: Uints, sums: Uints): void {
  runShared(team, "readLines", data, Math.ceil(data.length / LINE_WORDS), sums);
}

function fastestSeconds(work: () => void): number {
  for (const until = performance.now() + WARM_UP_MS; performance.now() < until; ) work();
  const timesMs = Array.from({ length: TIMED_CALLS }, () => {
    const startedMs = performance.now();
    work();
    return performance.now() - startedMs;
  });
  return Math.min(...timesMs) / 1000;
}

/** Ax with no zero in x, Aᵀy, and a plain read of as many bytes. */
export async function timeKernels(loaded: Loaded): Promise<KernelTimes> {
  const { dose } = (await influenceOf(loaded)).nominal;
  const team = await openTeam(loaded.options.threads);
  return withArena((arena) => {
    const bytes = dose.recordCount * RECORD_BYTES;
    const rows = new Rows(arena, team, dose.tiling, dose.reached);
    const [x, gradient, y] = [dose.columnCount, dose.columnCount, rows.length].map((length) => arena.floats(length));
    const [data, sums] = [bytes / 4, team.size].map((length) => arena.uints(length));
    x.view.fill(1);
    // Pages that were never written are all one page of zeros, which stays in the cache.
    data.view.fill(1);
    return {
      threads: team.size,
      nonZeros: dose.nonZeros,
      bytes,
      readSeconds: fastestSeconds(() => plainRead(team, data, sums)),
      forwardSeconds: fastestSeconds(() => dose.forward(rows, x, 1, y)),
      adjointSeconds: fastestSeconds(() => dose.addAdjoint(rows, y, 1, gradient)),
    };
  });
}
