// A cohort from its tasks to their outcomes: what is done already, and what became of the rest.
import { setMaxListeners } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { onPath } from "../node/files.js";
import { isRunning } from "../node/processes.js";
import { InputError } from "../platform/errors.js";
import { type CaseRecord, currentRecordOf } from "./record.js";
import { awaitEarlierJobs } from "./slurm-queue.js";
import { loggedFault, type Task, textAt, writeTask } from "./task.js";

const LOCK_FILE = ".letopt-running";

/** A case with neither a `record` nor a `fault` is yet to be run, or the cohort was stopped before it. */
export interface Outcome {
  readonly name: string;
  readonly folder: string;
  readonly record?: CaseRecord;
  readonly fault?: string;
}

interface RunEvents {
  readonly signal: AbortSignal;
  /** For every task that was started. `how` is what to tell the user if it left neither a record nor a message. */
  onEnd(task: Task, how: string): Promise<CaseRecord | undefined>;
  onNews(news: string): void;
}

interface CohortEvents extends Omit<RunEvents, "onEnd"> {
  /** Before any case is run, so that after a kill no table shows results that have been replaced. And at the end. */
  onOutcomes(outcomes: readonly Outcome[]): Promise<void>;
}

/** Gets each task's process run, somewhere. */
export type Runner = (tasks: readonly Task[], events: RunEvents) => Promise<void>;

/** In the order of `tasks`. An abort gives the outcomes so far. */
export async function runCohort(
  out: string,
  tasks: readonly Task[],
  runner: Runner,
  { signal, onNews, onOutcomes }: CohortEvents,
): Promise<Outcome[]> {
  const unlock = await onPath(out, "written", async () => lock(out));
  try {
    await awaitEarlierJobs(out, signal, onNews);
    const ended = new Map<Task, Pick<Outcome, "record" | "fault">>();
    for (const task of tasks) {
      signal.throwIfAborted();
      const record = await currentRecordOf(task);
      if (record) ended.set(task, { record });
    }
    const due = tasks.filter((task) => !ended.has(task));
    onNews(`${due.length} of ${tasks.length} cases to run${ended.size > 0 ? `; ${ended.size} up to date` : ""}.`);
    const outcomes = (): Outcome[] =>
      tasks.map((task) => ({ name: task.name, folder: task.folder, ...ended.get(task) }));
    if (due.length > 0) await onOutcomes(outcomes());
    for (const task of due) await onPath(task.folder, "written", async () => writeTask(task));
    const onEnd = async (task: Task, how: string): Promise<CaseRecord | undefined> => {
      const record = await currentRecordOf(task);
      if (!record && signal.aborted) return undefined;
      const fault = record ? undefined : (loggedFault(task) ?? how);
      ended.set(task, { record, fault });
      const ending = record ? `done in ${record.seconds.toFixed(1)} s` : "FAILED";
      onNews(`[${ended.size}/${tasks.length}] ${task.name}: ${ending}`);
      return record;
    };
    // Every running process listens.
    setMaxListeners(0, signal);
    if (due.length > 0) await runner(due, { signal, onEnd, onNews });
    await onOutcomes(outcomes());
    return outcomes();
  } finally {
    unlock();
  }
}

/** Keeps a second run on this computer out of the folder. A killed run's lock holds nobody back. */
function lock(out: string): () => void {
  const path = join(out, LOCK_FILE);
  const [host, pid] = textAt(path).split("\n");
  if (host === hostname() && Number(pid) !== process.pid && isRunning(Number(pid))) {
    throw new InputError(`Process ${pid} is running a cohort in ${out}. Wait for it, or remove ${path} if it is not.`);
  }
  writeFileSync(path, `${hostname()}\n${process.pid}\n`);
  return (): void => rmSync(path, { force: true });
}
