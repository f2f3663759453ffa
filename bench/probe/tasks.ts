// The portable part of the benchmark: one task on one problem, in a runtime that has done nothing else.
import { type Host, type Input, type Loaded, load } from "./input.js";
import { timeKernels } from "./kernels.js";
import { timePlanning } from "./planning.js";
import { attempt, resolveEach, solve, solveSeeds, survey } from "./solves.js";
import { timeTransport } from "./transport.js";

const TASKS = { attempt, resolveEach, solve, solveSeeds, survey, timeKernels, timePlanning, timeTransport };

export type Task = keyof typeof TASKS;
export type Answer<Name extends Task> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export interface Request<Name extends Task = Task> {
  task: Name;
  input: Input;
  settings?: Parameters<(typeof TASKS)[Name]>[1];
  /** Default: all. */
  threads?: number;
}

export async function perform(host: Host, { task, input, settings = {}, threads }: Request): Promise<unknown> {
  const run = TASKS[task] as (loaded: Loaded, settings: object) => Promise<unknown>;
  return run(await load(host, input, threads), settings);
}
