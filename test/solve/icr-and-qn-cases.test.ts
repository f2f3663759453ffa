// The figures of docs/validation.md, on real cases, as the float64 scorer sees them.
import "../../src/node/threads.js";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { normalize } from "../../src/evaluate/normalize.js";
import { readCase } from "../../src/node/read.js";
import { withProblem } from "../../src/problem/prepare.js";
import { storedPlan } from "../../src/problem/stored.js";
import { optimize } from "../../src/tasks/optimize.js";
import { hasShared, PYTHON, sharedPath } from "../support/shared.js";

const hasScipy = spawnSync(PYTHON, ["-c", "import scipy"]).status === 0;
const readJson = (name) => JSON.parse(readFileSync(sharedPath(`cases/${name}.json`), "utf8"));

/** Scores several results with one reading of the workspace. Their plans differ only in objectives and minimum. */
const SCORE = `
import json, sys, numpy
sys.path.insert(0, sys.argv[1])
from score import Problem
runs = json.load(sys.stdin)
problem = Problem(sys.argv[2], runs[0]["plan"])
for run in runs:
    problem.plan, problem.min_weight = run["plan"], run["plan"]["minSpotWeight"]
    print(json.dumps(problem.score(numpy.array(run["weights"]))))
`;

/** Each run's plan, its changes, and the options. */
const RUNS = {
  icr: ["let", {}, { method: "icr" }],
  icrDose: ["dose", {}, { method: "icr" }],
  icrMin100: ["let", { minSpotWeight: 100 }, { method: "icr" }],
  icrMin300: ["let", { minSpotWeight: 300 }, { method: "icr" }],
  qn: ["let", {}, { method: "qn" }],
  qnDose: ["dose", {}, { method: "qn" }],
  qn500: ["let", {}, { method: "qn", iterations: 500 }],
  qnMin100: ["let", { minSpotWeight: 100 }, { method: "qn" }],
  qnMin300: ["let", { minSpotWeight: 300 }, { method: "qn" }],
};

describe.skipIf(!hasShared || !hasScipy).each(["lung", "hn", "brain", "abdomen"])("on %s", (name) => {
  const results = {};
  const scores = {};
  const overBest = (run, key) => scores[run].F / readJson("best")[name][key];

  beforeAll(async () => {
    const workspace = sharedPath(`cases/${name}.mat`);
    const patientCase = await readCase(workspace);
    const runs = {};
    for (const [run, [kind, changes, options]] of Object.entries(RUNS)) {
      const plan = { ...readJson(`${name}.${kind}`), ...changes };
      results[run] = await optimize(patientCase, plan, { ...options, threads: 1 });
      runs[run] = { plan, weights: results[run].weights };
    }
    for (const run of ["icr", "icrDose"]) {
      const plan = { ...runs[run].plan, normalize: { volume: 95 } };
      const { weights } = await withProblem(patientCase, plan, {}, async (problem) =>
        normalize(problem, runs[run].weights),
      );
      runs[`${run}Normalized`] = { plan, weights: [...weights] };
    }
    patientCase.dispose();
    const input = JSON.stringify(Object.values(runs));
    const lines = execFileSync(PYTHON, ["-B", "-c", SCORE, sharedPath("reference"), workspace], { input });
    for (const [i, run] of Object.keys(runs).entries()) scores[run] = JSON.parse(`${lines}`.split("\n")[i]);
  }, 600_000);

  it.each(Object.keys(RUNS))("%s is deliverable, and reports the scorer's F", (run) => {
    const { F, Fd, FL, undeliverableSpots } = scores[run];
    const { total, dose, let: letPart } = results[run].objective;
    expect(undeliverableSpots).toBe(0);
    for (const [got, wanted] of [
      [total, F],
      [dose, Fd],
      [letPart, FL],
    ]) {
      expect(Math.abs(got - wanted)).toBeLessThanOrEqual(1e-3 * wanted);
    }
  });

  it("icr lowers the ring's LET and biological dose", async ({ annotate }) => {
    const [withLet, without] = [scores.icrNormalized, scores.icrDoseNormalized].map((each) => each.structures.CTV1cm);
    const [lessLet, lessBio] = ["let", "bio"].map((quantity) => 1 - withLet[quantity] / without[quantity]);
    await annotate(
      `${name}: LET ${(100 * lessLet).toFixed(1)}% less, biological dose ${(100 * lessBio).toFixed(1)}% less`,
    );
    expect([scores.icrNormalized.D95, scores.icrDoseNormalized.D95]).toEqual([
      expect.closeTo(1, 3),
      expect.closeTo(1, 3),
    ]);
    expect(lessLet).toBeGreaterThan(0.12);
    expect(lessBio).toBeGreaterThan(0.07);
    expect(withLet.bio).toBeLessThan({ lung: 0.74, hn: 0.7, brain: 0.65, abdomen: 0.65 }[name]);
  });

  it.for([
    ["icr", "let", 1.22],
    ["icrDose", "dose", 1.17],
    ["icrMin100", "let-min100", 1.25],
    ["icrMin300", "let-min300", 1.35],
    ["qn", "let", 1.14],
    ["qnDose", "dose", 1.5],
    ["qn500", "let", 1.005],
    ["qnMin100", "let-min100", 1.8],
    ["qnMin300", "let-min300", 2.3],
  ])("%s has an F within the best of %s times %f", async ([run, key, limit], { annotate }) => {
    await annotate(`${name}: ${run} has ${overBest(run, key).toFixed(3)} times the best F`);
    expect(overBest(run, key)).toBeLessThan(limit);
  });
});

/** The lowest F known for each workspace's own objectives: cd's after 600 iterations, which qn can't lower. */
const OWN_BEST = { lung: 0.37077, hn: 26.568, brain: 3.7768, abdomen: 7.7024 };

it.skipIf(!hasShared).for([
  ["lung", 2, 500],
  ["brain", 1, 500],
  ["brain", 3, 50],
  ["hn", 2, 50],
  ["abdomen", 1, 50],
])(
  "icr solves %s's own objectives on %i threads in %i iterations",
  { timeout: 300_000 },
  async ([name, threads, iterations], { annotate }) => {
    const patientCase = await readCase(sharedPath(`cases/${name}.mat`));
    const { history } = await optimize(patientCase, storedPlan(patientCase), { method: "icr", threads, iterations });
    patientCase.dispose();
    const [early, last] = [history[49], history.at(-1)].map(({ total }) => total / OWN_BEST[name]);
    await annotate(
      `${name}: ${early.toFixed(3)} times the best F after 50, and ${last.toFixed(3)} after ${iterations}`,
    );
    expect(early).toBeLessThan(1.5);
    expect(last).toBeLessThan(iterations === 500 ? 1.03 : 1.5);
  },
);
