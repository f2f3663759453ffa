// What a study's files say of the beam line and the patient must show in the dose.
import { describe, expect, onTestFinished, test } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { computeVolumes, evaluate, storedWeights } from "../../src/index.js";
import { box, ctSeries, ionPlan, read, steps, structureOf, structureSet, TARGET } from "./study.js";

/** Of 100 MeV in water, to 80% of the peak. */
const RANGE_MM = 77.2;
const PLAN = { prescription: { target: "Target", dose: 2, fractions: 1 }, objectives: [], doseGrid: 2 };
const zs = steps(-24, 24, 3);
const BODY = { name: "BODY", type: "EXTERNAL", contours: box([-24, 24], [-50, 50], zs) };
const slab = (name, type, properties, ys = [-60, -50]) => ({
  name,
  type,
  properties,
  contours: box([-24, 24], ys, zs),
});
const water = (_x, y) => (Math.abs(y) < 50 ? 0 : -1000);

/** One spot that enters a water box at y = −50 mm. */
function study({ rois = [], ct, beam, point, closing } = {}) {
  const spot = (weight) => ({
    NumberOfScanSpotPositions: 1,
    ScanSpotPositionMap: [0, 0],
    ScanSpotMetersetWeights: [weight],
  });
  const setUp = { GantryAngle: 0, PatientSupportAngle: 0, IsocenterPosition: [0, 0, 0], NominalBeamEnergy: 100 };
  const IonControlPointSequence = [
    { ...setUp, ...spot(8), ...point },
    { ...spot(0), ...closing },
  ];
  return read([
    ...ctSeries({ xs: steps(-24, 24, 3), ys: steps(-63, 55, 2), zs, huAt: water, ...ct }),
    structureSet([TARGET, BODY, ...rois]),
    ionPlan({ beam: { IonControlPointSequence, ...beam } }),
  ]);
}

/** The depth from y = −50 mm at which the summed dose falls to 80%, and the spot's FWHM 5 mm in. */
async function measured(parts, plan, options) {
  const patientCase = makeCase(await study(parts));
  onTestFinished(() => patientCase.dispose());
  const result = await evaluate(patientCase, { ...PLAN, ...plan }, storedWeights(patientCase), options);
  const { grid, dose } = await computeVolumes(patientCase, result, options);
  const [nx, ny] = [grid.x.length, grid.y.length];
  const sumAt = (iy, factor) =>
    dose.reduce((sum, gy, at) => (at % ny === iy ? sum + gy * factor(grid.x[Math.floor(at / ny) % nx]) : sum), 0);
  const depthDose = new Float64Array(ny);
  for (const [at, gy] of dose.entries()) depthDose[at % ny] += gy;
  const level = 0.8 * Math.max(...depthDose);
  const last = depthDose.findLastIndex((gy) => gy >= level);
  const rangeMm = 50 + grid.y[last] + (2 * (depthDose[last] - level)) / (depthDose[last] - depthDose[last + 1]);
  const entrance = grid.y.findIndex((mm) => mm >= -45);
  return {
    rangeMm,
    fwhmMm: 2.355 * Math.sqrt(sumAt(entrance, (x) => x * x) / depthDose[entrance]),
    notices: result.notices.join(),
  };
}

const expectShift = ({ rangeMm }, shiftMm) => expect(Math.abs(rangeMm - RANGE_MM - shiftMm)).toBeLessThan(1);

const shifter = (setting, id = "RS") => ({
  beam: { RangeShifterSequence: [{ RangeShifterNumber: 1, RangeShifterID: id }] },
  point: {
    SnoutPosition: 300,
    RangeShifterSettingsSequence: [{ ReferencedRangeShifterNumber: 1, RangeShifterSetting: "IN", ...setting }],
  },
});
const THICK = { RangeShifterWaterEquivalentThickness: 30 };
const scatterer = (setting) => ({
  beam: {
    LateralSpreadingDeviceSequence: [{ LateralSpreadingDeviceNumber: 1, LateralSpreadingDeviceType: "SCATTERER" }],
  },
  point: setting && {
    LateralSpreadingDeviceSettingsSequence: [
      { ReferencedLateralSpreadingDeviceNumber: 1, LateralSpreadingDeviceSetting: "IN", ...setting },
    ],
  },
});
const couch = slab("Couch", "SUPPORT", { REL_STOP_RATIO: 1 });
const bolus = slab("Wax", "BOLUS", { REL_STOP_RATIO: 1 });

describe("the range", () => {
  test.each([
    ["water alone", {}, 0, /no beam data/],
    [
      "padding in the body",
      { ct: { PixelPaddingValue: 4095, huAt: (x, y) => (y < -40 ? 3071 : water(x, y)) } },
      10,
      /padding.*: BODY/,
    ],
    ["an overridden couch", { rois: [couch] }, -10, /stopping powers relative to water: Couch 1\./],
    ["a couch without an override", { rois: [slab("Couch", "SUPPORT")] }, 0, /no density override.*: Couch/],
    [
      "an override without a density",
      { rois: [slab("Mask", "FIXATION", { EFFECTIVE_Z: 7 })] },
      0,
      /not applied.*: Mask/,
    ],
    [
      "a small override inside a large one",
      { rois: [slab("Air", "ORGAN", { REL_STOP_RATIO: 0 }, [-56, -52]), couch] },
      -6,
      /Air 0, Couch 1/,
    ],
    [
      "a bolus that the beam uses",
      { rois: [bolus], beam: { ReferencedBolusSequence: [{ ReferencedROINumber: 3 }] } },
      -10,
      /Wax 1/,
    ],
    ["a bolus that it does not use", { rois: [bolus] }, 0, /do not use these boluses.*: Wax/],
    [
      "a shifter set at every point",
      { ...shifter(THICK), closing: { ...shifter(THICK).point, SnoutPosition: undefined } },
      -30,
      /./,
    ],
    ["a shifter that is out", shifter({ ...THICK, RangeShifterSetting: "OUT" }), 0, /./],
    ["a scatterer", scatterer({ LateralSpreadingDeviceWaterEquivalentThickness: 10 }), -10, /scattering is left out/],
  ])("follows %s", async (_, parts, shiftMm, notice) => {
    const found = await measured(parts);
    expectShift(found, shiftMm);
    expect(found.notices).toMatch(notice);
  });

  test.each([
    [{ stoppingPower: 2 }, -20],
    [{ hu: 0 }, -10],
    [{ ct: true }, 0],
  ])("follows the plan file's override %o before the structure set's", async (override, shiftMm) => {
    expectShift(
      await measured({ rois: [couch] }, { densityOverrides: [{ structure: "couch", ...override }] }),
      shiftMm,
    );
  });

  // The voxels' centres lie at odd y.
  const wall = (ys, more) => slab(`Wall ${ys[0]}`, "SUPPORT", { REL_STOP_RATIO: 4, ...more }, ys);
  test.each([
    ["between the voxels' centres", [wall([-56.7, -55.2])], -6],
    ["on a voxel's centre", [wall([-55.3, -54.8])], -2],
    ["that meet within a voxel", [wall([-57.5, -55.2]), wall([-55.2, -54.5])], -12],
    ["round a core", [wall([-60.7, -53.3]), wall([-60.2, -54.3], { REL_STOP_RATIO: 0 })], -6],
  ])("follows the true thickness of walls %s", async (_, rois, shiftMm) => {
    const [open, behind] = [await measured({}), await measured({ rois })];
    expect(Math.abs(behind.rangeMm - open.rangeMm - shiftMm)).toBeLessThan(0.4);
  });

  test("follows the true thickness of a wall that the plan file overrides", async () => {
    const rois = [slab("Mask", "ORGAN", undefined, [-55.3, -54.8])];
    expectShift(await measured({ rois }, { densityOverrides: [{ structure: "Mask", stoppingPower: 4 }] }), -2);
  });

  test.each([[[0, 0]], [""]])("is the same from source distances of %j, which get the machine's", async (given) => {
    const from = (VirtualSourceAxisDistances) =>
      measured({ ...shifter(THICK), beam: { ...shifter(THICK).beam, VirtualSourceAxisDistances } });
    const [{ notices, ...found }, { notices: _, ...stated }] = [await from(given), await from([10_000, 10_000])];
    expect(found).toEqual(stated);
    expect(notices).toMatch(/the machine's source distances are used/);
  });

  test("follows overrides and shifters in Monte Carlo too", async () => {
    const options = { engine: "montecarlo", histories: 20_000 };
    expectShift(await measured({ ...shifter(THICK), rois: [couch] }, {}, options), -40);
  });

  test.each([
    ["only its ID", shifter({})],
    ["only a thickness of 0", shifter({ RangeShifterWaterEquivalentThickness: 0 })],
    ["no settings", { beam: shifter({}).beam }],
  ])("follows the plan file for a shifter with %s, which is refused without it", async (_, parts) => {
    expectShift(await measured(parts, { rangeShifters: { rs: 30 } }), -30);
    await expect(measured(parts)).rejects.toThrow(/range shifter "RS".*"rangeShifters": \{"RS"/);
    expect((await study(parts)).notices.join()).toMatch(/thickness of the range shifter "RS"/);
  });

  test("keeps the RT Ion Plan's shifter where the plan file misspells it, and says so", async () => {
    const found = await measured(shifter(THICK), { rangeShifters: { RS2: 10 } });
    expectShift(found, -30);
    expect(found.notices).toMatch(/"RS2" is not/);
  });
});

describe("a spot's width", () => {
  test("is the RT Ion Plan's", async () => {
    expect((await measured({ point: { ScanningSpotSize: [16, 16] } })).fwhmMm).toBeCloseTo(16, 0);
    expect((await measured({})).fwhmMm).toBeLessThan(12);
  });

  test("grows with a shifter's air gap, which is the snout's where the distance is negative", async () => {
    const at = (mm) => measured(shifter({ ...THICK, IsocenterToRangeShifterDistance: mm }));
    const [near, far, negative] = [await at(60), await at(300), await at(-300)];
    expect(far.fwhmMm).toBeGreaterThan(1.3 * near.fwhmMm);
    expect(negative.fwhmMm).toBe(far.fwhmMm);
    expect(negative.notices).toMatch(/placed at the snout/);
  });
});

test.each([
  ["declares a scatterer", scatterer()],
  ["uses a scatterer without", scatterer({})],
  ["uses a collimator", { point: { BeamLimitingDevicePositionSequence: [{}] } }],
  ["uses a compensator", { beam: { IonRangeCompensatorSequence: [{}] } }],
  ["uses a range modulator", { beam: { RangeModulatorSequence: [{}] } }],
  ["uses a wedge", { beam: { NumberOfWedges: 1 } }],
])("a plan that %s… is left out, and a task that needs it says why", async (reason, parts) => {
  const patientCase = makeCase(await study(parts));
  await expect(evaluate(patientCase, PLAN, [1])).rejects.toThrow(new RegExp(`no beams.*left out: it ${reason}`));
});

describe("a material's stopping power", () => {
  const element = (number, fraction) => ({
    ROIElementalCompositionAtomicNumber: number,
    ROIElementalCompositionAtomicMassFraction: fraction,
  });
  const pmma = [element(1, 0.0805), element(6, 0.5998), element(8, 0.3196)];

  // Against water of 75 eV, PMMA stops protons about 1.158 times as much, and titanium 3.19 times.
  const TO_78_EV = 1.005;
  test.each([
    [{ REL_STOP_RATIO: 1.5, REL_ELEC_DENSITY: 3 }, 1.5, false],
    [{ REL_ELEC_DENSITY: 1.156, MEAN_EXCI_ENERGY: 74 }, 1.158 * TO_78_EV, false],
    [{ REL_MASS_DENSITY: 1.19, ELEM_FRACTION: pmma }, 1.158 * TO_78_EV, false],
    [{ REL_MASS_DENSITY: 4.54, ELEM_FRACTION: [element(22, 1)] }, 3.19 * TO_78_EV, false],
    [{ REL_MASS_DENSITY: 4.54 }, 3.19 * TO_78_EV, true],
    [{ REL_ELEC_DENSITY: 0.3 }, 0.3, true],
  ])("follows from %j", async (properties, stoppingPower, isEstimate) => {
    const patient = await read([...ctSeries(), structureSet([{ ...TARGET, properties }])]);
    expect(structureOf(patient, "Target").override.stoppingPower / stoppingPower).toBeCloseTo(1, 1.7);
    expect(/estimates/.test(patient.notices.join())).toBe(isEstimate);
  });

  test("is 1 for the water of the transport", async () => {
    const properties = { REL_ELEC_DENSITY: 1, MEAN_EXCI_ENERGY: 78 };
    const patient = await read([...ctSeries(), structureSet([{ ...TARGET, properties }])]);
    expect(structureOf(patient, "Target").override.stoppingPower).toBe(1);
  });
});
