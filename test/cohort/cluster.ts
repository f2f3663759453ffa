// A real Slurm on one machine. It has no authentication, so it lives in a network namespace of its own.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { start } from "../cli/support.js";
import { works } from "../support/programs.js";
import { until } from "./support.js";

/** Only root can make the namespace, and some containers let nobody. */
export const canStartSlurm =
  works("slurmctld", "-V") &&
  works("ip", "-V") &&
  process.getuid?.() === 0 &&
  spawnSync("unshare", ["-n", "true"]).status === 0;

export async function startSlurm(folder, settings) {
  const host = hostname().split(".")[0];
  for (const name of ["state", "spool"]) mkdirSync(join(folder, name), { recursive: true });
  const env = { ...process.env, SLURM_CONF: join(folder, "slurm.conf") };
  const lines = Object.entries({
    ClusterName: "test",
    SlurmctldHost: `${host}(127.0.0.1)`,
    SlurmUser: "root",
    AuthType: "auth/none",
    CredType: "cred/none",
    ProctrackType: "proctrack/pgid",
    TaskPlugin: "task/none",
    MpiDefault: "none",
    MailProg: "/bin/true",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SlurmdParameters: "config_overrides",
    SchedulerParameters: "batch_sched_delay=0,sched_interval=1",
    StateSaveLocation: join(folder, "state"),
    SlurmdSpoolDir: join(folder, "spool"),
    SlurmctldPidFile: join(folder, "controller.pid"),
    SlurmdPidFile: join(folder, "node.pid"),
    ...settings,
    NodeName: `${host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000`,
  }).map(([key, value]) => `${key}=${value}`);
  const partitions = ["main Default=YES", "short MaxTime=10"].map((name) => `PartitionName=${name} Nodes=ALL State=UP`);
  writeFileSync(env.SLURM_CONF, `${[...lines, ...partitions].join("\n")}\n`);

  // Slurm resolves no address unless there is one besides 127.0.0.1.
  const setUp = "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && echo up && exec slurmctld -D";
  const controller = spawn("unshare", ["-n", "sh", "-c", setUp], { env, stdio: ["ignore", "pipe", "ignore"] });
  await once(controller.stdout, "data");
  const inside = [`--net=/proc/${controller.pid}/ns/net`];
  const node = spawn("nsenter", [...inside, "slurmd", "-D"], { env, stdio: "ignore" });
  const ask = (...args) => execFileSync("nsenter", [...inside, ...args], { env, encoding: "utf8", stdio: "pipe" });
  await until(() => spawnSync("nsenter", [...inside, "sinfo", "-ho%t"], { env }).stdout.includes("idle"));
  return {
    ask,
    launch: (args, cwd, variables) => start("nsenter", [...inside, ...args], { env: { ...env, ...variables }, cwd }),
    stop: () => Promise.all([node, controller].map((daemon) => daemon.kill() && once(daemon, "exit"))),
  };
}
