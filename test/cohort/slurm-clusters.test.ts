// Several clusters need an accounting database, so here scripts stand in for Slurm's commands.
import { chmodSync, mkdirSync } from "node:fs";
import { delimiter } from "node:path";
import { expect, it } from "vitest";
import { BIN, sandbox, start } from "../cli/support.js";
import { until } from "./support.js";

const { path, text, write } = sandbox();
const ANSWERS = {
  scontrol: "echo 'MaxArraySize = 1'",
  sbatch: "echo '7;far'",
  squeue: `case "$*" in *--clusters=far*) echo 'CLUSTER: far'; [ -e "$HOME/cancelled" ] || echo '7_0 PENDING Priority' ;; esac`,
  scancel: `case "$*" in *--clusters=far*) touch "$HOME/cancelled" ;; esac`,
};

it.skipIf(process.platform === "win32")("jobs are followed to their cluster, also by a later run", async () => {
  mkdirSync(path("bin"));
  for (const [name, answer] of Object.entries(ANSWERS)) {
    write(`bin/${name}`, `#!/bin/sh\necho "${name} $*" >>"$HOME/calls"\n${answer}\n`);
    chmodSync(path("bin", name), 0o755);
  }
  write("m.csv", "name,input\na,phantom:lung\nb,phantom:lung");
  const stopOnceWaiting = async (signal, variables) => {
    const env = { PATH: path("bin") + delimiter + process.env.PATH, HOME: path(), ...variables };
    const { child, done } = start(process.execPath, [BIN, "cohort", "m.csv", "--slurm", "--out=out"], {
      cwd: path(),
      env,
    });
    let printed = "";
    child.stderr.on("data", (more) => (printed += more));
    await until(() => printed.includes("for the reason Priority.\n") || child.exitCode !== null);
    child.kill(signal);
    return done;
  };
  expect((await stopOnceWaiting("SIGKILL", { SBATCH_CLUSTERS: "near,far" })).stderr).not.toContain("FAILED");
  expect((await stopOnceWaiting("SIGINT", {})).status).toBe(130);
  const calls = Array.from(text("calls").matchAll(/^(\w+) .*--clusters=(\S+)/gm), ([, name, to]) => `${name} ${to}`);
  expect([...new Set(calls)]).toEqual([
    ...["scontrol near", "scontrol far", "sbatch near,far", "sbatch far"],
    ...["squeue far", "scancel far"],
  ]);
});
