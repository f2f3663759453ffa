// What matRad needs in order to compute and optimise a written workspace, and to show a result.
import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { cell, matrix } from "../../src/io/mat/build.js";
import * as letopt from "../../src/node.js";
import { checkPlan } from "../../src/plan/check.js";
import { sandbox } from "../cli/support.js";
import { bytesFrom, variablesIn } from "../mat/tools.js";
import { CT, columnsOf, opened, range, read } from "./workspace.js";

const ONE = { threads: 1 };
const WEIGHTS = [1, 0, 0.5, 2, 1.5];
const DEVIATION = { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 };
const planWith = (changes) => ({
  prescription: { target: "CTV", dose: 60, fractions: 30 },
  objectives: [DEVIATION],
  ...changes,
});
const inWater = () => read({ ct: { cubeHU: cell([matrix(CT.dimensions, range(315, 0, 0))]) } });

/** The variables that `plan` gives, after checking that it reads back whole. */
async function written(plan, recompute = false) {
  const { patientCase } = await inWater();
  const computed = recompute ? await letopt.computeDose(patientCase, plan, ONE) : patientCase;
  onTestFinished(() => computed.dispose());
  const notices = [];
  const bytes = await bytesFrom(
    letopt.writeWorkspace(computed, { ...ONE, plan, onNotice: (notice) => notices.push(notice) }),
  );
  const copy = await opened(bytes);
  expect(letopt.storedPlan(copy.patientCase)).toEqual(checkPlan(plan));
  const { cst, ...structs } = await variablesIn(bytes);
  const goalsIn = (row) =>
    cst.cell[5 * cst.dims[0] + row].cell?.map(
      ({ struct: [goal] }) => `${goal.className.split("_")[1]} ${goal.robustness}`,
    );
  const fields = Object.fromEntries(Object.entries(structs).map(([name, { struct }]) => [name, struct[0]]));
  return { ...fields, goalsIn, copy, notices: notices.join("\n") };
}

describe("a written workspace", () => {
  it.each([
    [{ setupMm: 2, rangePercent: 5 }, 9],
    [{ setupMm: 2, rangePercent: 0 }, 7],
    [{ setupMm: 0, rangePercent: 5 }, 3],
    [{ setupMm: 2, rangePercent: 5, scenarios: 21 }, 21],
  ])("lists the scenarios of %j in the order of their cells", async (robustness, count) => {
    const { pln, dij } = await written(
      planWith({ robustness, objectives: [{ ...DEVIATION, robust: "expected" }] }),
      true,
    );
    const { linearMask, scenMask, scenProb, relRangeShift, rangeAbsSD } = pln.multScen.struct[0];
    const filled = dij.physicalDose.cell.flatMap((each, index) => (each.starts ? index : []));
    const [, shifts, ranges] = scenMask.dims;
    const listed = range(count).map(
      (row) => linearMask.numbers[count + row] - 1 + shifts * (linearMask.numbers[2 * count + row] - 1),
    );
    expect([listed, scenMask.numbers.flatMap((on, index) => (on ? index : []))]).toEqual([filled, filled]);
    expect(Math.min(shifts, ranges, 2 + rangeAbsSD.numbers[0])).toBeGreaterThanOrEqual(2);
    expect(scenProb.numbers).toEqual(range(count).map(() => expect.closeTo(1 / count)));
    expect(relRangeShift.numbers.at(-1)).toBe(robustness.rangePercent / 100);
  });

  it("carries probabilities and worst scenarios", async () => {
    const objectives = ["expected", "compositeWorstCase", "objectiveWorstCase"].map((robust) => ({
      ...DEVIATION,
      robust,
    }));
    const scenarioProbabilities = { nominal: 5, "density +5%": 3, "density -5%": 2 };
    const { pln, goalsIn } = await written(
      planWith({ robustness: { setupMm: 0, rangePercent: 5 }, objectives, scenarioProbabilities }),
      true,
    );
    expect(pln.multScen.struct[0].scenProb.numbers).toEqual([0.5, 0.2, 0.3]);
    expect(goalsIn(0)).toEqual(["SquaredDeviation STOCH", "SquaredDeviation COWC", "SquaredDeviation OWC"]);
  });

  it.each([
    [
      { objectives: [{ ...DEVIATION, robust: "worstCase" }] },
      0,
      ["SquaredUnderdosing VWWC", "SquaredOverdosing VWWC_INV"],
      /worst underdose/,
    ],
    [
      { objectives: [{ ...DEVIATION, quantity: "bio" }] },
      0,
      ["SquaredDeviation none"],
      /for matRad alone.*on CTV \(bio\)/s,
    ],
    [
      {
        prescription: { target: "PTV", dose: 60, fractions: 30 },
        derivedStructures: [{ name: "PTV", of: ["CTV"], marginMm: 2 }],
        objectives: [{ ...DEVIATION, structure: "PTV" }],
      },
      2,
      ["SquaredDeviation none"],
      /^$/,
    ],
  ])("gives the target an objective: %#", async (changes, row, goals, notice) => {
    const { goalsIn, notices } = await written(planWith(changes));
    expect([goalsIn(row), notices]).toEqual([goals, expect.stringMatching(notice)]);
  });

  it("gives its RBE to the model", async () => {
    const [{ model, RBE }] = (await written(planWith({ rbe: 1.2 }))).pln.bioModel.struct;
    expect([model, RBE.numbers]).toEqual(["constRBE", [1.2]]);
  });

  it.each([
    [
      {
        stoppingPower: [
          [-1000, 0],
          [0, 1.25],
        ],
      },
      [1.25, 1.25],
    ],
    [{ densityOverrides: [{ structure: "CTV", stoppingPower: 2 }] }, [1, 2]],
  ])("has the stopping powers of %j", async (changes, [outside, inside]) => {
    const { ct, pln, copy } = await written(planWith(changes), true);
    const { numbers } = ct.cube.cell[0];
    expect([numbers[0], numbers[150], pln.propDoseCalc.struct[0].useGivenEqDensityCube.numbers[0]]).toEqual([
      outside,
      inside,
      1,
    ]);
    expect(copy.patient.image.unit).toBe("hu");
  });

  it("has what matRad optimises an RBE model with", async () => {
    const { pln, dij, goalsIn } = await written(planWith({ objectives: [{ ...DEVIATION, quantity: "wedenberg" }] }));
    expect([pln.bioModel, pln.propOpt.struct[0].quantityOpt, goalsIn(0)]).toEqual([
      "WED",
      "RBExDose",
      ["SquaredDeviation none"],
    ]);
    const { rows, values, starts } = dij.mAlphaDose.cell[0];
    const [dose, letDose] = [columnsOf(1)[0], columnsOf(2)[0]];
    expect(values.slice(0, starts[1])).toEqual(
      rows.slice(0, starts[1]).map((row) => expect.closeTo(0.5 * (dose[row] + 0.0434 * letDose[row]), 6)),
    );
    expect([dij.ax.cell[0].numbers[0], dij.mSqrtBetaDose.cell[0].values[0]]).toEqual([
      0.5,
      expect.closeTo(Math.sqrt(0.05) * dose[rows[0]], 6),
    ]);
  });
});

it("result.mat has an RBE model's dose, and each beam's cubes", async () => {
  const { patientCase } = await read();
  const result = await letopt.evaluate(
    patientCase,
    planWith({ objectives: [{ ...DEVIATION, quantity: "wedenberg" }] }),
    WEIGHTS,
    ONE,
  );
  const [cubes] = (await variablesIn(await bytesFrom(letopt.writeResultMat(patientCase, result, ONE)))).resultGUI
    .struct;
  for (const [suffix, spots] of [
    ["", range(5)],
    ["_beam1", [0, 1, 2]],
    ["_beam2", [3, 4]],
  ]) {
    const [d, e] = [1, 2].map((seed) =>
      spots.reduce((sum, spot) => sum + columnsOf(seed)[spot][59] * WEIGHTS[spot], 0),
    );
    const weighted = Math.sqrt(25 + 10 * (d + 0.0434 * e) + d * d) - 5;
    const found = ["physicalDose", "LET", "RBExDose"].map((name) => cubes[name + suffix].numbers.at(-1));
    expect(found).toEqual([d, e / d, weighted].map((wanted) => expect.closeTo(wanted, 3)));
  }
});

it("the commands take back their own machine file and result.mat", { timeout: 120_000 }, async () => {
  const { run, path, json, write } = sandbox();
  const succeed = async (line) => expect(await run(`${line} --threads 1`)).toMatchObject({ status: 0 });

  await writeFile(path("in.mat"), letopt.writeWorkspace((await inWater()).patientCase, ONE));
  await succeed("dose in.mat --out own.mat");
  const { patientCase } = await opened(path("own.mat"));
  const machine = await letopt.readMachine(readFileSync(path("protons_letopt.mat")));
  const again = await letopt.computeDose(patientCase, undefined, { ...ONE, machine });
  onTestFinished(() => again.dispose());
  const [before, after] = await Promise.all(
    [patientCase, again].map((each) => letopt.evaluate(each, planWith(), WEIGHTS, ONE)),
  );
  expect(after.metrics.structures[1].dose.mean / before.metrics.structures[1].dose.mean).toBeCloseTo(1, 3);
  expect(after.notices.join()).not.toMatch(/lacks|names the machine/);

  write("plan.json", planWith({ robustness: { setupMm: 1, rangePercent: 0 }, spotSpacing: 8 }));
  await succeed("optimize in.mat --plan plan.json --iterations 3 --mat --no-report --out solved");
  await succeed("evaluate in.mat --plan plan.json --weights solved/result.mat --no-report --out scored");
  const [solved, scored] = ["solved", "scored"].map((folder) => json(`${folder}/result.json`));
  expect([scored.weights, scored.beams]).toEqual([solved.weights, solved.beams]);
  expect((await run("evaluate in.mat --weights protons_letopt.mat --out none")).stderr).toMatch(
    /^letopt: protons_letopt.mat has neither resultGUI.w/,
  );
});
