import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { cell, column, structs } from "../../src/io/mat/build.js";
import { storedPlan } from "../../src/problem/stored.js";
import { evaluate } from "../../src/tasks/evaluate.js";
import { hasPython, python, scratchPaths } from "../mat/tools.js";
import { seeded } from "../support/random.js";
import { hasShared, sharedPath } from "../support/shared.js";
import {
  BODY,
  columnsOf,
  constraint,
  cstOf,
  fileOf,
  objective,
  opened,
  range,
  read,
  sparseOf,
  TARGET,
  workspaceOf,
} from "./workspace.js";

const scratch = scratchPaths();
const onBody = (goals, more = {}) => ({ cst: cstOf([TARGET, { ...BODY, goals }]), ...more });
const planOf = async (changes) => storedPlan((await read(changes)).patientCase);
const brief = (goals) =>
  goals.map(({ type, value, volume, exponent }) =>
    [type, value, volume ?? exponent].filter((part) => part !== undefined),
  );
const twoScenarios = { dij: { physicalDose: cell([sparseOf(columnsOf(1)), sparseOf(columnsOf(3))]) } };

describe.skipIf(!hasPython)("F is matRad's own value", () => {
  async function expectMatradValue(path, weightScale) {
    const { patientCase, influence } = await opened(path);
    const random = seeded(5);
    const weights = range(influence.spotCount).map(() => weightScale * random());
    writeFileSync(scratch("weights.json"), JSON.stringify(weights));
    const { total, terms } = (await evaluate(patientCase, storedPlan(patientCase), weights, { threads: 1 })).objective;
    expect(total / python("matrad-value", path, scratch("weights.json"))).toBeCloseTo(1, 4);
    return terms.map((term) => term / total);
  }

  it("for all seven classes, with priorities, RBE and a coarser dose grid", async () => {
    const onTarget = [
      objective("SquaredDeviation", [45], 8),
      objective("SquaredUnderdosing", [60], 30),
      objective("MinDVH", [55, 80], 50),
    ];
    const onRest = [
      objective("SquaredOverdosing", [20], 10),
      objective("MaxDVH", [10, 30], 20),
      objective("MeanDose", [70], 3),
      objective("MeanDose", [5, 2], 4),
      objective("EUD", [10, 3.5], 5),
    ];
    const ignored = { name: "Couch", type: "IGNORED", voxels: column(range(30, 1)), priority: 0, goals: onRest };
    const idle = { name: "Idle", type: "OAR", voxels: column(range(63, 253)), priority: 0 };
    const cst = cstOf([{ ...TARGET, goals: onTarget }, { ...BODY, goals: onRest }, ignored, idle]);
    writeFileSync(
      scratch("seven.mat"),
      await fileOf(workspaceOf({ cst, pln: { numOfFractions: 20 }, dij: { RBE: 1.1 } })),
    );
    const shares = await expectMatradValue(scratch("seven.mat"), 2);
    expect(shares.map((share) => share > 0.005)).toEqual(new Array(8).fill(true));
  });

  it.skipIf(!hasShared)("on the lung case", () => expectMatradValue(sharedPath("cases/lung.mat"), 30));
});

describe("a workspace's own plan", () => {
  it("takes the target with the highest dose, over the whole course", async () => {
    const boost = { ...TARGET, name: "Boost", goals: [objective("SquaredUnderdosing", [72], 10)] };
    const plan = await planOf({
      cst: cstOf([TARGET, boost, { ...BODY, goals: [objective("SquaredOverdosing", [80], 1)] }]),
      pln: { numOfFractions: 24 },
    });
    expect(plan.prescription).toEqual({ target: "Boost", dose: 72, fractions: 24 });
    expect(plan.objectives.map(({ weight }) => weight)).toEqual([7200, 90, 9]);
  });

  it("reads constraints, and leaves their open ends out", async () => {
    const goals = [
      constraint("MinMaxDose", [0, 50, 1]),
      constraint("MinMaxDose", [5, Infinity, 2]),
      constraint("MinMaxDose", [-Infinity, Infinity]),
      constraint("MinMaxMeanDose", [10, 20]),
      constraint("MinMaxEUD", [4, 0, 30]),
      constraint("MinMaxDVH", [25, 10, 100]),
      { ...constraint("MinMaxDVH", []), parameters: [35, 0, 40] },
    ];
    expect(brief((await planOf(onBody(goals))).constraints)).toEqual([
      ["max", 50],
      ["min", 5],
      ["minMean", 10],
      ["maxMean", 20],
      ["maxEud", 30, 4],
      ["minDvh", 25, 10],
      ["maxDvh", 35, 40],
    ]);
  });

  it("reads the struct arrays of 2018", async () => {
    const old = (type, dose, volume = Number.NaN, EUD = Number.NaN) => ({
      type,
      penalty: 3,
      dose,
      EUD,
      volume,
      robustness: "none",
    });
    const goals = [
      old("square underdosing", 1),
      old("max DVH objective", 2, 30),
      old("mean", Number.NaN),
      old("EUD", 4, Number.NaN, 3.5),
      old("max dose constraint", 5),
      old("min DVH constraint", 6, 95),
    ];
    const plan = await planOf(onBody(structs(goals)));
    expect(brief(plan.objectives.slice(1))).toEqual([
      ["squaredUnderdose", 1],
      ["maxDvh", 2, 30],
      ["absoluteMean", 0],
      ["squaredEud", 4, 3.5],
    ]);
    expect(plan.objectives.slice(1).map(({ weight }) => weight)).toEqual([12, 12, 6, 12]);
    expect(brief(plan.constraints)).toEqual([
      ["max", 5],
      ["minDvh", 6, 95],
    ]);
  });

  it.each([
    [{}, "dose", 1],
    [{ dij: { RBE: 1.2 } }, "dose", 1.2],
    [{ dij: { RBE: 1.1 }, pln: { propOpt: { quantityOpt: "physicalDose" } } }, "dose", 1],
    [{ dij: undefined, pln: { bioModel: { model: "constRBE" } } }, "dose", 1.1],
    [{ pln: { bioModel: "MCN" } }, "mcnamara", 1],
    [{ pln: { radiationMode: "carbon", bioModel: "LEM" } }, "dose", 1],
  ])("acts on the dose that matRad optimises: %j", async (changes, quantity, rbe) => {
    const plan = await planOf(changes);
    expect([plan.objectives[0].quantity, plan.rbe]).toEqual([quantity, rbe]);
  });

  it.each([
    ["VWWC", twoScenarios, "worstCase"],
    ["STOCH", twoScenarios, "expected"],
    ["COWC", {}, undefined],
  ])("reads the robustness %s", async (robustness, scenarios, robust) => {
    const plan = await planOf(onBody([objective("SquaredOverdosing", [30], 1, { robustness })], scenarios));
    expect(plan.objectives[1].robust).toBe(robust);
  });

  it.each([
    [{ voxels: [2] }, /BODY has no voxel on the dose grid/],
    [{ voxels: TARGET.voxels }, /BODY loses all its voxels/],
    [{ type: "IGNORED" }, /BODY is IGNORED/],
  ])("passes over a structure that matRad would, and says so: %#", async (body, notice) => {
    const { patientCase, patient } = await read({ cst: cstOf([TARGET, { ...BODY, ...body }]) });
    expect(storedPlan(patientCase).objectives.map(({ structure }) => structure)).toEqual(["CTV"]);
    expect(patient.notices).toEqual([expect.stringMatching(notice)]);
  });

  it.each([
    [{ cst: cstOf([TARGET, BODY], 5) }, /no objectives of its own/],
    [{ cst: cstOf([TARGET, BODY], 4) }, /no objectives of its own/],
    [onBody([objective("Mine", [1], 1)]), /cst\{2,6\}\{1\} is a DoseObjectives.matRad_Mine/],
    [onBody([constraint("MinMaxDose", [0, Number.NaN])]), /parameters\{2\} must be finite, not NaN/],
    [onBody([constraint("MinMaxDose", [Infinity, Infinity])]), /parameters\{1\} must be finite/],
    [onBody([objective("MaxDVH", [1], 1)]), /parameters\(2\) is missing/],
    [onBody([objective("SquaredOverdosing", [1], -1)]), /penalty cannot be negative/],
    [onBody([objective("SquaredOverdosing", [1], 1, { robustness: "PROB" })], twoScenarios), /robustness PROB/],
    [{ pln: { propOpt: { quantityOpt: "effect" } } }, /optimises effect/],
    [{ cst: cstOf([{ ...TARGET, goals: undefined }, BODY]) }, /no TARGET in cst has a reference dose/],
  ])("is refused only when it is asked for: %#", async (changes, message) => {
    const { patientCase, patient } = await read(changes);
    expect(patient.fractions).toBe(30);
    expect(() => storedPlan(patientCase)).toThrow(message);
  });
});
