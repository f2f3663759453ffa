import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { frameOf, rayOf } from "../../src/dose/geometry.js";
import { settledBeams } from "../../src/dose/own-spots.js";
import { startingPlan } from "../../src/index.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { roomRay } from "./room.js";
import { ctSeries, ionPlan, ORIENTATIONS, read, STRUCTURE_SET, structureSet } from "./study.js";

const readPlan = (plan, options) =>
  read([...ctSeries({ position: plan.scanned }), structureSet(), ionPlan(plan.plan ?? plan)], options);

/** As `roomRay`, by the dose engine's own geometry. */
function engineRay(beam) {
  const frame = frameOf({ ...beam, isocentreMm: [0, 0, 0] });
  return [...frame.sourceMm, ...rayOf(frame, beam.spots[0].xMm, beam.spots[0].zMm).throughMm];
}

const near = (values) => values.map((value) => expect.closeTo(value, 6));

describe("an RT Ion Plan", () => {
  test("gives beams, weights in millions of protons, and the prescription", async () => {
    const patient = await readPlan({});
    const spots = [
      [4, -7, 100],
      [0, 0, 100],
      [-2, 5, 70],
    ].map(([xMm, zMm, energyMeV]) => ({ xMm, zMm, energyMeV, focusIndex: 0 }));
    expect(patient.beams).toEqual([
      {
        number: 5,
        gantryDeg: 0,
        couchDeg: 0,
        isocentreMm: [6, 0, 0],
        sourceAxisDistanceMm: 2000,
        equipment: { sourceDistancesMm: [2000, 2000] },
        spots,
      },
    ]);
    expect(Array.from(patient.weights)).toEqual(near([100, 300, 400]));
    expect(patient.storedPlan).toEqual({
      body: "BODY",
      prescription: { target: "Target", dose: 54, fractions: 27 },
      rbe: 1.1,
    });
    expect(patient.notices.join()).toMatch(/no beam data/);
    expect(patient.notices.join()).not.toMatch(/MU|secret/i);
  });

  test("in monitor units says what it assumed", async () => {
    const { weights, notices } = await readPlan({
      meterset: 16,
      beam: { PrimaryDosimeterUnit: "MU" },
      first: { NominalBeamEnergy: 244 },
    });
    // The published calibration has 4.749 and 2.107 million protons in a unit at 244 and 70 MeV.
    expect(weights[0] / (2 * 4.749)).toBeCloseTo(1, 2);
    expect(weights[2] / (8 * 2.107)).toBeCloseTo(1, 2);
    expect(notices.join()).toMatch(/1 MU was taken as/);
  });

  test.each([
    ["HFS", 90, 0, "left", [1, 0, 0]],
    ["HFS", 90, 90, "feet", [0, 0, -1]],
    ["HFP", 0, 0, "back", [0, 1, 0]],
    ["HFP", 90, 0, "right", [-1, 0, 0]],
    ["FFS", 90, 0, "right", [-1, 0, 0]],
    ["FFS", 90, 90, "head", [0, 0, 1]],
    ["FFP", 90, 0, "left", [1, 0, 0]],
    ["HFDL", 0, 0, "right", [-1, 0, 0]],
    ["HFDL", 90, 0, "front", [0, -1, 0]],
    ["FFDR", 0, 0, "left", [1, 0, 0]],
  ])("for %s at gantry %i and couch %i comes from the patient's %s", async (position, gantry, couch, _, side) => {
    const { beams } = await readPlan({ position, first: { GantryAngle: gantry, PatientSupportAngle: couch } });
    expect(engineRay(beams[0]).slice(0, 3)).toEqual(near(side.map((value) => 2000 * value)));
  });

  test.each(Object.keys(ORIENTATIONS))("for %s has every ray where the room has it", async (position) => {
    for (const [gantry, couch] of [
      [0, 0],
      [0, 30],
      [90, 0],
      [35, 20],
      [200, 300],
      [270, 90],
    ]) {
      const plan = { position, first: { GantryAngle: gantry, PatientSupportAngle: couch } };
      const { beams } = await readPlan({ scanned: position, plan });
      expect(engineRay(beams[0])).toEqual(near(roomRay({ position, gantry, couch, x: 4, y: -7, distance: 2000 })));
    }
  });

  test("of another structure set does not prescribe by its ROI numbers", async () => {
    const ofSet = (ReferencedSOPInstanceUID) =>
      readPlan({ ReferencedStructureSetSequence: [{ ReferencedSOPInstanceUID }] });
    expect((await ofSet(STRUCTURE_SET)).storedPlan.prescription.target).toBe("Target");
    const { storedPlan, notices } = await ofSet("1.9");
    expect(storedPlan.prescription).toBeUndefined();
    expect(notices.join()).toMatch(/another structure set.*54 Gy .*No structure was given/);
  });

  test("that prescribes to a point gives a starting plan its dose", async () => {
    const DoseReferenceSequence = [{ DoseReferenceStructureType: "COORDINATES", TargetPrescriptionDose: 70 }];
    const { prescription } = startingPlan(makeCase(await readPlan({ DoseReferenceSequence })));
    expect(prescription).toEqual({ target: "Target", dose: 70, fractions: 27 });
  });

  test.each([
    [{ beam: { ApplicatorSequence: [{ ApplicatorID: "Cone" }] } }, /names equipment.*applicator Cone/],
    [{ beam: { NumberOfLateralSpreadingDevices: 2 } }, /devices that it does not describe/],
    [{ first: { ScanningSpotSize: [8, 14] } }, /oval spots/],
    [{ first: { ScanningSpotSize: [0.8, 0.8] } }, /ScanningSpotSize outside/],
    [{ RTPlanGeometry: "TREATMENT_DEVICE" }, /not made on a patient's anatomy/],
  ])("with %j gets a notice", async (plan, notice) => {
    expect((await readPlan(plan)).notices.join()).toMatch(notice);
  });

  test.each([
    [40, 0],
    [0, 40],
  ])("gives a shifter that stays in its %i mm and then its %i mm", async (...thicknessesMm) => {
    const [first, second] = thicknessesMm.map((RangeShifterWaterEquivalentThickness) => ({
      RangeShifterSettingsSequence: [
        { ReferencedRangeShifterNumber: 1, RangeShifterSetting: "IN", RangeShifterWaterEquivalentThickness },
      ],
    }));
    const { beams, notices } = await readPlan({ first, second });
    const shifters = beams[0].spots.slice(1).map(({ rangeShifter }) => rangeShifter?.plates[0].waterEquivalentMm);
    expect(shifters).toEqual(thicknessesMm.map((mm) => mm || undefined));
    expect(notices.join()).toMatch(/thickness of 0 for some layers/);
  });

  test("without source distances takes the machine's, and leaves its shifter in place", async () => {
    const setting = { RangeShifterWaterEquivalentThickness: 30, IsocenterToRangeShifterDistance: 200 };
    const { beams } = await readPlan({
      beam: { VirtualSourceAxisDistances: [0, 0] },
      first: { RangeShifterSettingsSequence: [{ ReferencedRangeShifterNumber: 1, ...setting }] },
    });
    const [beam] = settledBeams(beams, undefined, { ...ANALYTIC_MACHINE, sourceAxisDistanceMm: 2300 });
    expect([beam.sourceAxisDistanceMm, beam.spots[0].rangeShifter.distanceFromSourceMm]).toEqual([2300, 2070]);
  });

  test("keeps a range shifter in until it is taken out", async () => {
    const setting = (RangeShifterSetting) => ({
      RangeShifterSettingsSequence: [
        {
          ReferencedRangeShifterNumber: 1,
          RangeShifterSetting,
          RangeShifterWaterEquivalentThickness: 57,
          IsocenterToRangeShifterDistance: 300,
        },
      ],
    });
    const shifters = async (plan) => (await readPlan(plan)).beams[0].spots.map((spot) => spot.rangeShifter);
    const plate = {
      waterEquivalentMm: 57,
      distanceFromSourceMm: 2000 - 300 - 57,
      plates: [{ id: "Range shifter 1", waterEquivalentMm: 57 }],
    };
    expect(await shifters({ first: setting("IN") })).toEqual([plate, plate, plate]);
    expect(await shifters({ first: setting("IN"), second: setting("OUT") })).toEqual([plate, plate, undefined]);
  });

  test.each([
    ["is not for protons", { beam: { RadiationType: "ION" } }],
    ["does not use spot scanning", { beam: { ScanMode: "UNIFORM" } }],
    ["uses line scanning", { beam: { ModulatedScanModeType: "LINEAR" } }],
    ["uses an aperture", { beam: { NumberOfBlocks: 1 } }],
    ["uses a bolus", { beam: { NumberOfBoli: 1 } }],
    ["has no treatment beam", { beam: { TreatmentDeliveryType: "SETUP" } }],
    ["has a TableTopRollAngle", { first: { TableTopRollAngle: 2 } }],
    ["changes its GantryAngle", { second: { GantryAngle: 10 } }],
    ["has a beam without a meterset", { meterset: "" }],
    ["is for a patient position other", { position: "SITTING" }],
  ])("that %s… is left out, or refused if it was asked for", async (reason, plan) => {
    const patient = await readPlan(plan);
    expect(patient.beams).toBeUndefined();
    expect(patient.notices.join()).toContain(`left out: it ${reason}`);
    await expect(readPlan(plan, { ionPlan: "1.2.3.4" })).rejects.toThrow(`secret/file10 ${reason}`);
  });

  test.each([
    [{ first: { ScanSpotMetersetWeights: [1, 5] } }, /do not add up/],
    [{ first: { ScanSpotMetersetWeights: [-1, 5] } }, /no valid ScanSpotMetersetWeights/],
    [{ first: { ScanSpotPositionMap: [1, 2] } }, /no valid ScanSpotPositionMap.*--ion-plan none/],
  ])("that contradicts itself is refused", async (plan, message) => {
    await expect(readPlan(plan)).rejects.toThrow(message);
  });
});

test.skipIf(!hasShared)("the Eclipse plan is read with its range shifter", async () => {
  const frame = "1.3.12.2.1107.5.1.4.83687.30000023101207011388400000030";
  const plan = readFileSync(sharedPath("dicom/eclipse.plan.dcm"));
  const patient = await read([...ctSeries({ FrameOfReferenceUID: frame }), structureSet(undefined, { frame }), plan]);
  expect(patient.beams.map(({ spots }) => spots.length)).toEqual([659, 624, 624]);
  expect(patient.beams[0].spots[0]).toMatchObject({ energyMeV: 186.197, rangeShifter: { waterEquivalentMm: 57 } });
  // Its only prescription is for a point.
  expect(patient.storedPlan).toEqual({ body: "BODY" });
  expect(patient.fractions).toBe(5);
});
