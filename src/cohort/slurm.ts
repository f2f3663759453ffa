// Runs tasks as Slurm job arrays. It needs no accounting: a task is over when it leaves the queue, and done if it left a record.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../platform/errors.js";
import type { Runner } from "./run.js";
import { clusterFlags, JOB_FOLDER, jobNameOf, noteClusters, slurm, watchQueue } from "./slurm-queue.js";
import { LOG_FILE, type Task, type TaskCommand, textAt } from "./task.js";

const USUAL_ARRAY_SIZE = 1001;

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
    const clusters = process.env.SLURM_CLUSTERS || process.env.SBATCH_CLUSTERS || "";
    const arraySize = await largestArray(clusters);
    /** By Slurm's ID, such as 1234_5. */
    const submitted = new Map<string, Task>();
    const drain = (): Promise<void> =>
      watchQueue(out, signal, onNews, async (queued) => {
        for (const [id, task] of submitted) {
          if (queued.has(id)) continue;
          submitted.delete(id);
          // Listing the folder makes NFS forget that the record was not there before.
          await readdir(task.folder).catch(() => {});
          await onEnd(task, endingOf(out, id));
        }
      });
    mkdirSync(join(out, JOB_FOLDER), { recursive: true });
    noteClusters(out, clusters);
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

/** `clusters` is a list with commas, or "all", or empty for the local one. */
async function largestArray(clusters: string): Promise<number> {
  let config = "";
  // scontrol asks one cluster at a time.
  for (const name of clusters.split(","))
    config += await slurm("scontrol", [...(name && name !== "all" ? [`--clusters=${name}`] : []), "show", "config"]);
  const limits = config.matchAll(/(?:^MaxArraySize\s*=\s*|max_array_tasks=)(\d+)/gm);
  const size = Math.min(USUAL_ARRAY_SIZE, ...Array.from(limits, ([, limit]) => Number(limit)));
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
  const answer = await slurm("sbatch", ["--parsable", ...clusterFlags(out), ...args, "job.sh"], folder);
  const [, id, cluster] = /^(\d+)(?:;(.+))?$/m.exec(answer) ?? [];
  if (!id) throw new InputError(`sbatch gave no job ID: ${answer.trim()}`);
  // Later arrays go to the same cluster, since IDs and dependencies hold only within one.
  if (cluster) noteClusters(out, cluster);
  return id;
}

/** What Slurm and the script said of a task, such as that it ran out of time or memory. */
function endingOf(out: string, id: string): string {
  const lines = textAt(join(out, JOB_FOLDER, `${id}.out`))
    .split("\n")
    .filter(Boolean);
  return `Slurm's task ${id} left no result. ${lines.slice(-2).join(" ")}`.trim();
}
