// Files of the second release open whole, and their weights still fit their spots. How a plan is found and where its
// dose is sampled may change, so neither new weights nor percentiles are pinned.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { unzipSync } from "fflate";
import { beforeAll, describe, expect, it } from "vitest";
import { VERSION } from "../../src/generated/version.js";
import { parseGoals, parsePlan } from "../../src/node.js";
import { TASKS } from "../../src/web/tasks/index.js";
import { keyOf } from "../../src/web/work.js";
import { sandbox } from "../cli/support.js";
import { keysOf, missingFrom, near, released } from "./released.js";

const { path, run, json, text, write } = sandbox();
const bytes = (name) => readFileSync(path(name));

/** Status 3 is a missed goal, which another way of sampling may bring about. The plan is written all the same. */
async function finish(line) {
  const { status, stdout, stderr } = await run(`${line} --threads 1 --no-report`);
  expect([0, 3], stderr).toContain(status);
  return stdout + stderr;
}

beforeAll(() => {
  for (const [name, contents] of Object.entries(unzipSync(readFileSync(released("second/stored.zip"))))) {
    mkdirSync(path(dirname(name)), { recursive: true });
    if (!name.endsWith("/")) writeFileSync(path(name), contents);
  }
});

const asked = ({ clinicalGoals }) =>
  clinicalGoals.map(({ structure, goal, priority, limit, unit }) => ({ structure, goal, priority, limit, unit }));

function expectSamePlan(now, then) {
  expect(now.weights).toEqual(then.weights);
  expect(now.beams).toMatchObject(near(then.beams, 1e-9));
  expect(now.engine).toMatchObject({ name: then.engine.name, machine: then.engine.machine });
  expect(now.input.sha256).toBe(then.input.sha256);
  expect(asked(now)).toEqual(asked(then));
  const target = ({ metrics }) => metrics.structures.find(({ name }) => name === "Target");
  const integral = ({ metrics }) => {
    const { dose, volumeCm3 } = metrics.structures.find(({ name }) => name === "BODY");
    return dose.mean * volumeCm3;
  };
  expect(target(now).dose.mean).toEqual(near(target(then).dose.mean, 0.02));
  expect(target(now).let.mean).toEqual(near(target(then).let.mean, 0.05));
  expect(integral(now)).toEqual(near(integral(then), 0.05));
}

it.each(["goals.csv", "spreadsheet.csv"])("%s gives the same goals", (name) => {
  expect(parseGoals(bytes(name))).toEqual(json("parsed-goals.json")[name]);
});

describe.each(["pencil", "montecarlo"])("what `plan` wrote with the engine %s", (engine) => {
  it("has a plan.json that keeps every value", () => {
    expect(parsePlan(bytes(`${engine}/plan.json`))).toMatchObject(json(`${engine}/plan.json`));
  });

  it.each(["result.json", "before-let/result.json"])("gives %s the same spots and dose", async (name) => {
    const out = `again/${engine}/${dirname(name)}`;
    await finish(`evaluate study.zip --plan ${engine}/plan.json --weights ${engine}/${name} --out ${out}`);
    expectSamePlan(json(`${out}/result.json`), json(`${engine}/${name}`));
  });

  it("has no key that a new result lacks, `asSolved` included", async () => {
    const how = engine === "pencil" ? "--engine pencil" : "--histories 300000";
    const out = `new/${engine}`;
    await finish(`plan study.zip --goals goals.csv --fractions 30 --beams 0,90 ${how} --no-trade-off --out ${out}`);
    for (const name of ["result.json", "before-let/result.json"]) {
      // These depend on the terms and settings that the planner chose, and on how the plan came out.
      const isPromised = (key) =>
        !/^(plan\.)?(constraints|objectives)\[|\.relaxed:|^metrics\.hotSpot|^notices|^plan\.sampleAt/.test(key);
      const promised = keysOf(json(`${engine}/${name}`)).filter(isPromised);
      expect(promised.includes("asSolved.maximum: number")).toBe(engine === "montecarlo");
      expect(missingFrom(keysOf(json(`${out}/${name}`)), promised)).toEqual([]);
    }
    expect(parsePlan(bytes(`${out}/plan.json`)).prescription).toEqual(json(`${engine}/plan.json`).prescription);
  });
});

it("a solve of an old plan.json starts from the result beside it", async () => {
  await finish("optimize study.zip --plan pencil/plan.json --warm-start pencil/result.json --iterations 2 --out warm");
  const now = json("warm/result.json");
  expect(now.settings.warmStart).toBe(true);
  expect(now.beams).toMatchObject(near(json("pencil/result.json").beams, 1e-9));
});

it("a cohort opens its old folder, redoes an older letopt's case once, and keeps its columns", async () => {
  const headings = () =>
    ["cohort.csv", "cohort-goals.csv"].map((name) => text(`cohort/${name}`).match(/.*/)[0].split(","));
  const before = headings();
  write("cohort/first/notes.txt", "mine");
  expect(json("cohort/first/result.json").version).toBe("0.1.0");

  const cohort = "cohort cases.csv --engine pencil --out cohort";
  expect(await finish(cohort)).toContain("1 of 1 cases to run.");
  expect(json("cohort/first/result.json").version).toBe(VERSION);
  expect(json("cohort/first/before-let/result.json").version).toBe(VERSION);
  expect(text("cohort/first/notes.txt")).toBe("mine");
  expect(headings().flatMap((now, i) => missingFrom(now, before[i]))).toEqual([]);
  expect(await finish(cohort)).toContain("0 of 1 cases to run");
});

describe("the page", () => {
  const context = { signal: new AbortController().signal, report() {} };
  const fileOf = (name) => new File([bytes(name)], name);
  const open = (name) =>
    TASKS.open(
      { input: { name: "study.zip", files: [fileOf("study.zip")] }, documents: [{ kind: "json", file: fileOf(name) }] },
      context,
    );

  it("opens saved work whole, with plans that are still current and can be drawn", async () => {
    const { session } = json("study.letopt.json");
    const { work, restored, waiting } = await open("study.letopt.json");
    await TASKS.take(undefined, context);
    expect(waiting).toBeUndefined();
    expect(work).toMatchObject(session.work);
    expect(restored).toMatchObject({ stop: 1, comparison: "before", solution: { plans: session.solution.plans } });
    expect(keyOf(restored.solution.work)).toBe(keyOf(work));

    const solved = restored.solution.plans[restored.stop];
    expectSamePlan((await TASKS.examine({ solved }, context)).result, solved.result);
    const { volumes } = await TASKS.draw(solved, context);
    const maximum = volumes.dose.reduce((most, dose) => Math.max(most, dose));
    expect(maximum).toEqual(near(solved.result.metrics.maximum.dose, 0.05));
  });

  it("opens a result of `plan`", async () => {
    const { restored } = await open("pencil/result.json");
    expectSamePlan(restored.solution.plans[0].result, json("pencil/result.json"));
  });
});
