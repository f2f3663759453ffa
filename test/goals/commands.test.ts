import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { planFacts } from "../../src/cli/summary.js";
import {
  draftGoals,
  evaluate,
  optimize,
  parseGoals,
  parsePartialPlan,
  parsePlan,
  readCase,
  withGoals,
} from "../../src/node.js";
import { PLAN, sandbox } from "../cli/support.js";

const { run, json, text, write, path, writeWorkspace } = sandbox();
beforeAll(async () => {
  await writeWorkspace("case.mat");
  write("plan.json", PLAN);
});

describe("--goals", () => {
  it("shows the table first, and gives status 3 only for a missed goal of priority 1", async () => {
    write("easy.csv", "structure;goal;priority\nctv;D95% >= 90%;1\nCord;Dmax < 0,01 Gy;2\n");
    const solved = await run("optimize case.mat --plan plan.json --goals easy.csv --out a");
    expect(solved.status).toBe(0);
    expect(solved.stdout.split("\n\n")[1]).toMatch(
      /^1 of 2 clinical goals met\.\n.*\npass +1 +CTV .*%.*\nFAIL +2 +Cord/,
    );
    expect(json("a/result.json").clinicalGoals.map(({ structure, met }) => [structure, met])).toEqual([
      ["CTV", true],
      ["Cord", false],
    ]);
    expect(text("a/report.html")).toMatch(/<main>\s*<div class="table"><table><caption>1 of 2 clinical goals met/);

    write("hard.csv", "structure,goal\nCord,Dmax < 0.01 Gy\n");
    const scored = await run("evaluate case.mat --weights a/result.json --goals hard.csv --out b");
    expect(scored.status).toBe(3);
    expect(scored.stderr).toMatch(/a goal of priority 1 is not met\.\n {2}Cord: Dmax < 0\.01 Gy, but it is \d/);
    expect(json("b/result.json").clinicalGoals).toHaveLength(1);
  });

  it("names the file and the line of a fault", async () => {
    write("typo.csv", "structure,goal\n\nChord,Dmax < 45 Gy\n");
    const { status, stderr } = await run("optimize case.mat --plan plan.json --goals typo.csv --out c");
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^letopt: typo.csv, line 3: .*Did you mean "Cord"/)]);
  });
});

describe("any part of a plan", () => {
  const goals = "structure,goal,Rx (cGy),Variation\nCTV,D95% >= 95%,6000,90%\n";
  const PLANNING = "--no-trade-off --threads 1";

  it("gives `plan` the same plan as no file does, but for what it states", async () => {
    write("goals.csv", goals);
    write("part.json", { alphaBeta: { ctv: 10 } });
    await run(`plan case.mat --goals goals.csv ${PLANNING} --no-report --out bare`);
    const { stdout, stderr } = await run(`plan case.mat --goals goals.csv --plan part.json ${PLANNING} --out part`);
    const [bare, part] = ["bare", "part"].map((folder) => json(`${folder}/result.json`));
    expect(part.plan, stderr).toEqual({ ...bare.plan, alphaBeta: { CTV: 10 } });
    expect(part.plan).toMatchObject({ rbe: 1.1, prescription: { dose: 60 } });
    expect(part.weights).toEqual(bare.weights);

    const ratios = ({ metrics }) => metrics.structures.slice(0, 3).map(({ alphaBetaGy }) => alphaBetaGy);
    expect([ratios(part), ratios(bare)]).toEqual([[10, 2, 2], Array(3).fill(undefined)]);
    for (const output of [stdout, text("part/report.html")]) {
      expect(output).toMatch(/CTV: 10 Gy; Cord, BODY.*: 2 Gy/);
      expect(output).toMatch(/goals\.csv: the column \S*Variation\S* is not used/);
    }
  });

  it("serves a cohort, whose manifest's headings may have a unit too", async () => {
    write("fractions.json", {
      prescription: { fractions: 20 },
      constraints: PLAN.objectives.slice(1, 2).map(({ weight: _, ...limit }) => limit),
    });
    write("cases.csv", "name,input,plan,Dose (cGy),Site\na,case.mat,fractions.json,900,brain\n");
    const { stderr } = await run("cohort cases.csv --no-report --out study");
    expect(stderr).toContain('the column "Site" is not used');
    const { plan, notices } = json("study/a/result.json");
    expect(plan).toMatchObject({ rbe: 1.1, prescription: { target: "CTV", dose: 9, fractions: 20 } });
    expect(notices.join()).toContain("0.45 Gy a fraction");
  });

  it("gets planning's defaults in the library, however it was read", async () => {
    const patientCase = await readCase(path("case.mat"));
    const drafted = (given) => draftGoals(patientCase, given, { threads: 1 });
    const whole = { prescription: PLAN.prescription, objectives: [] };
    const unstated = [
      parsePlan(JSON.stringify(whole)),
      withGoals(parsePlan(JSON.stringify(whole)), parseGoals(goals)),
      parsePartialPlan('{"Prescription": {"dose": "60"}, "rbe": null}'),
      { prescription: { target: "ctv", dose: 60 }, rbe: undefined },
    ];
    for (const given of unstated)
      expect(await drafted(given)).toMatchObject({ rbe: 1.1, prescription: PLAN.prescription });
    expect((await drafted(parsePlan(JSON.stringify({ ...whole, rbe: 1 })))).rbe).toBe(1);
    expect((await drafted(Object.assign(parsePlan(JSON.stringify(whole)), { rbe: 1.2 }))).rbe).toBe(1.2);
    const twice = JSON.stringify({ ...whole, targets: [{ structure: "ctv", dose: 50 }] });
    await expect(drafted(parsePartialPlan(twice, "p.json"))).rejects.toThrow(/^p.json, line 1: .* also prescribed 60/);
    patientCase.dispose();
  });
});

it("the summary gives each beam's couch angle", () => {
  const beams = [
    { gantry: 0, couch: 0 },
    { gantry: 92.5, couch: 270 },
  ];
  const facts = planFacts({ plan: parsePlan(JSON.stringify(PLAN)), metrics: { beams, structures: [] } });
  expect(facts.at(-1)).toEqual(["Beams", "gantry 0°, 92.5°; couch 0°, 270°"]);
});

it("the report warns of an implausible dose", async () => {
  write("once.json", { ...PLAN, prescription: { ...PLAN.prescription, fractions: 1 } });
  const { stdout } = await run("optimize case.mat --plan once.json --iterations 2 --threads 1 --out once");
  expect(stdout).toContain("CTV gets 60 Gy in a single fraction. That is implausibly high.");
  expect(text("once/report.html")).toContain('<p class="warning">CTV gets 60 Gy in a single fraction.');
});

it("init --out writes what it would print, and never over its input", async () => {
  expect((await run("init case.mat --out drafts/plan.json")).status).toBe(0);
  const [{ $schema, ...written }, printed] = [
    json("drafts/plan.json"),
    JSON.parse((await run("init case.mat")).stdout),
  ];
  expect(written).toEqual({ ...printed, $schema: undefined });
  expect(existsSync(new URL($schema, pathToFileURL(path("drafts/plan.json"))))).toBe(true);
  expect((await run("init case.mat --out case.mat")).stderr).toContain("would be overwritten");
  expect((await run("init case.mat --out drafts")).stderr).toContain("is a folder");
});

describe("LET above a dose", () => {
  const [target] = PLAN.objectives;
  const gated = { structure: "Ring", quantity: "let", aboveDose: 12 };
  const clinicalGoals = ["LETmax < 3 above 12 Gy", "LETmean < 3 above 12 Gy"].map((goal) => ({
    structure: "Ring",
    goal,
  }));
  const base = { ...PLAN, minSpotWeight: 0, clinicalGoals, objectives: [target] };
  const terms = [
    { ...gated, type: "squaredOverdose", value: 2, weight: 0.01 },
    { ...gated, type: "maxMean", value: 2, weight: 0.01 },
  ];

  it.each(["cd", "icr", "qn"])("is lowered by %s", async (method) => {
    const patientCase = await readCase(path("case.mat"));
    const options = { method, threads: 1, iterations: 300 };
    const before = await optimize(patientCase, base, options);
    for (const term of terms) {
      const plan = { ...base, objectives: [target, term] };
      const { objective } = await evaluate(patientCase, plan, before.weights, { threads: 1 });
      const after = await optimize(patientCase, plan, options);
      expect(after.objective.total).toBeLessThan(0.8 * objective.total);
      expect(after.clinicalGoals[1].achieved).toBeLessThan(0.9 * before.clinicalGoals[1].achieved);
    }
    patientCase.dispose();
  });
});
