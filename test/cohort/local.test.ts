import { existsSync, mkdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { availableParallelism } from "node:os";
import { beforeAll, describe, expect, it } from "vitest";
import { localRunner } from "../../src/cohort/local.js";
import { readManifest } from "../../src/cohort/manifest.js";
import { PLAN, sandbox } from "../cli/support.js";
import { rowsOf, stampOf, until } from "./support.js";

const { run, launch, path, text, json, write, writeWorkspace } = sandbox();
const GOALS = "structure,goal,priority\nCTV,D95% >= 90%,1\nCord,Dmax < 0.01 Gy,2\n";

beforeAll(async () => {
  mkdirSync(path("data"));
  await writeWorkspace("data/case.mat");
  write("data/plan.json", PLAN);
  write("data/goals.csv", GOALS);
  write("data/broken.mat", "no workspace");
});

describe("a manifest", () => {
  const read = (contents, out = "out") => readManifest(Buffer.from(contents), path("data", "m.csv"), path(out));

  it("is read as spreadsheets save it, with names made safe as folders", () => {
    const saved =
      "\ufeffStudy 3;;\r\nName;Input;Dose;Note\r\n#1;..\\data\\case.mat;59,4;a\r\n#off;x\r\n../é;phantom:lung\r\n";
    expect(read(saved)).toEqual([
      { name: "#1", folder: path("out", "#1"), input: path("data", "case.mat"), dose: 59.4 },
      { name: "../é", folder: path("out", "_._é"), input: "phantom:lung" },
    ]);
  });

  it("is refused whole, before any work, for duplicate names and missing files", async () => {
    write("data/bad.csv", "name,input,plan\na,case.mat\na,case.mat\nA,case.mat\nb,gone.mat\nc,case.mat,gone.json");
    const { status, stderr } = await run("cohort data/bad.csv --out never");
    expect(status).toBe(2);
    expect(stderr).toMatch(
      /line 3: .* also the name on line 2.*\n.*line 4: .* share a folder.*\n.*gone.mat.*\n.*gone.json/,
    );
    expect(existsSync(path("never"))).toBe(false);
  });

  it.each([
    ["name,input\ndata,case.mat", "."],
    ["name,input\na,.", "data/out"],
  ])("is refused where results would land on what is read: %j", (contents, out) => {
    expect(() => read(contents, out)).toThrow("Give --out a folder of its own");
  });
});

describe("a cohort", () => {
  it("plans what it can, names what fails, and redoes only what is missing or changed", async () => {
    write("data/own.json", PLAN);
    const rows = [
      "=solved,case.mat,own.json,goals.csv",
      "broken,broken.mat,plan.json",
      "planned,case.mat,,goals.csv,60",
    ];
    write("data/m.csv", ["name,input,plan,goals,dose", ...rows].join("\n"));
    const first = await run("cohort data/m.csv --out a --iterations 30");
    expect(first.status, first.stderr).toBe(4);
    expect(first.stderr).toMatch(/1 case failed\.\n {2}broken: .*broken\.mat/);
    const table = rowsOf(text("a/cohort.csv"));
    expect(table.map(({ name, plan, status }) => [name, plan, status])).toEqual([
      ["'=solved", "final", "done"],
      ["'=solved", "before-let", "done"],
      ["broken", "", "failed"],
      ["planned", "final", "done"],
      ["planned", "before-let", "done"],
    ]);
    const ringLet = (folder) => json(`a/${folder}/result.json`).metrics.structures.at(-1).let.mean;
    expect(Number(table[1]["Ring mean LET [keV/um]"])).toBe(ringLet("=solved/before-let"));
    const changes = ["=solved", "planned"].map((name) => ringLet(name) - ringLet(`${name}/before-let`));
    const median = ((changes[0] + changes[1]) / 2).toFixed(2).replace("-", "−");
    expect(first.stdout).toMatch(new RegExp(`Ring mean LET +keV/µm +2 +${median} `));
    expect(text("a/report.html")).toMatch(/D95% &#62;= 90%.*?2 of 2 \(100%\).*?Dmax &#60; 0.01 Gy.*?of 2/s);

    await run("optimize data/case.mat --plan data/own.json --iterations 30 --threads 1 --no-report --out alone");
    expect(json("a/=solved/result.json").weights).toEqual(json("alone/result.json").weights);

    const redoneBy = async (flags = "--iterations 30") => {
      const { stderr } = await run(`cohort data/m.csv --out a ${flags}`);
      return Array.from(stderr.matchAll(/^\[\d+\/\d+\] (.*): /gm), ([, name]) => name);
    };
    write("data/m.csv", ["name,input,plan,goals,dose", rows[0]].join("\n"));
    utimesSync(path("data/case.mat"), 1, 1);
    expect(await redoneBy()).toEqual([]);
    write("data/own.json", { ...PLAN, rbe: 1.1 });
    expect(await redoneBy()).toEqual(["=solved"]);
    rmSync(path("a/=solved/before-let/result.json"));
    expect(await redoneBy()).toEqual(["=solved"]);
    expect(await redoneBy("--iterations 31")).toEqual(["=solved"]);
  });

  it.skipIf(process.platform !== "linux")("outlives a killed case, and resumes after it is killed itself", async () => {
    const names = ["k1", "k2", "k3"];
    write("data/k.csv", ["name,input,plan", ...names.map((name) => `${name},case.mat,plan.json`)].join("\n"));
    const line = "cohort data/k.csv --out k --jobs 1 --iterations 30 --no-report";
    const { child, done } = launch(line);
    const caseProcess = () => Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8"));
    await until(() => existsSync(path("k/k1/log.txt")) && caseProcess());
    process.kill(caseProcess(), "SIGKILL");
    await until(() => existsSync(path("k/k3/log.txt")));
    child.kill("SIGKILL");
    expect((await done).stderr).toMatch(/k1: FAILED\n.*k2: done/);

    const kept = stampOf(path("k/k2/result.json"));
    const { status, stderr } = await run(line);
    expect(status, stderr).toBe(0);
    expect(stderr).toContain("2 of 3 cases to run");
    expect(stampOf(path("k/k2/result.json"))).toBe(kept);
    for (const name of names) expect(json(`k/${name}/result.json`).weights).toEqual(json("k/k2/result.json").weights);

    const earlier = stampOf(path("k/k1/result.json"));
    const changed = launch(`${line} --seed 2`, { detached: true });
    await until(() => ![earlier, undefined].includes(stampOf(path("k/k1/result.json"))));
    // With its case, which would otherwise write on while the folder is removed.
    process.kill(-changed.child.pid, "SIGKILL");
    await changed.done;
    expect(rowsOf(text("k/cohort.csv")).map((row) => row.status)).toEqual(["notRun", "notRun", "notRun"]);
  });

  it.each([
    [1e12, 2],
    [1, 1],
  ])("with %d bytes free runs %d at a time, unless the cores are fewer", async (memoryBytes, most) => {
    const tasks = ["m1", "m2"].map((name) => ({ folder: path(`${name}-${most}`), input: "phantom:lung" }));
    for (const { folder } of tasks) mkdirSync(folder);
    const started = [];
    const onEnd = async () => void started.push(tasks.filter(({ folder }) => existsSync(`${folder}/log.txt`)).length);
    const runner = localRunner([process.execPath, "-e", ""], { threads: 1, memoryBytes });
    await runner(tasks, { signal: new AbortController().signal, onEnd });
    expect(started[0]).toBe(Math.min(most, availableParallelism()));
  });
});
