import { beforeAll, describe, expect, it } from "vitest";
import { evaluate, optimize, readCase } from "../../src/node.js";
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
    expect(solved.stdout.split("\n\n")[1]).toMatch(/^1 of 2 clinical goals met\.\n.*\npass +1 +CTV .*%\nFAIL +2 +Cord/);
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
