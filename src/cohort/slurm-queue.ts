// Asks Slurm about a cohort's jobs, whatever defaults the user has set for its commands.
import { execFile } from "node:child_process";
import { existsSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { InputError } from "../platform/errors.js";
import { sha256Of } from "./record.js";
import { textAt } from "./task.js";

/** In the output folder, for as long as jobs may be queued. It holds their scripts and Slurm's own messages. */
export const JOB_FOLDER = ".letopt-slurm";
const CLUSTERS_FILE = "clusters";
/** The queue is asked often at first, and seldom in a long run, to spare the controller. */
const POLL = { leastMs: 500, mostMs: 30_000, shareOfWait: 0.1, failuresInARow: 5 } as const;
/** These would hide jobs, make sbatch wait, or send a task's last words elsewhere. Clusters are named by a flag. */
const WITHHELD_VARIABLES = /^(?:(?:SQUEUE|SCANCEL|SCONTROL)_.*|SBATCH_(?:WAIT|ERROR|CLUSTERS)|SLURM_CLUSTERS)$/;
/** A job's own turn-taking, and a reason that is not yet set. */
const UNREMARKABLE_REASONS = ["None", "WaitingForScheduling", "JobArrayTaskLimit", "Dependency"];
/** The job asks for more than it may ever have, or is held. Limits on all of a user's jobs together pass by themselves. */
const LASTING_REASON =
  /^Partition(?:Config|Inactive|\w+Limit)|^Max\w+PerLimit|Per(?:Job|Node)|NotAllowed|^Invalid|^BadConstraints|NeverSatisfied|held/i;

export const jobNameOf = (out: string): string => `letopt-${sha256Of(realpathSync(out)).slice(0, 12)}`;

/** Kept in a file, since a later run must find the jobs from a shell with other settings. Empty for the local cluster. */
export function noteClusters(out: string, clusters: string): void {
  writeFileSync(join(out, JOB_FOLDER, CLUSTERS_FILE), clusters);
}

export function clusterFlags(out: string): string[] {
  const clusters = textAt(join(out, JOB_FOLDER, CLUSTERS_FILE));
  return clusters ? [`--clusters=${clusters}`] : [];
}

/** Jobs outlive a command that was killed or logged out. The next run takes up their results, and must not race them. */
export async function awaitEarlierJobs(
  out: string,
  signal: AbortSignal,
  onNews: (news: string) => void,
): Promise<void> {
  const folder = join(out, JOB_FOLDER);
  if (!existsSync(folder)) return;
  onNews(`Waiting for any Slurm jobs of an earlier run. If there can be none, remove ${folder}.`);
  // Version 0.1.0 noted none, and went by this variable.
  if (!existsSync(join(folder, CLUSTERS_FILE))) noteClusters(out, process.env.SLURM_CLUSTERS ?? "");
  await watchQueue(out, signal, onNews, async () => {});
  rmSync(folder, { recursive: true, force: true });
}

/** Until none of the cohort's tasks is queued or running. Each reason for waiting is told once. An abort cancels them. */
export async function watchQueue(
  out: string,
  signal: AbortSignal,
  onNews: (news: string) => void,
  see: (ids: Set<string>) => Promise<void>,
): Promise<void> {
  const ours = [`--name=${jobNameOf(out)}`, ...clusterFlags(out)];
  const told = new Set(UNREMARKABLE_REASONS);
  const startedMs = performance.now();
  let isCancelled = false;
  for (let failures = 0; ; ) {
    if (signal.aborted && !isCancelled) {
      isCancelled = true;
      await slurm("scancel", ours);
    }
    const queued = await queuedTasks(ours).catch((error) => {
      if (++failures >= POLL.failuresInARow) throw error;
    });
    if (queued) {
      failures = 0;
      await see(new Set(queued.map(({ id }) => id)));
      if (queued.length === 0) return;
      for (const { state, reason } of queued) {
        if (state !== "PENDING" || told.has(reason)) continue;
        told.add(reason);
        onNews(waitingText(reason));
      }
    }
    const patientMs = Math.min(POLL.mostMs, POLL.shareOfWait * (performance.now() - startedMs));
    const waitMs = Math.max(POLL.leastMs, isCancelled ? 0 : patientMs);
    await setTimeout(waitMs, undefined, isCancelled ? {} : { signal }).catch(() => {});
  }
}

async function queuedTasks(ours: readonly string[]): Promise<{ id: string; state: string; reason: string }[]> {
  const listing = await slurm("squeue", [...ours, "--all", "--array", "--noheader", "--format=%i %T %r"]);
  // With --clusters, squeue also prints a line that names each one.
  return Array.from(listing.matchAll(/^ *(\d\S*) *(\S*) *(.*)$/gm), ([, id, state, reason]) => ({ id, state, reason }));
}

/** We go on waiting even then, since the user or an administrator can change the job or the limit. */
function waitingText(reason: string): string {
  const advice = LASTING_REASON.test(reason)
    ? " They will not start as they are. Change them with scontrol, or press Ctrl-C and check --time, --mem, --threads and --partition."
    : "";
  return `Cases are waiting in Slurm's queue, for the reason ${reason}.${advice}`;
}

export function slurm(program: string, args: readonly string[], cwd?: string): Promise<string> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !WITHHELD_VARIABLES.test(name)));
  return new Promise((resolve, reject) => {
    execFile(program, args, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const missing = `${program} is not on the PATH. Use --slurm on a cluster's login node.`;
      reject(
        new InputError(error.code === "ENOENT" ? missing : `${program} failed: ${stderr.trim() || error.message}`),
      );
    });
  });
}
