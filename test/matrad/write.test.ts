import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { createCase } from "../../src/case/create.js";
import { computeDose } from "../../src/dose/influence.js";
import { writeResultMat } from "../../src/export/matrad/result.js";
import { writeWorkspace } from "../../src/export/matrad/workspace.js";
import { cell, column, matrix } from "../../src/io/mat/build.js";
import { checkPlan } from "../../src/plan/check.js";
import { readMachine } from "../../src/problem/read-machine.js";
import { storedPlan } from "../../src/problem/stored.js";
import { evaluate } from "../../src/tasks/evaluate.js";
import { bytesFrom, hasPython, python, scratchPaths, variablesIn } from "../mat/tools.js";
import { hasShared, PYTHON, sharedPath } from "../support/shared.js";
import { CT, columnsOf, opened, range, read, sparseOf, summaryOf } from "./workspace.js";

const scratch = scratchPaths();
const rewritten = async (patientCase, options = {}) =>
  opened(await bytesFrom(writeWorkspace(patientCase, { threads: 1, ...options })));
const WEIGHTS = [1, 0, 0.5, 2, 1.5];
const PLAN = {
  prescription: { target: "CTV", dose: 60, fractions: 30 },
  body: "BODY",
  rbe: 1.1,
  minSpotWeight: 0.25,
  rings: [{ name: "Ring Ω", around: "CTV", mm: 5 }],
  objectives: [
    { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 },
    { structure: "CTV", type: "maxDvh", value: 66, volume: 0, weight: 2 },
    { structure: "BODY", type: "squaredOverdose", value: 30, weight: 0.5 },
    { structure: "BODY", type: "maxMean", value: 10, weight: 0.25 },
    { structure: "Ring Ω", type: "squaredDeviation", quantity: "let", value: 0, weight: 0.125 },
  ],
};

describe("a written workspace", () => {
  it.each([false, true])("reads back as the same case, hdf5: %s", async (hdf5) => {
    const dij = {
      physicalDose: cell([1, 3, 4].map((seed) => sparseOf(columnsOf(seed)))),
      minMU: range(5),
      numParticlesPerMU: 2e6,
      RBE: 1.1,
    };
    const original = await read({ dij, resultGUI: { w: column(WEIGHTS) } });
    const copy = await rewritten(original.patientCase, { hdf5 });
    expect(await summaryOf(copy)).toEqual(await summaryOf(original));
    expect(storedPlan(copy.patientCase)).toEqual(storedPlan(original.patientCase));
  });

  it.each([undefined, { CTV: 1, BODY: 2 }, { CTV: 1, "Ring Ω": 2 }])(
    "keeps a whole plan, with priorities %j",
    async (priorities) => {
      const objectives = [
        ...PLAN.objectives.slice(0, 3),
        { structure: "BODY", type: "absoluteMean", value: 1, weight: 3 },
        { structure: "BODY", type: "squaredMean", value: 2, weight: 3 },
        { structure: "BODY", type: "squaredEud", value: 3, exponent: 4, weight: 3 },
        ...PLAN.objectives.slice(3),
      ];
      const constraints = [
        { structure: "CTV", type: "minDvh", value: 57, volume: 98 },
        { structure: "BODY", type: "maxEud", value: 40, exponent: 8 },
        { structure: "BODY", type: "max", quantity: "let", value: 9 },
      ];
      const plan = { ...PLAN, objectives, constraints, priorities };
      const bytes = await bytesFrom(writeWorkspace((await read()).patientCase, { plan, threads: 1 }));
      expect(storedPlan((await opened(bytes)).patientCase)).toEqual(checkPlan(plan));
      const { cst } = await variablesIn(bytes);
      expect(cst.cell[10].cell.map(({ struct: [goal] }) => [goal.className, goal.penalty?.numbers[0]])).toEqual([
        ["DoseObjectives.matRad_SquaredDeviation", 0.25],
        ["DoseObjectives.matRad_MaxDVH", 0.5],
        ["DoseConstraints.matRad_MinMaxDVH", undefined],
      ]);
    },
  );

  it("keeps the plan's beams and grid where there are no matrices", async () => {
    const plan = { ...PLAN, beams: [{ gantry: 30, rangeShifterMm: 20 }], doseGrid: 4, spotSpacing: 6 };
    const copy = await rewritten((await read({ dij: undefined, stf: undefined })).patientCase, { plan });
    expect(storedPlan(copy.patientCase)).toEqual(checkPlan(plan));
  });

  it.each([9, 21])("has the engine's %i scenarios in matRad's cells", async (scenarios) => {
    const plan = {
      ...PLAN,
      beams: [{ gantry: 0 }],
      spotSpacing: 12,
      robustness: { setupMm: 2, rangePercent: 3.5, scenarios },
    };
    const { patientCase } = await read({ ct: { cubeHU: matrix(CT.dimensions, range(315, 0, 0)) } });
    const computed = await computeDose(patientCase, plan, { threads: 1 });
    onTestFinished(() => computed.dispose());
    const bytes = await bytesFrom(writeWorkspace(computed, { plan, threads: 1 }));
    const [copy, original] = [await summaryOf(await opened(bytes)), await summaryOf(contentsOf(computed))];
    expect(copy.scenarios).toHaveLength(scenarios - 1);
    const byName = (summary) => summary.scenarios.toSorted((a, b) => a.name.localeCompare(b.name));
    expect([byName(copy), copy.nominal, copy.beams]).toEqual([byName(original), original.nominal, original.beams]);
    const { dims, cell: cells } = (await variablesIn(bytes)).dij.struct[0].physicalDose;
    const inCell = (name) =>
      original.scenarios
        .find((each) => each.name === name)
        .matrices[0].flat()
        .filter(Boolean);
    expect([dims, cells[1].values, cells[14].values]).toEqual([[1, 7, 3], inCell("x -2 mm"), inCell("density +3.5%")]);
  });

  it("holds a user's own arrays, which have no grid", async () => {
    const dose = { format: "csc", shape: [3, 2], indptr: [0, 1, 3], indices: [2, 0, 1], data: [1, 2, 3] };
    const patientCase = await createCase({ dose, structures: [{ name: "T", voxels: [0, 2] }] }, { threads: 1 });
    onTestFinished(() => patientCase.dispose());
    const { nominal, patient } = await summaryOf(await rewritten(patientCase));
    expect([nominal[0], [...patient.structures[0].voxels]]).toEqual([
      [
        [0, 0, 1],
        [2, 3, 0],
      ],
      [0, 2],
    ]);
  });

  it.skipIf(!hasShared || !hasPython)("gets the same score from SciPy", async () => {
    const { patientCase } = await read();
    writeFileSync(scratch("case.mat"), await bytesFrom(writeWorkspace(patientCase, { plan: PLAN, threads: 1 })));
    writeFileSync(scratch("plan.json"), JSON.stringify(PLAN));
    writeFileSync(scratch("result.json"), JSON.stringify({ weights: WEIGHTS }));
    const { F } = JSON.parse(
      execFileSync(PYTHON, [
        sharedPath("reference/score.py"),
        ...["case.mat", "plan.json", "result.json"].map(scratch),
      ]),
    );
    expect((await evaluate(patientCase, PLAN, WEIGHTS, { threads: 1 })).objective.total / F).toBeCloseTo(1, 5);
  });

  it.skipIf(!hasShared)("names the machine file as matRad would look it up", async () => {
    const machine = await readMachine(readFileSync(sharedPath("matrad/protons_Generic.mat")));
    const { patientCase } = await opened(sharedPath("matrad/protons_testData.mat"));
    const computed = await computeDose(patientCase, undefined, { machine, threads: 1 });
    onTestFinished(() => computed.dispose());
    expect((await variablesIn(await bytesFrom(writeWorkspace(computed, { threads: 1 })))).pln.struct[0].machine).toBe(
      "Generic",
    );
  });

  it.skipIf(!hasShared)("has matRad's own rays", async () => {
    const path = sharedPath("matrad/protons_testData.mat");
    const raysIn = async (bytes) =>
      (await variablesIn(bytes)).stf.struct.flatMap(({ ray, sourcePoint }) =>
        [
          sourcePoint,
          ...ray.struct.flatMap(({ rayPos, targetPoint, targetPoint_bev, energy }) => [
            rayPos,
            targetPoint,
            targetPoint_bev,
            energy,
          ]),
        ].flatMap(({ numbers }) => numbers),
      );
    const ours = await raysIn(await bytesFrom(writeWorkspace((await opened(path)).patientCase, { threads: 1 })));
    expect(ours).toEqual((await raysIn(readFileSync(path))).map((value) => expect.closeTo(value, 6)));
  });
});

describe("resultGUI", () => {
  const resultFile = async (patientCase, plan, weights) =>
    bytesFrom(writeResultMat(patientCase, await evaluate(patientCase, plan, weights, { threads: 1 }), { threads: 1 }));

  it("has one fraction's dose, interpolated to the CT grid", async () => {
    const [{ physicalDose, RBExDose, w }] = (
      await variablesIn(await resultFile((await read()).patientCase, PLAN, WEIGHTS))
    ).resultGUI.struct;
    const dose = (row) => columnsOf(1).reduce((sum, values, spot) => sum + values[row] * WEIGHTS[spot], 0);
    const atCt = ({ numbers }, iy, ix, iz) => numbers[iy + 9 * (ix + 7 * iz)];
    expect([physicalDose.dims, w.numbers]).toEqual([[9, 7, 5], WEIGHTS]);
    expect(atCt(physicalDose, 8, 6, 4)).toBeCloseTo(dose(59), 5);
    expect(atCt(physicalDose, 1, 1, 1)).toBeCloseTo(
      [0, 1, 5, 6, 20, 21, 25, 26].reduce((sum, row) => sum + dose(row) / 8, 0),
      5,
    );
    expect(atCt(RBExDose, 2, 0, 0)).toBeCloseTo(1.1 * dose(1), 5);
  });

  it.skipIf(!hasShared || !hasPython)("has matRad's own dose and LET for its weights", async () => {
    const path = sharedPath("matrad/protons_testData.mat");
    const { patientCase, patient } = await opened(path);
    writeFileSync(scratch("result.mat"), await resultFile(patientCase, storedPlan(patientCase), patient.weights));
    const [ours] = python("read", scratch("result.mat")).resultGUI.struct;
    const [theirs] = (await variablesIn(readFileSync(path))).resultGUI.struct;
    for (const cube of ["physicalDose", "LET"]) {
      const errors = theirs[cube].numbers.map((value, i) => Math.abs(value - ours[cube].numbers[i]));
      expect(ours[cube].dims).toEqual(theirs[cube].dims);
      expect(Math.max(...errors) / Math.max(...theirs[cube].numbers)).toBeLessThan(1e-3);
    }
  });
});
