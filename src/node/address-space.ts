import { readFileSync } from "node:fs";

/** A worker's share: its heap, its code and an arena of the C library's. */
const WORKER_BYTES = 128 * 2 ** 20;
const MAIN_THREAD_BYTES = 1.5 * 2 ** 30;

/** How many more workers fit under `ulimit -v`. Node crashes, and cannot throw, when one does not. */
export function workersThatFit(): number {
  try {
    const limitBytes = /^Max address space\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1];
    if (!limitBytes) return Infinity;
    const usedKibibytes = /^VmSize:\s+(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1];
    return Math.floor((Number(limitBytes) - 1024 * Number(usedKibibytes) - MAIN_THREAD_BYTES) / WORKER_BYTES);
  } catch {
    return Infinity;
  }
}
