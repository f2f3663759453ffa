import type { Kernels, SharedKernels } from "../generated/kernels.js";
import { InputError } from "../platform/errors.js";
import { platform } from "../platform/platform.js";
import { ready, runtime } from "./module.js";
import { Pool } from "./pool.js";

const MAX_THREADS = 64;

/** The threads of one task. Results depend on `size` alone, never on which thread ran what. */
export interface Team {
  readonly size: number;
}

let pool: Pool | undefined;

/** Loads the module if need be, and starts workers. `threads` defaults to the cores available. */
export async function openTeam(threads?: number): Promise<Team> {
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS)) {
    throw new InputError(`threads must be a whole number from 1 to ${MAX_THREADS}, not ${threads}.`);
  }
  await ready();
  const size = platform.sharesMemory ? (threads ?? Math.min(platform.cores, MAX_THREADS)) : 1;
  if (size > 1) livePool(size);
  return { size };
}

function livePool(size: number): Pool {
  if (!pool || pool.closed) pool = new Pool();
  pool.growTo(size - 1);
  return pool;
}

/** The kernels of assembly/, with blocks in place of pointers. */
export function kernels(): Kernels {
  return runtime().kernels as unknown as Kernels;
}

/** Runs one part of a kernel `(part, parts, ...args)` for each thread of the team, and returns when all are done. */
export function runShared<Name extends keyof SharedKernels>(
  team: Team,
  kernel: Name,
  ...args: Parameters<SharedKernels[Name]>
): void {
  if (team.size === 1) runtime().kernels[kernel](0, 1, ...(args as number[]));
  else livePool(team.size).run(kernel, team.size, args);
}

/** Starts a kernel as one part, on a worker if one is free. Call the result to wait for it, before its memory is freed. */
export function startAside<Name extends keyof SharedKernels>(
  team: Team,
  kernel: Name,
  ...args: Parameters<SharedKernels[Name]>
): () => Promise<void> {
  const finish = team.size > 1 ? livePool(team.size).startAside(kernel, args) : undefined;
  if (finish) return finish;
  runShared({ size: 1 }, kernel, ...args);
  return platform.pause;
}
