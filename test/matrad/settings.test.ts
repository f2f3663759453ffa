// What `pln`, `stf` and the scenario cells say is applied, refused or named.
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { cell, column, matrix, structs, table } from "../../src/io/mat/build.js";
import { EMPTY } from "../../src/io/mat/value.js";
import { computeDose, evaluate, inspect, optimize, startingPlan, storedPlan, storedWeights } from "../../src/node.js";
import { computeVolumes } from "../../src/tasks/distributions.js";
import {
  BODY,
  beamOf,
  CT,
  columnsOf,
  cstOf,
  fileOf,
  objective,
  range,
  read,
  refusalOf,
  sparseOf,
  TARGET,
  workspaceOf,
} from "./workspace.js";

const WEIGHTS = [1, 0, 0.5, 2, 1.5];
const noticesOf = async (changes) => (await read(changes)).patient.notices.join("\n");
const resultOf = async (changes, weights = WEIGHTS) => {
  const { patientCase } = await read(changes);
  return evaluate(patientCase, storedPlan(patientCase), weights, { threads: 1 });
};
const totalOf = async (changes) => (await resultOf(changes)).objective.total;
const onTarget = (robustness, more = {}) =>
  cstOf([{ ...TARGET, goals: [objective("SquaredDeviation", [60], 800, { robustness })], ...more }]);

/** Each seed gives a matrix, and 0 an empty cell. */
const cellsOf = (seeds, dims) => ({
  physicalDose: cell(
    seeds.map((seed) => (seed ? sparseOf(columnsOf(seed)) : EMPTY)),
    dims,
  ),
  mLETDose: undefined,
});
const NINE = cellsOf(
  range(21).map((i) => (i < 7 ? i + 1 : i === 7 ? 8 : i === 14 ? 9 : 0)),
  [1, 7, 3],
);
const inEach = (seeds) =>
  Promise.all(seeds.map((seed) => totalOf({ cst: onTarget("none"), dij: cellsOf([seed], [1, 1]) })));

describe("scenarios", () => {
  it("STOCH weighs them by the densities of a model that is only named", async () => {
    const peak = (2 * Math.PI) ** -2.5 / (2.25 ** 3 * 0.035);
    const densities = range(9).map((i) => peak * Math.exp(i === 0 ? 0 : i < 7 ? -0.5 : -1));
    const wanted = (await inEach(range(9, 1))).reduce((sum, total, i) => sum + densities[i] * total, 0);
    const { objective, metrics } = await resultOf({ cst: onTarget("STOCH"), dij: NINE, pln: { multScen: "wcScen" } });
    expect(objective.total / wanted).toBeCloseTo(1, 5);
    expect(metrics.robustness.scenarios.filter((_, i) => [0, 1, 8].includes(i))).toEqual([
      "nominal",
      "x -2.25 mm",
      "density +3.5%",
    ]);
  });

  it("STOCH takes probabilities that are listed", async () => {
    const multScen = {
      linearMask: table([
        [1, 1, 1],
        [1, 2, 1],
      ]),
      isoShift: table([
        [0, 0, 0],
        [3, 0, 0],
      ]),
      relRangeShift: column([0, 0]),
      scenProb: column([0.75, 0.25]),
    };
    const [first, second] = await inEach([1, 2]);
    const total = await totalOf({ cst: onTarget("STOCH"), dij: cellsOf([1, 2], [1, 2]), pln: { multScen } });
    expect(total / (0.75 * first + 0.25 * second)).toBeCloseTo(1, 5);
  });

  it.each(["COWC", "OWC"])("%s takes the worst", async (robustness) => {
    const total = await totalOf({ cst: onTarget(robustness), dij: NINE });
    expect(total / Math.max(...(await inEach(range(9, 1))))).toBeCloseTo(1, 5);
  });

  it("a robustness that we lack leaves the prescription for a new plan", async () => {
    const goals = [objective("SquaredDeviation", [66], 800, { robustness: "PROB" })];
    const { patientCase } = await read({ cst: onTarget("", { goals }), dij: NINE });
    expect(startingPlan(patientCase).prescription.dose).toBe(66);
  });

  it("without dij, are those of the model", async () => {
    const multScen = { model: "wcScen", shiftSD: [2, 2, 1], wcSigma: 2, rangeRelSD: 2 };
    const { patientCase, patient } = await read({ cst: onTarget("STOCH"), dij: undefined, pln: { multScen } });
    const { robustness, scenarioProbabilities: likely } = storedPlan(patientCase);
    expect(robustness).toEqual({ setupMm: 4, rangePercent: 4, scenarios: 9 });
    expect(likely["x +4 mm"] / likely.nominal).toBeCloseTo(Math.exp(-2));
    expect(patient.notices.join()).toMatch(/smaller shiftSD.*2 mm \(rangeAbsSD\)/);
  });

  it.each([{ model: "rndScen" }, "rndScen"])("that are all random have no nominal one: %j", async (multScen) => {
    const { metrics, notices } = await resultOf({ dij: cellsOf([1, 0, 0, 2], [1, 2, 2]), pln: { multScen } });
    expect(metrics.robustness.scenarios).toEqual(["scenario 1", "scenario 4"]);
    expect(notices.join()).toMatch(/None of the scenarios of dij is the nominal one/);
  });
});

describe("CT phases", () => {
  const ct = { numOfCtScen: 2 };

  it("are no error scenarios", async () => {
    const total = await totalOf({ ct, cst: onTarget("COWC"), dij: cellsOf([1, 2, 3, 4], [2, 2]) });
    expect(total / Math.max(...(await inEach([1, 3])))).toBeCloseTo(1, 5);
  });

  it("other than the first are named", async () => {
    expect(await noticesOf({ ct, dij: cellsOf([1, 2], [2, 1]), pln: { propOpt: { scen4D: "all" } } })).toMatch(
      /scen4D/,
    );
    expect(await refusalOf(await fileOf(workspaceOf({ ct, dij: cellsOf([0, 2], [2, 1]) })))).toMatch(
      /only for CT phase 2/,
    );
  });
});

describe("the biological model", () => {
  it.each([
    [{ bioModel: "none" }, { RBE: 1.1 }, 1],
    [{ propOpt: { bioOptimization: "none" } }, { RBE: 1.1 }, 1],
    [{}, { RBE: 1.1 }, 1.1],
    [{ bioModel: { model: "constRBE", RBE: 1.2 } }, {}, 1.2],
    [{ bioParam: { model: "constRBE", quantityOpt: "RBExD" } }, {}, 1.1],
  ])("%j with %j has the RBE %d", async (pln, dij, rbe) => {
    expect(storedPlan((await read({ pln, dij })).patientCase).rbe).toBe(rbe);
  });

  it("names where its F is not matRad's", async () => {
    const cst = cstOf([TARGET, { ...BODY, priority: 1, alphaX: 0.1 }]);
    expect(await noticesOf({ pln: { bioModel: "MCN" }, cst })).toMatch(/0\.999064.*on CTV take its own α\/β.*BODY/s);
    expect(await noticesOf({ pln: { bioModel: "WED" }, cst: cstOf([TARGET, { ...BODY, alphaX: 0.1 }]) })).toBe("");
  });
});

describe("weights", () => {
  const stfWith = (...rays) => {
    const beam = beamOf(0, [
      [80, 100],
      [110, 120, 130],
    ]);
    for (const [i, ray] of beam.ray.items.entries()) ray.set("weight", matrix([1, rays[i].length], rays[i]));
    return { stf: structs([beam]), dij: undefined };
  };

  it("come from the rays, unless resultGUI has them", async () => {
    expect(storedWeights((await read(stfWith([1, 0], [0.5, 2, 1.5]))).patientCase)).toEqual(WEIGHTS);
    const both = await read({ ...stfWith([1, 1], [1, 1, 1]), resultGUI: { w: column(WEIGHTS) } });
    expect([storedWeights(both.patientCase), both.patient.notices.join()]).toEqual([
      WEIGHTS,
      expect.stringMatching(/different weights/),
    ]);
    expect(await noticesOf(stfWith([1, 0], [1]))).toMatch(/stf.ray.weight is left out: it has 3 weights for 5 spots/);
  });

  it("may be sparse", async () => {
    expect(storedWeights((await read({ resultGUI: { w: sparseOf([WEIGHTS]) } })).patientCase)).toEqual(WEIGHTS);
  });
});

describe("the dose engine", () => {
  const filled = (value) => cell([matrix(CT.dimensions, range(315, value, 0))]);
  // The peak lies 8 mm deep behind the shifter.
  const beam = { ...beamOf(0, [[66]]), couchAngle: 0, isoCenter: [-4, 28, 9] };
  const doseOf = async (propDoseCalc, ct = {}, cst = cstOf([TARGET, BODY]), options = {}) => {
    const pln = { propDoseCalc: { doseGrid: { resolution: { x: 2, y: 2, z: 2 } }, ...propDoseCalc } };
    const { patientCase } = await read({
      dij: undefined,
      stf: structs([beam]),
      pln,
      cst,
      ct: { cubeHU: filled(0), ...ct },
    });
    const result = await evaluate(patientCase, storedPlan(patientCase), [100], { threads: 1, ...options });
    return { ...result, dose: [...(await computeVolumes(patientCase, result, { threads: 1 })).dose] };
  };

  it("takes ct.cube where pln says so", async () => {
    const [water, dense] = [await doseOf({}), await doseOf({}, { cubeHU: filled(100) })];
    expect(dense.dose).not.toEqual(water.dose);
    expect((await doseOf({}, { cube: filled(1.095) })).dose).toEqual(water.dose);
    expect((await doseOf({ useGivenEqDensityCube: 1 }, { cube: filled(1.095) })).dose).toEqual(dense.dose);
  });

  it("crosses what lies outside the contours where pln says so", async () => {
    const deep = range(315).filter((voxel) => voxel % 9 >= 3);
    const cst = cstOf([{ ...TARGET, voxels: cell([column(deep.map((voxel) => voxel + 1))]) }]);
    const inDeep = ({ dose }) => deep.map((voxel) => dose[voxel]);
    const whole = inDeep(await doseOf({}));
    expect(inDeep(await doseOf({}, {}, cst))).not.toEqual(whole);
    expect(inDeep(await doseOf({ ignoreOutsideDensities: 0 }, {}, cst))).toEqual(whole);
  });

  it.each([
    ["fast", undefined, "single"],
    ["double", undefined, "double"],
    ["auto", undefined, "double"],
    ["double", "single", "single"],
  ])("with the lateralModel %s and the option %s is %s", async (lateralModel, lateral, wanted) => {
    expect((await doseOf({ lateralModel }, {}, undefined, { lateral })).engine.lateral).toBe(wanted);
  });

  it("aims new beams at pln's isocentres, but leaves the spots of a result without a record as they were", async () => {
    const isoCenter = table([
      [-2, 27, 3],
      [-5, 30, 4],
    ]);
    const pln = { bioModel: "none", propStf: { gantryAngles: [0, 90], isoCenter } };
    const { patientCase, patient } = await read({ dij: undefined, stf: undefined, pln });
    const options = { threads: 1, iterations: 2 };
    const { beams } = await optimize(patientCase, storedPlan(patientCase), options);
    expect(beams.map(({ isocentreMm }) => isocentreMm)).toEqual([
      [-2, 27, 3],
      [-5, 30, 4],
    ]);

    const centred = await read({ dij: undefined, stf: undefined, pln: { propStf: { gantryAngles: [0, 90] } } });
    const {
      beams: _,
      engine: __,
      ...old
    } = await optimize(centred.patientCase, storedPlan(centred.patientCase), options);
    old.input.sha256 = patient.source.sha256;
    expect(
      (await evaluate(patientCase, old.plan, old, { threads: 1 })).objective.total / old.objective.total,
    ).toBeCloseTo(1, 4);
  });

  it("names the settings that it does not apply, once it runs", async () => {
    const propDoseCalc = {
      engine: "TOPAS",
      airOffsetCorrection: 0,
      dosimetricLateralCutOff: 0.995,
      calcLET: 1,
      novel: [1, 2],
    };
    const changes = { pln: { propDoseCalc } };
    const named =
      /pln.propDoseCalc.engine \(TOPAS\), pln.propDoseCalc.airOffsetCorrection \(0\), pln.propDoseCalc.novel\.$/m;
    expect(await noticesOf({ ...changes, dij: undefined })).toMatch(named);
    const { patientCase, patient } = await read(changes);
    expect(patient.notices).toEqual([]);
    const computed = await computeDose(patientCase, undefined, { threads: 1 });
    const notices = inspect(computed).notices.join("\n");
    computed.dispose();
    expect(notices).toMatch(named);
    expect(notices).toMatch(/names the machine Generic/);
  });
});

it.each([
  [{ propOpt: { boundMU: 1 } }, /boundMU/],
  [{ propOpt: { runDAO: 1, runSequencing: 0, optimizer: "IPOPT" } }, /not applied: pln.propOpt.runDAO \(1\)\.$/],
  [
    { propStf: { gantryAngles: 0, longitudinalSpotSpacing: 4, useRangeShifter: 1 } },
    /longitudinalSpotSpacing \(4\).*useRangeShifter/,
  ],
  [{ propDoseCalc: { doseGrid: { resolution: { x: 2, y: 2, z: 3 } } } }, /2 × 2 × 3 mm/],
])("%j is named", async (pln, notice) => {
  expect(await noticesOf({ pln, dij: undefined, stf: undefined })).toMatch(notice);
});

it("tells Octave's save -zip from other archives", async () => {
  expect(await refusalOf(gzipSync("# Created by Octave 7.3.0\n# name: ct"))).toMatch(/save -zip.*save\('-v7'/);
  expect(await refusalOf(gzipSync(await fileOf(workspaceOf())))).toMatch(/Unpack it first/);
});
