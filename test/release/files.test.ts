// Files that version 0.1.0 wrote open whole, and their weights give the dose that they gave then.
import { readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import {
  computeDose,
  computeVolumes,
  createPhantom,
  evaluate,
  parsePlan,
  readCase,
  storedPlan,
} from "../../src/node.js";
import { sandbox } from "../cli/support.js";
import { keysOf, missingFrom, near, released, releasedJson } from "./released.js";

const { path, run, json, write } = sandbox();

async function succeed(line) {
  const { status, stdout, stderr } = await run(`${line} --threads 1`);
  expect(status, stderr).toBe(0);
  return stdout;
}

beforeAll(() => {
  writeFileSync(path("v73.mat"), gunzipSync(readFileSync(released("workspace-v73.mat.gz"))));
  writeFileSync(path("v7.mat"), readFileSync(released("workspace-v7.mat")));
  for (const name of ["result.json", "robust-result.json"]) write(name, releasedJson(name));
});

it("a plan keeps every value", () => {
  const { $schema: _, ...plan } = releasedJson("plan.json");
  expect(parsePlan(readFileSync(released("plan.json")))).toMatchObject(plan);
});

describe.each(["v7", "v73"])("a workspace in %s", (version) => {
  const then = releasedJson("result.json");

  it("gives back the plan that it was saved with", async () => {
    const patientCase = await readCase(path(`${version}.mat`), { threads: 1 });
    const plan = storedPlan(patientCase);
    patientCase.dispose();
    expect(plan).toMatchObject(near(then.plan, 1e-12));
  });

  it("gives a result's weights the same F, statistics and constraints", async () => {
    await succeed(`evaluate ${version}.mat --weights result.json --no-report --out ${version}`);
    const now = json(`${version}/result.json`);
    expect(now.weights).toEqual(then.weights);
    expect(now.objective.total / then.objective.total).toBeCloseTo(1, 3);
    expect(now).toMatchObject(near({ metrics: then.metrics, constraints: then.constraints }, 1e-4));
  });
});

it("inspect --json keeps its keys and figures", async () => {
  const now = JSON.parse(await succeed("inspect v7.mat --json"));
  const { notices: _, input, ...then } = releasedJson("inspect.json");
  expect(now).toMatchObject(near(then, 1e-9));
  expect(missingFrom(keysOf(now.input), keysOf(input))).toEqual([]);
});

it("a solve starts from an old result, and its own result keeps every key", async () => {
  await succeed("optimize v7.mat --warm-start result.json --time-limit 100 --iterations 30 --no-report --out again");
  const { notices: _, ...then } = releasedJson("result.json");
  const now = json("again/result.json");
  // Whether an iterate is marked as relaxed is the solver's affair.
  expect(missingFrom([...keysOf(now), "history[].relaxed: boolean"], keysOf(then))).toEqual([]);
  expect(now).toMatchObject({ formatVersion: 1, notices: expect.any(Array), settings: { warmStart: true } });
});

describe("a robust result for a phantom, whose weights fit only the spots that were placed for it", () => {
  const then = releasedJson("robust-result.json");

  it("has the same statistics in every scenario", async () => {
    write("robust.json", then.plan);
    await succeed("evaluate phantom:brain --plan robust.json --weights robust-result.json --no-report --out robust");
    const now = json("robust/result.json");
    expect(now.objective.total / then.objective.total).toBeCloseTo(1, 2);
    // That release measured at the dose voxels, as is still done for an input's own matrices.
    const phantom = await createPhantom("brain");
    const withMatrices = await computeDose(phantom, then.plan, { threads: 1 });
    const { metrics } = await evaluate(withMatrices, then.plan, now.weights, { threads: 1 });
    for (const each of [phantom, withMatrices]) each.dispose();
    expect(metrics).toMatchObject(near(then.metrics, 5e-3));
  });

  it("gives the same dose through the library", async () => {
    const patientCase = await createPhantom("brain");
    const { dose } = await computeVolumes(patientCase, then, { threads: 1 });
    patientCase.dispose();
    const body = then.metrics.structures.find(({ name }) => name === "BODY");
    expect(dose.reduce((most, value) => Math.max(most, value)) / body.dose.max).toBeCloseTo(1, 2);
    expect(dose.reduce((sum, value) => sum + value) / body.voxels / body.dose.mean).toBeCloseTo(1, 2);
  });
});
