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

/** Typed access to the kernels that `Signatures` declares, with blocks in place of pointers. */
export function kernels<Signatures>(): Signatures {
  return runtime().kernels as Signatures;
}

type Shared<Signatures> = <Name extends keyof Signatures & string>(
  team: Team,
  kernel: Name,
  ...args: Signatures[Name] extends (...args: infer Args) => void ? Args : never
) => void;

/**
 * A caller for kernels whose first two parameters are `(part, parts)`, which `Signatures` leaves out.
 * It runs one part for each thread of the team, and returns when all are done.
 */
export function sharedKernels<Signatures>(): Shared<Signatures> {
  return (team, kernel, ...args): void => {
    if (team.size === 1) runtime().kernels[kernel](0, 1, ...(args as number[]));
    else livePool(team.size).run(kernel, team.size, args);
  };
}
