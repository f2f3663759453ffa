// Importing this file makes the library use Node's threads.
import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { type Platform, platform, type WorkerHandle } from "../platform/platform.js";
import { workersThatFit } from "./address-space.js";

/** V8 would reserve half a gigabyte for each worker's code, which is a few lines. */
const resourceLimits = { codeRangeSizeMb: 8 };

let workersLeft: number | undefined;

function spawnWorker(source: string, setup: object, onDeath: (reason: string) => void): WorkerHandle {
  workersLeft ??= workersThatFit();
  // The other threads then take this one's parts, with the same result.
  if (workersLeft-- <= 0) return { terminate(): void {} };
  const program = `${source};
    import("node:worker_threads").then(({ parentPort, workerData }) =>
      letopt.work(workerData, () => parentPort.postMessage(0)));`;
  // The parent's flags, such as a loader or --input-type, are not for this program.
  const worker = new Worker(program, { eval: true, workerData: setup, execArgv: [], resourceLimits });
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
