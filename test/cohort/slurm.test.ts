import { existsSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { BIN, PLAN, sandbox, start } from "../cli/support.js";
import { canStartSlurm, startSlurm } from "./cluster.js";
import { rowsOf, until } from "./support.js";

const { run, path, text, json, write, writeWorkspace } = sandbox();
const QUICK = ["--iterations=30", "--no-report"];

beforeAll(async () => {
  await writeWorkspace("case.mat");
  write("plan.json", PLAN);
  write("one.csv", "name,input,plan\nhere,case.mat,plan.json");
});

it("says so where there is no Slurm", async () => {
  const args = [BIN, "cohort", "one.csv", "--out=none", "--slurm"];
  const { status, stderr } = await start(process.execPath, args, { cwd: path(), env: { PATH: path() } }).done;
  expect([status, stderr]).toEqual([2, expect.stringContaining("login node")]);
});

describe.skipIf(!canStartSlurm)("on Slurm", () => {
  const cluster = {};
  beforeAll(async () => void Object.assign(cluster, await startSlurm(path("slurm"), { MaxArraySize: 2 })));
  afterAll(() => cluster.stop?.());
  // A user's defaults, each of which would hide the jobs or keep them from being cancelled or watched.
  const variables = { SQUEUE_PARTITION: "other", SQUEUE_STATES: "all", SCANCEL_STATE: "RUNNING", SBATCH_WAIT: "1" };
  const submit = (...args) =>
    cluster.launch([process.execPath, BIN, "cohort", "--slurm", ...QUICK, ...args], path(), variables);

  it("splits the array, passes on its settings, names a failure, and gives the local weights", async () => {
    write("m.csv", "name,input,plan\nit's $x,case.mat,plan.json\nbroken,plan.json,plan.json\nlast,case.mat,plan.json");
    const out = "100%j sure";
    const { status, stderr } = await submit("m.csv", `--out=${out}`, "--partition=short", "--time=7", "--mem=900M")
      .done;
    expect(status, stderr).toBe(4);
    expect(stderr).toMatch(/cases 1 to 2 of 3.*\n.*cases 3 to 3 of 3[\s\S]*\n {2}broken: .*plan\.json/);
    const jobs = cluster.ask("squeue", "--states=all", "--array", "--noheader", "--format=%P %l %m");
    expect(jobs).toBe("short 7:00 900M\n".repeat(3));
    const finals = rowsOf(text(`${out}/cohort.csv`)).filter(({ plan }) => plan !== "before-let");
    expect(finals.map((row) => row.status)).toEqual(["done", "failed", "done"]);

    await run(`cohort one.csv --out local ${QUICK.join(" ")}`);
    for (const name of ["it's $x", "last"]) {
      expect(json(`${out}/${name}/result.json`).weights).toEqual(json("local/here/result.json").weights);
    }
  });

  it("reports a cancelled task, and takes up the jobs of a run that was killed", async () => {
    const queued = () => cluster.ask("squeue", "--array", "--noheader", "--format=%i").trim();
    const hold = (state) => cluster.ask("scontrol", "update", "PartitionName=main", `State=${state}`);
    hold("DOWN");
    const cancelled = submit("one.csv", "--out=resumed");
    await until(queued);
    cluster.ask("scancel", queued());
    expect(await cancelled.done).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/here: Slurm's task .* no result/),
    });

    const killed = submit("one.csv", "--out=resumed");
    await until(queued);
    killed.child.kill("SIGKILL");
    await killed.done;
    const again = submit("one.csv", "--out=resumed");
    hold("UP");
    const { status, stderr } = await again.done;
    expect([status, stderr]).toEqual([0, expect.stringContaining("0 of 1 cases to run")]);
    expect(existsSync(path("resumed/here/result.json"))).toBe(true);
  });

  it("says why a job can never start, and cancels it on Ctrl-C", async () => {
    const { child, done } = submit("one.csv", "--out=long", "--partition=short", "--time=11");
    child.stderr.on("data", (news) => news.includes("PartitionTimeLimit") && child.kill("SIGINT"));
    expect(await done).toMatchObject({
      status: 130,
      stderr: expect.stringMatching(/PartitionTimeLimit\. They will not start.*--time/),
    });
    expect(cluster.ask("squeue", "--noheader")).toBe("");
  });

  it("passes on sbatch's refusal", async () => {
    const { status, stderr } = await submit("one.csv", "--out=refused", "--partition=nowhere").done;
    expect([status, stderr]).toEqual([2, expect.stringContaining("invalid partition")]);
  });
});
