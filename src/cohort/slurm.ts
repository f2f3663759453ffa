// Runs tasks as Slurm job arrays. It needs no accounting: a task is over when it leaves the queue, and done if it left a record.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../platform/errors.js";
import { sha256Of } from "./record.js";
import type { Runner } from "./run.js";
import { LOG_FILE, type Task, type TaskCommand, textAt } from "./task.js";

/** In the output folder, for as long as jobs may be queued. It holds their scripts and Slurm's own messages. */
const JOB_FOLDER = ".letopt-slurm";
const USUAL_ARRAY_SIZE = 1001;
/** The queue is asked often at first, and seldom in a long run, to spare the controller. */
const POLL = { leastMs: 500, mostMs: 30_000, shareOfWait: 0.1, failuresInARow: 5 } as const;

export interface SlurmOptions {
  readonly out: string;
  readonly threads: number;
  /** Tasks at a time. */
  readonly jobs?: number;
  /** As `sbatch` takes them. */
  readonly partition?: string;
  readonly time?: string;
  readonly mem?: string;
}

export function slurmRunner(command: TaskCommand, options: SlurmOptions): Runner {
  const { out } = options;
  return async (tasks, { signal, onEnd, onNews }): Promise<void> => {
    const arraySize = await largestArray();
    /** By Slurm's ID, such as 1234_5. */
    const submitted = new Map<string, Task>();
    const drain = (): Promise<void> =>
      watchQueue(out, signal, async (queued) => {
        for (const [id, task] of submitted) {
          if (queued.has(id)) continue;
          submitted.delete(id);
          // Listing the folder makes NFS forget that the record was not there before.
          await readdir(task.folder).catch(() => {});
          await onEnd(task, endingOf(out, id));
        }
      });
    mkdirSync(join(out, JOB_FOLDER), { recursive: true });
    let job: string | undefined;
    for (let first = 0; first < tasks.length && !signal.aborted; ) {
      const part = tasks.slice(first, first + arraySize);
      try {
        job = await submit(command, part, options, job);
      } catch (error) {
        // A cluster may limit what one user has queued, so a refusal is final only with nothing of ours in the queue.
        if (submitted.size === 0) {
          rmSync(join(out, JOB_FOLDER), { recursive: true, force: true });
          throw error;
        }
        await drain();
        job = undefined;
        continue;
      }
      for (const [index, task] of part.entries()) submitted.set(`${job}_${index}`, task);
      onNews(`Submitted cases ${first + 1} to ${first + part.length} of ${tasks.length} as the Slurm job ${job}.`);
      first += part.length;
    }
    await drain();
    rmSync(join(out, JOB_FOLDER), { recursive: true, force: true });
  };
}

/** Jobs outlive a command that was killed or logged out. The next run takes up their results, and must not race them. */
export async function awaitEarlierJobs(
  out: string,
  signal: AbortSignal,
  onNews: (news: string) => void,
): Promise<void> {
  if (!existsSync(join(out, JOB_FOLDER))) return;
  onNews(`Waiting for any Slurm jobs of an earlier run. If there can be none, remove ${join(out, JOB_FOLDER)}.`);
  await watchQueue(out, signal, async () => {});
  rmSync(join(out, JOB_FOLDER), { recursive: true, force: true });
}

const jobNameOf = (out: string): string => `letopt-${sha256Of(realpathSync(out)).slice(0, 12)}`;

/** Until none of the cohort's tasks is queued or running. An abort cancels them. */
async function watchQueue(out: string, signal: AbortSignal, see: (ids: Set<string>) => Promise<void>): Promise<void> {
  const name = `--name=${jobNameOf(out)}`;
  const startedMs = performance.now();
  let isCancelled = false;
  for (let failures = 0; ; ) {
    if (signal.aborted && !isCancelled) {
      isCancelled = true;
      await slurm("scancel", [name]);
    }
    const listing = await slurm("squeue", [name, "--all", "--array", "--noheader", "--format=%i"]).catch((error) => {
      if (++failures >= POLL.failuresInARow) throw error;
    });
    if (listing !== undefined) {
      failures = 0;
      const ids = new Set(listing.split(/\s+/).filter(Boolean));
      await see(ids);
      if (ids.size === 0) return;
    }
    const patientMs = Math.min(POLL.mostMs, POLL.shareOfWait * (performance.now() - startedMs));
    const waitMs = Math.max(POLL.leastMs, isCancelled ? 0 : patientMs);
    await setTimeout(waitMs, undefined, isCancelled ? {} : { signal }).catch(() => {});
  }
}

async function largestArray(): Promise<number> {
  const config = await slurm("scontrol", ["show", "config"]);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /max_array_tasks=(\d+)/].flatMap((key) => key.exec(config)?.[1] ?? []);
  const size = Math.min(USUAL_ARRAY_SIZE, ...limits.map(Number));
  if (size === 0)
    throw new InputError("This cluster allows no job arrays. Run the cohort inside one job, without --slurm.");
  return size;
}

/** Gives the job's ID. */
async function submit(
  command: TaskCommand,
  tasks: readonly Task[],
  { out, threads, jobs, partition, time, mem }: SlurmOptions,
  previous: string | undefined,
): Promise<string> {
  const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
  const script = [
    "#!/bin/sh",
    'case "$SLURM_ARRAY_TASK_ID" in',
    ...tasks.map(({ folder }, index) => `${index}) folder=${quoted(folder)} ;;`),
    "esac",
    `${command.map(quoted).join(" ")} "$folder" >"$folder/${LOG_FILE}" 2>&1`,
    "status=$?",
    '[ $status -eq 0 ] || echo "Its process ended with the status $status."',
    "exit $status",
  ];
  const folder = join(out, JOB_FOLDER);
  writeFileSync(join(folder, "job.sh"), `${script.join("\n")}\n`);
  const flags = {
    "job-name": jobNameOf(out),
    array: `0-${tasks.length - 1}${jobs ? `%${jobs}` : ""}`,
    // An array's limit holds only within it, so limited ones take turns.
    dependency: jobs && previous && `afterany:${previous}`,
    "cpus-per-task": threads,
    output: join(folder.replaceAll("%", "%%"), "%A_%a.out"),
    partition,
    time,
    mem,
  };
  const args = Object.entries(flags).flatMap(([flag, value]) => (value ? `--${flag}=${value}` : []));
  const answer = await slurm("sbatch", ["--parsable", ...args, "job.sh"], folder);
  const [, id] = /^(\d+)(?:;.*)?$/m.exec(answer) ?? [];
  if (!id) throw new InputError(`sbatch gave no job ID: ${answer.trim()}`);
  return id;
}

/** What Slurm and the script said of a task, such as that it ran out of time or memory. */
function endingOf(out: string, id: string): string {
  const lines = textAt(join(out, JOB_FOLDER, `${id}.out`))
    .split("\n")
    .filter(Boolean);
  return `Slurm's task ${id} left no result. ${lines.slice(-2).join(" ")}`.trim();
}

function slurm(program: string, args: readonly string[], cwd?: string): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, maxBuffer: 2 ** 26 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const missing = `${program} is not on the PATH. Use --slurm on a cluster's login node.`;
      reject(
        new InputError(error.code === "ENOENT" ? missing : `${program} failed: ${stderr.trim() || error.message}`),
      );
    });
  });
}
