// Runs tasks on this computer, each in a process of its own, so that none can stop another or leave memory behind.
import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { availableParallelism, freemem } from "node:os";
import { join } from "node:path";
import { isPhantom } from "./manifest.js";
import { sizeOf } from "./record.js";
import type { Runner } from "./run.js";
import { LOG_FILE, type Task, type TaskCommand } from "./task.js";

/** What a case is taken to need until one has finished, and what the matrices of an input's bytes add. */
const UNKNOWN_CASE_BYTES = 2e9;
const BYTES_PER_INPUT_BYTE = 1.5;
/** WebAssembly's 4 GiB, and Node. */
const MOST_CASE_BYTES = 5e9;
const HEADROOM = 1.25;

export interface LocalOptions {
  /** Processes at a time. Default: as many as the cores and the memory allow. */
  readonly jobs?: number;
  /** For each process. */
  readonly threads: number;
  /** Default: what is free now, within any limit of the container or the cluster's job. */
  readonly memoryBytes?: number;
}

export function localRunner(command: TaskCommand, { jobs, threads, memoryBytes = freeBytes() }: LocalOptions): Runner {
  const mostJobs = jobs ?? Math.max(1, Math.floor(availableParallelism() / threads));
  return async (tasks, { signal, onEnd }): Promise<void> => {
    /** With the bytes that each is expected to need. */
    const running = new Map<Promise<void>, number>();
    let largestPeak: number | undefined;
    for (const task of tasks) {
      const inputBytes = jobs || isPhantom(task.input) ? 0 : await sizeOf(task.input).catch(() => 0);
      const need = (): number => {
        const matrices = BYTES_PER_INPUT_BYTE * inputBytes;
        const guess = largestPeak ? Math.max(HEADROOM * largestPeak, matrices) : UNKNOWN_CASE_BYTES + matrices;
        return Math.min(guess, MOST_CASE_BYTES);
      };
      const fits = (): boolean => [...running.values()].reduce((sum, bytes) => sum + bytes, need()) <= memoryBytes;
      while (running.size >= mostJobs || (!jobs && running.size > 0 && !fits())) await Promise.race(running.keys());
      if (signal.aborted) break;
      const ended: Promise<void> = runProcess(command, task, signal).then(async (how) => {
        const record = await onEnd(task, how);
        if (record) largestPeak = Math.max(largestPeak ?? 0, record.peakBytes);
        running.delete(ended);
      });
      running.set(ended, need());
    }
    await Promise.all(running.keys());
  };
}

function freeBytes(): number {
  return Math.min(freemem(), process.constrainedMemory() || Infinity);
}

/** Gives how the process ended, in words. */
function runProcess([program, ...args]: TaskCommand, { folder }: Task, signal: AbortSignal): Promise<string> {
  return new Promise<string>((resolve, reject) => {
    const log = openSync(join(folder, LOG_FILE), "w");
    // The channel tells the process if we are killed, so that it does not work on beside the next run.
    const child = spawn(program, [...args, folder], { stdio: ["ignore", log, log, "ipc"] });
    closeSync(log);
    const stop = (): boolean => child.kill();
    signal.addEventListener("abort", stop);
    child.once("error", reject).once("exit", (status, killer) => {
      signal.removeEventListener("abort", stop);
      const cause = killer === "SIGKILL" ? ", perhaps for lack of memory. If so, lower --jobs" : "";
      resolve(killer ? `Its process was killed by ${killer}${cause}.` : `Its process ended with the status ${status}.`);
    });
  }).catch((error: Error) => `Its process could not start: ${error.message}.`);
}
