import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { compare, readCase } from "../../src/node.js";
import { bytesOf, ctSeries, ionPlan, structureSet } from "../dicom/study.js";
import { meanTargetDose, PLAN, ROOT, sandbox } from "./support.js";

const { run, launch, json, text, files, path, write, writeWorkspace } = sandbox();
const OWN_WEIGHTS = Array.from({ length: 108 }, (_, j) => 10 + j);
const structureOf = (result, name) => result.metrics.structures.find((each) => each.name === name);

async function succeed(line) {
  const outcome = await run(line);
  expect(outcome.status, outcome.stderr).toBe(0);
  return outcome;
}

beforeAll(async () => {
  await writeWorkspace("case.mat", { w: OWN_WEIGHTS });
  write("plan.json", PLAN);
});

describe("help", () => {
  it.concurrent.each(["demo", "inspect", "init", "optimize", "evaluate", "dose", "compare", "sweep", "serve"])(
    "%s shows its usage and examples",
    async (name) => {
      const { stdout } = await succeed(`${name} --help`);
      expect(stdout).toMatch(new RegExp(`^Usage: letopt ${name}[^]*Examples:\\n  letopt ${name}`));
    },
  );

  it("gives the commands and the version", async () => {
    expect((await succeed("--help")).stdout).toMatch(/research only[\s\S]*optimize[\s\S]*Examples/);
    expect((await succeed("--version")).stdout).toBe(`${JSON.parse(readFileSync(`${ROOT}package.json`)).version}\n`);
  });
});

describe("optimize", () => {
  it("shows progress, prints a summary, and writes a deliverable plan", async () => {
    const { stdout, stderr } = await succeed("optimize case.mat --plan plan.json --normalize 95 --mat --out first");
    const result = json("first/result.json");
    expect(result).toMatchObject({ formatVersion: 1, status: "converged", settings: { method: "cd" } });
    expect(result.weights.filter((weight) => weight > 0 && weight < 5)).toEqual([]);
    const { dose } = structureOf(result, "CTV");
    expect(dose.mean).toBeCloseTo(meanTargetDose(result.weights), 2);
    expect(dose.d95).toBeCloseTo(60, 1);
    expect(files("first")).toEqual(expect.arrayContaining(["report.html", "result.mat", "statistics.csv"]));
    expect(stderr).toMatch(/^iteration 1, F = /);
    expect(stdout).toMatch(/research only[\s\S]*60 Gy in 30 fractions to CTV[\s\S]*RBE 1[\s\S]*cd converged/);
    expect(stdout).toMatch(new RegExp(`CTV +27.0 +${dose.mean.toFixed(2)}`));
  });

  it("passes its options on, and repeats itself", async () => {
    const line = "optimize case.mat --plan plan.json --method QN --iterations=3 --seed 7 --threads 1 --time-limit 500";
    write("start.json", OWN_WEIGHTS);
    await Promise.all(["a", "b"].map((out) => succeed(`${line} --warm-start start.json --no-report --out ${out}`)));
    expect(json("a/result.json")).toMatchObject({
      status: "iterationLimit",
      settings: { method: "qn", iterations: 3, seed: 7, threads: 1, timeLimitSeconds: 500, warmStart: true },
      weights: json("b/result.json").weights,
    });
    expect(files("a")).not.toContain("report.html");
  });

  it("solves a problem with one spot", async () => {
    await writeWorkspace("one.mat", { spotCount: 1 });
    await succeed("optimize one.mat --plan plan.json --out one");
    expect(json("one/result.json").weights).toEqual([expect.toSatisfy((weight) => weight >= 5)]);
  });

  it("exits with 3 and says by how much a constraint is missed", async () => {
    const limits = [
      { structure: "CTV", type: "minMean", value: 60 },
      { structure: "CTV", type: "maxMean", value: 30 },
    ];
    write("limits.json", { ...PLAN, rbe: 1.1, alphaBeta: { CTV: 10 }, constraints: limits });
    const { status, stdout, stderr } = await run("optimize case.mat --plan limits.json --no-report --out limits");
    const { constraints, ...result } = json("limits/result.json");
    expect([status, result.status]).toEqual([3, "infeasible"]);
    const missed = constraints.find(({ met }) => !met);
    expect(stderr).toContain(`against a limit of ${missed.value}, a miss of ${missed.violationPercent.toFixed(1)}%`);
    expect(stdout).toMatch(/constant RBE of 1.1[\s\S]*McNamara[\s\S]*NOT MET/);
  });

  it.skipIf(process.platform === "win32")(
    "stops at Ctrl-C and writes the plan so far, also if npx repeats it",
    async () => {
      const { child, done } = launch("optimize phantom:lung --method icr --iterations 1000000 --out stopped");
      await once(child.stderr, "data");
      child.kill("SIGINT");
      setTimeout(() => child.kill("SIGINT"), 30);
      const { status, stdout } = await done;
      const result = json("stopped/result.json");
      expect([status, result.status, result.metrics.spots.undeliverable]).toEqual([0, "cancelled", 0]);
      expect(result.metrics.spots.used).toBeGreaterThan(0);
      expect(stdout).toContain("icr was cancelled");
      expect(files("stopped")).toContain("report.html");
    },
  );

  it("keeps a structure's name from steering the terminal", async () => {
    await writeWorkspace("escape.mat", { organ: "\x1b[2JCord" });
    const { stdout } = await succeed("inspect escape.mat");
    expect(stdout).toContain("[2JCord");
    expect(stdout).not.toContain("\x1b");
  });
});

describe("evaluate", () => {
  it("scores a result's weights as they are, whatever the plan's normalize", async () => {
    write("normalized.json", { ...PLAN, normalize: { volume: 95 } });
    write("foreign.json", { weights: OWN_WEIGHTS.map((weight) => weight / 4), input: { sha256: "other" } });
    const { stdout } = await succeed("evaluate case.mat --plan normalized.json --weights foreign.json --out scored");
    expect(structureOf(json("scored/result.json"), "CTV").dose.mean).toBeCloseTo(meanTargetDose(OWN_WEIGHTS) / 4, 3);
    expect(stdout).toMatch(/10 UNDELIVERABLE[\s\S]*found for another input/);
  });

  it("scores the input's own weights where none are given", async () => {
    await succeed("evaluate case.mat --plan plan.json --no-report --out own");
    expect(json("own/result.json")).toMatchObject({ status: "evaluated", weights: OWN_WEIGHTS });
  });

  it("gives no NaN for zero dose", async () => {
    write(
      "zeros.json",
      OWN_WEIGHTS.map(() => 0),
    );
    const { stdout } = await succeed("evaluate case.mat --plan plan.json --weights zeros.json --out zero");
    expect(json("zero/result.json").objective.total).toBeCloseTo(1, 6);
    expect(stdout + text("zero/statistics.csv")).not.toContain("NaN");
    expect(JSON.stringify(json("zero/result.json").metrics.structures)).not.toContain("null");
  });
});

it("inspect describes the input, as text and as JSON", async () => {
  expect((await succeed("inspect case.mat")).stdout).toMatch(
    /8 × 8 × 8 voxels[\s\S]*108 spots[\s\S]*CTV +target +27.0/,
  );
  expect(JSON.parse((await succeed("inspect case.mat --json")).stdout).matrices).toMatchObject({
    spots: 108,
    hasLet: true,
  });
});

it("init writes a plan that solves, and whose $schema exists", async () => {
  const { stdout, stderr } = await succeed("init case.mat --dose 54");
  expect(stderr).toContain("54 Gy in 30 fractions");
  expect(JSON.parse(readFileSync(new URL(JSON.parse(stdout).$schema))).required).toEqual([
    "prescription",
    "objectives",
  ]);
  write("started.json", stdout);
  await succeed("optimize case.mat --plan started.json --no-report --out started");
  expect(Math.abs(structureOf(json("started/result.json"), "CTV").dose.mean - 54)).toBeLessThan(2);
});

describe("a DICOM folder with an RT Ion Plan", () => {
  beforeAll(() => {
    mkdirSync(path("folder"));
    for (const [i, file] of [...ctSeries(), structureSet(), ionPlan()].entries())
      writeFileSync(path("folder", `${i}`), bytesOf(file));
    const objectives = [{ structure: "target", type: "squaredDeviation", value: 2, weight: 1 }];
    write("ion.json", { prescription: { target: "target", dose: 2, fractions: 1 }, objectives });
  });

  it("is scored with its own weights, which also start a solve", async () => {
    await succeed("evaluate folder --plan ion.json --no-report --out clinical");
    await succeed("optimize folder --plan ion.json --dicom --no-report --out again");
    const [own, again] = ["clinical", "again"].map((out) => json(`${out}/result.json`));
    expect(own.metrics.spots.used).toBeGreaterThan(0);
    expect(again.settings.warmStart).toBe(true);
    expect(again.objective.total).toBeLessThan(own.objective.total);
    expect(files("again/dicom")).toHaveLength(4);
  });

  it("may hold --out, which still loses its stale report", async () => {
    await succeed("evaluate folder --plan ion.json --out folder/out");
    await succeed("evaluate folder --plan ion.json --no-report --out folder/out");
    expect(files("folder/out")).toEqual([".letopt-files.json", "result.json"]);
  });

  it("never has its weights put on other spots", async () => {
    write("beams.json", { ...json("ion.json"), beams: [{ gantry: 0 }] });
    expect(await run("evaluate folder --plan beams.json --out never")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"beams" replace the spots'),
    });
  });
});

describe("studies", () => {
  const tableOf = (name) =>
    text(name)
      .trim()
      .split("\n")
      .map((line) => line.split(","));

  it("compare writes six plans, normalised alike, and every row of Table 1", async () => {
    await succeed("compare case.mat --plan plan.json --out study");
    const names = ["qn", "icr", "qn-let", "icr-let", "cd", "cd-let"];
    const results = names.map((name) => json(`study/${name}/result.json`));
    for (const [i, result] of results.entries()) {
      expect(result.settings.method).toBe(names[i].replace("-let", ""));
      expect(result.plan.objectives).toHaveLength(names[i].endsWith("-let") ? 4 : 2);
      expect(structureOf(result, "CTV").dose.d95).toBeCloseTo(60, 1);
    }
    const [head, ...rows] = tableOf("study/table.csv");
    expect(head.slice(3)).toEqual(names.map((name) => name.toUpperCase()));
    const expected = ({ timings, objective, metrics }, ring, cord) => [
      ...[
        timings.solve,
        objective.total,
        objective.dose,
        objective.let,
        metrics.conformity.dose,
        metrics.conformity.bio,
      ],
      ...[ring, cord].flatMap((each) => [each.let.mean, each.dose.mean / 60, each.bio.mean / 60]),
    ];
    expect(
      rows
        .slice(0, 12)
        .map((row) => row[0] + row[1])
        .join(),
    ).toBe("T,F,Fd,FL,CId,CIb,LRing,dRing,bRing,LCord,dCord,bCord");
    for (const [i, result] of results.entries()) {
      const column = rows.slice(0, 12).map((row) => Number(row[3 + i]));
      expect(column).toEqual(expected(result, structureOf(result, "Ring"), structureOf(result, "Cord")));
    }
    expect(text("study/report.html")).toContain("ICR-LET");
  });

  it("sweep scales the ring's terms, and more weight gives less LET", async () => {
    await succeed("sweep case.mat --plan plan.json --let-weights 10,0 --normalize 98 --out swept");
    const [heavy, none] = ["10", "0"].map((factor) => json(`swept/let-${factor}/result.json`));
    expect(heavy.plan.objectives.map(({ weight }) => weight)).toEqual([1, 0.1, 0.02, 0.01]);
    expect(structureOf(heavy, "CTV").dose.d98).toBeCloseTo(60, 1);
    expect(structureOf(heavy, "Ring").let.mean).toBeLessThan(structureOf(none, "Ring").let.mean);
    expect(tableOf("swept/table.csv")[0].slice(3)).toEqual(["LET ×10", "LET ×0"]);
  });

  it("Appendix D's plan is normalised to D98", async () => {
    write("d.json", readFileSync(`${ROOT}examples/appendix-d.json`, "utf8"));
    await succeed("optimize case.mat --plan d.json --no-report --out d");
    expect(structureOf(json("d/result.json"), "CTV").dose.d98).toBeCloseTo(60, 1);
  });

  it("a study that is aborted keeps the plans so far", async () => {
    const patientCase = await readCase(path("case.mat"));
    const controller = new AbortController();
    const onProgress = (_iteration, label) => label === "ICR" && controller.abort();
    const plans = await compare(patientCase, PLAN, { signal: controller.signal, onProgress });
    expect(plans.map(({ name, result }) => [name, result.status === "cancelled"])).toEqual([
      ["qn", false],
      ["icr", true],
    ]);
    await expect(compare(patientCase, PLAN, { signal: controller.signal })).rejects.toBe(controller.signal.reason);
    patientCase.dispose();
  });
});

it("serve gives the page until Ctrl-C", async () => {
  const { child, done } = launch("serve --port 0");
  try {
    const [line] = await once(child.stdout, "data");
    const response = await fetch(/http:\/\/127\.0\.0\.1:\d+\//.exec(line)[0]);
    expect([response.status, await response.text()]).toEqual([200, expect.stringMatching(/^<!doctype html/i)]);
  } finally {
    child.kill("SIGINT");
  }
  expect((await done).status).toBe(0);
});
