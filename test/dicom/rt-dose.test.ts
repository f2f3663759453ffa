import { describe, expect, onTestFinished, test } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { regularGrid } from "../../src/case/grid.js";
import { gammaIndices } from "../../src/evaluate/gamma.js";
import { evaluate, inspect, reportFiles, storedWeights, writeDicom } from "../../src/index.js";
import { gammaPassRate } from "../dose/gamma.js";
import { box, bytesOf, ctSeries, ionPlan, pointOf, read, rtDose, steps, structureSet, TARGET } from "./study.js";

const ramp = (x, y, z) => 30 + 0.1 * x + 0.2 * y + z;
const dose = (more) => rtDose({ gyAt: ramp, ...more });
const beside = (doses, options, plan = ionPlan()) => read([...ctSeries(), structureSet(), plan, ...doses], options);

function expectRamp({ referenceDose: { grid, valuesGy } }, factor = 1) {
  const errors = valuesGy.map((gy, voxel) => Math.abs(gy / factor - ramp(...pointOf(grid, voxel))));
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-3);
  expect([grid.x[0], grid.y[0], grid.z[0], grid.z.at(-1)]).toEqual([-40, -30, -14, 14]);
}

describe("an RT Dose", () => {
  const [first] = ionPlan().IonBeamSequence;
  const twoBeams = ionPlan({
    IonBeamSequence: [first, { ...first, BeamNumber: 6 }],
    FractionGroupSequence: [
      { ReferencedBeamSequence: [5, 6].map((ReferencedBeamNumber) => ({ ReferencedBeamNumber, BeamMeterset: 1e8 })) },
    ],
  });
  const ofBeam = (number) => dose({ beams: [number], SOPInstanceUID: `1.9.${number}` });

  test.each([
    { position: "HFP" },
    { position: "FFS" },
    { position: "HFDL" },
    { bits: 32 },
    { zs: steps(14, -14, -2) },
    { zs: [-14, -10, -8, 0, 14] },
    { GridFrameOffsetVector: steps(-14, 14, 2) },
  ])("with %j has every value at its place", async (more) => expectRamp(await beside([dose(more)])));

  test("is no part of the input's hash, and can be declined", async () => {
    const [taken, declined] = [await beside([dose()]), await beside([dose()], { rtDose: "none" })];
    expect(declined).toEqual(await beside([]));
    expect(taken.source).toEqual(declined.source);
  });

  test("of one session is multiplied by the fractions", async () =>
    expectRamp(await beside([dose({ DoseSummationType: "FRACTION_SESSION" })]), 27));

  test("is the sum of the beams' doses, if all are there", async () => {
    expectRamp(await beside([ofBeam(5), ofBeam(6)], {}, twoBeams), 2);
    expect((await beside([ofBeam(5)], {}, twoBeams)).notices.join()).toMatch(/left out.*each of the plan's beams once/);
  });

  test("is the sum of beams' doses on different grids, each of which is 0 beyond its own", async () => {
    const other = dose({ beams: [6], SOPInstanceUID: "1.9.6", xs: steps(-13, 57, 7), zs: steps(-5, 7, 3) });
    const { referenceDose, notices } = await beside([ofBeam(5), other], {}, twoBeams);
    const { grid, valuesGy } = referenceDose;
    const errors = valuesGy.map((gy, voxel) => {
      const [x, y, z] = pointOf(grid, voxel);
      return Math.abs(gy - ramp(x, y, z) * (Number(x <= 40) + Number(x >= -13 && z >= -5 && z <= 7)));
    });
    expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-3);
    expect([grid.x[0], grid.x.at(-1), grid.spacingMm]).toEqual([-40, 56, [4, 5, 2]]);
    expect(notices.join()).toMatch(/differ in extent/);
  });

  test("is the plan's own, whole and physical one among others", async () => {
    const others = [{ ReferencedRTPlanSequence: [] }, { beams: [5] }, { DoseType: "EFFECTIVE" }, { DoseType: "LET" }];
    expectRamp(
      await beside([...others.map((more, i) => dose({ ...more, SOPInstanceUID: `1.${i}`, gyAt: () => 1 })), dose()]),
    );
  });

  test("is not guessed among equals, and can be chosen", async () => {
    const doses = [dose({ SOPInstanceUID: "1.9", gyAt: () => 1 }), dose()];
    expect((await beside(doses)).notices.join()).toMatch(/left out: it is one of 2 .*--rt-dose/);
    expectRamp(await beside(doses, { rtDose: "file12" }));
  });

  test.each([
    ["is in another frame", dose({ FrameOfReferenceUID: "1.4" })],
    ["is not in Gy", dose({ DoseUnits: "RELATIVE" })],
    ["is neither a physical nor", dose({ DoseType: "ERROR" })],
    ["is tilted", dose({ ImageOrientationPatient: [1, 0, 0, 0, 0.8, 0.6] })],
    ["has no valid DoseGridScaling", dose({ DoseGridScaling: undefined })],
    ["is cut short", bytesOf(dose()).subarray(0, -100)],
    ["is 0 everywhere", dose({ gyAt: () => 0 })],
  ])("that %s… is left out, or refused if it was asked for", async (reason, file) => {
    const { referenceDose, notices } = await beside([file]);
    expect(referenceDose).toBeUndefined();
    expect(notices.join()).toContain(`The RT Dose was left out: it ${reason}`);
    expect(notices.join()).not.toMatch(/secret/);
    await expect(beside([file], { rtDose: "file11" })).rejects.toThrow(reason);
  });
});

describe("gamma", () => {
  const grid = regularGrid([21, 21, 9], [-20, -20, -8], [2, 2, 2]);
  const sampled = (gyAt) => new Float32Array(21 * 21 * 9).map((_, voxel) => gyAt(...pointOf(grid, voxel)));
  const criterion = { toleranceGy: 3, distanceMm: 3 };
  const centre = Int32Array.of(10 + 21 * (10 + 21 * 4));

  // On a slope g, an offset d has the index d / √(tolerance² + (g·distance)²).
  test.each([
    [0, 2.4, 0.8],
    [0, 9, 2],
    [1, 3, Math.SQRT1_2],
    [1, -6, Math.SQRT2],
    [20, 48, 0.8],
  ])("on a slope of %f Gy/mm with an offset of %f Gy is %f", (slope, offsetGy, index) => {
    const [reference, tested] = [0, offsetGy].map((gy) => sampled((x) => 500 + slope * x + gy));
    expect(gammaIndices(grid, reference, tested, centre, criterion)[0]).toBeCloseTo(index, 1);
  });

  test("passes about as many voxels as a plain search", () => {
    const blob = (shiftMm, top) =>
      sampled((x, y, z) => top * Math.exp(-((x - shiftMm) ** 2 + y * y + 9 * z * z) / 120));
    const [reference, tested] = [blob(0, 100), blob(4, 96)];
    const voxels = Int32Array.from(reference.keys()).filter((voxel) => reference[voxel] > 10);
    const passing = gammaIndices(grid, reference, tested, voxels, criterion).filter((index) => index <= 1);
    const plain = gammaPassRate(grid, reference, tested, 3, 3);
    expect(plain).toBeLessThan(95);
    expect(Math.abs((100 * passing.length) / voxels.length - plain)).toBeLessThan(3);
  });
});

describe("evaluate", () => {
  const zs = steps(-18, 18, 3);
  const anatomy = [
    ...ctSeries({ xs: steps(-24, 24, 3), ys: steps(-42, 42, 3), zs, huAt: () => 0 }),
    structureSet([TARGET, { name: "BODY", type: "EXTERNAL", contours: box([-25, 25], [-43, 43], zs) }]),
  ];
  const PLAN = { prescription: { target: "Target", dose: 54, fractions: 27 }, objectives: [], rbe: 1.1, doseGrid: 3 };
  const inMu = (meterset, first) => ionPlan({ meterset, first, beam: { PrimaryDosimeterUnit: "MU" } });

  async function evaluated(files, options, plan) {
    const patientCase = makeCase(await read([...anatomy, ...files]));
    onTestFinished(() => patientCase.dispose());
    return {
      patientCase,
      result: await evaluate(patientCase, { ...PLAN, ...plan }, storedWeights(patientCase), options),
    };
  }

  /** The result of 300 MU, and its physical dose as an RT Dose. */
  async function clinic() {
    const { patientCase, result } = await evaluated([inMu(300)]);
    return { result, file: (await writeDicom(patientCase, result))[1].bytes };
  }
  const doseOf = (structures) => structures.find(({ name }) => name === "Target").dose;

  test.each([undefined, "ct"])("finds a plan's own dose the same, sampled at %s", async (sampleAt) => {
    const { patientCase, result } = await evaluated([inMu(300), (await clinic()).file], {}, { sampleAt });
    const { ratio, gamma, difference, maximum, structures } = result.rtDose;
    expect(ratio).toBeCloseTo(1, 3);
    expect(difference.rms).toBeLessThan(1e-4 * maximum);
    expect(gamma.map(({ passPercent }) => passPercent)).toEqual([100, 100]);
    expect(doseOf(structures).d95).toBeCloseTo(doseOf(result.metrics.structures).d95, 2);
    expect(result.notices.join()).not.toMatch(/far from the RT Dose/);
    expect(inspect(patientCase).rtDose.maximumGy).toBeCloseTo(maximum / 1.1, 2);
    expect(JSON.parse(JSON.stringify(result.rtDose))).toEqual(result.rtDose);
  });

  test("warns of an unknown MU, and scaling to the RT Dose repairs dose and LET", async () => {
    const { result: right, file } = await clinic();
    const { patientCase, result: low } = await evaluated([inMu(10), file]);
    expect(low.rtDose.ratio).toBeCloseTo(1 / 30, 4);
    expect(low.rtDose.gamma[0].passPercent).toBeLessThan(5);
    expect(low.notices.join()).toMatch(/far from the RT Dose: 3.33% .*protons per MU.*--scale-to rt-dose/);
    const [{ text }] = await reportFiles(patientCase, [{ label: "Plan", result: low }]);
    expect(text).toMatch(
      /class="warning[^>]*>The dose is far from the RT Dose.*Against the RT Dose.*Gamma index at 3%/s,
    );

    const { result } = await evaluated([inMu(10), file], { scaleTo: "rtDose" });
    expect(result.scaling).toEqual({ to: "rtDose", factor: expect.closeTo(30, 2) });
    expect(result.rtDose.gamma[1].passPercent).toBe(100);
    const bodyLet = ({ metrics }) => metrics.structures[1].let.mean;
    expect(bodyLet(result)).toBeCloseTo(bodyLet(right), 3);
    expect(bodyLet(low)).toBeLessThan(0.9 * bodyLet(right));
  });

  test("warns of a wrong range", async () => {
    const { result } = await evaluated([inMu(300, { NominalBeamEnergy: 94 }), (await clinic()).file], {
      scaleTo: "rtDose",
    });
    expect(result.notices.join()).toMatch(/far from the RT Dose in shape/);
  });

  test("warns of a dose far from the prescription, and scales to it", async () => {
    const far = /far from the prescription/;
    const { result } = await evaluated([inMu(10)]);
    expect(result.notices.find((notice) => far.test(notice))).toMatch(/--scale-to prescription/);
    expect(result.rtDose).toBeUndefined();
    const { result: scaled } = await evaluated([inMu(10)], { scaleTo: "prescription" });
    expect(doseOf(scaled.metrics.structures).d50).toBeCloseTo(54, 3);
    expect(scaled.notices.join()).not.toMatch(far);
  });

  test("takes an effective dose to hold an RBE of 1.1, and tells how much of a structure its grid covers", async () => {
    const file = rtDose({ gyAt: () => 11, xs: steps(-40, 4, 4), DoseType: "EFFECTIVE" });
    const { result } = await evaluated([inMu(300), file], {}, { rbe: 1 });
    expect(result.rtDose.maximum).toBeCloseTo(10, 4);
    // The target runs from x = 0 to 12 mm, and the grid ends at 6.
    expect(result.rtDose.structures[0].coveredPercent).toBeCloseTo(50, -1);
  });

  test("refuses to scale to an RT Dose that is missing or elsewhere", async () => {
    const elsewhere = dose({ ImagePositionPatient: [500, 0, 0] });
    expect((await evaluated([inMu(10), elsewhere])).result.notices.join()).toMatch(/was not compared/);
    await expect(evaluated([inMu(10), elsewhere], { scaleTo: "rtDose" })).rejects.toThrow(
      /no dose inside the contours/,
    );
    await expect(evaluated([inMu(10)], { scaleTo: "rtDose" })).rejects.toThrow(/has no RT Dose/);
    await expect(evaluated([inMu(10)], { scaleTo: "tps" })).rejects.toThrow(/scaleTo must be/);
  });
});
