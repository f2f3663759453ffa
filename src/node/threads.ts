// Importing this file makes the library use Node's threads.
import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { type Platform, platform, type WorkerHandle } from "../platform/platform.js";
import { workersThatFit } from "./address-space.js";

/** Runs a few lines of program, for which V8 would otherwise reserve half a gigabyte. */
export function smallWorker(program: string, workerData: unknown): Worker {
  // The parent's flags, such as a loader or --input-type, are not for this program.
  return new Worker(program, { eval: true, workerData, execArgv: [], resourceLimits: { codeRangeSizeMb: 8 } });
}

let workersLeft: number | undefined;

function spawnWorker(source: string, setup: object, onDeath: (reason: string) => void): WorkerHandle {
  workersLeft ??= workersThatFit();
  // The other threads then take this one's parts, with the same result.
  if (workersLeft-- <= 0) return { terminate(): void {} };
  const program = `${source};
    import("node:worker_threads").then(({ parentPort, workerData }) =>
      letopt.work(workerData, () => parentPort.postMessage(0)));`;
  const worker = smallWorker(program, setup);
  let reason = "it exited";
  worker.on("error", (error) => {
    reason = error.message;
  });
  worker.once("message", () => worker.once("exit", () => onDeath(reason)));
  worker.unref();
  return worker;
}

Object.assign(platform, {
  cores: availableParallelism(),
  sharesMemory: true,
  mayBlock: true,
  spawnWorker,
  pause: (): Promise<void> => setImmediate(),
} satisfies Platform);
