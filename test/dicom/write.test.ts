import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { frameOf, rayOf } from "../../src/dose/geometry.js";
import { volumesOf } from "../../src/evaluate/volumes.js";
import { checkDicomOutput } from "../../src/export/dicom/write.js";
import { createCase, createPhantom, evaluate, optimize, readCase, storedPlan, writeDicom } from "../../src/node.js";
import { withProblem } from "../../src/problem/prepare.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { roomRay } from "./room.js";
import { box, ctSeries, FRAME, ionPlan, pointOf, read, STRUCTURE_SET, steps, structureSet, TARGET } from "./study.js";
import { dciodvfy, folderOf, hasDciodvfy, hasPydicom, pydicom } from "./tools.js";

const PLAN = {
  prescription: { target: "Target", dose: 60, fractions: 30 },
  objectives: [{ structure: "Target", type: "squaredDeviation", value: 60, weight: 1 }],
  rbe: 1.1,
  doseGrid: 4,
};
const BEAMS = [
  { gantry: 40, couch: 15 },
  { gantry: 250, couch: 345, rangeShifterMm: 30 },
];

/** No symmetry is left for a mirrored plan to hide behind. */
const anatomy = (position) => [
  ...ctSeries({
    position,
    xs: steps(-69, 69, 3),
    ys: steps(-58, 58, 4),
    zs: steps(-36, 36, 3),
    huAt: (x, y, z) => (Math.hypot(x / 62, y / 52) > 1 ? -1000 : x > 25 && z > 0 ? 500 : 0),
  }),
  structureSet([
    { name: "Target", type: "PTV", contours: steps(-3, 12, 3).flatMap((z) => box([-4, 20 - z], [-12, 4], [z])) },
  ]),
];

function disposed(patientCase) {
  onTestFinished(() => patientCase.dispose());
  return patientCase;
}

async function planned(position) {
  const patientCase = disposed(makeCase(await read(anatomy(position))));
  const result = await optimize(patientCase, { ...PLAN, beams: BEAMS, spotSpacing: 7 }, { iterations: 20 });
  return { patientCase, result, files: await writeDicom(patientCase, result) };
}

const volumes = (patientCase, plan, weights) =>
  withProblem(patientCase, plan, {}, async (problem) => volumesOf(problem, weights));
const highest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const furthest = (a, b) => highest(a.map((value, i) => Math.abs(value - b[i])));

function dumped(files) {
  const folder = folderOf(files);
  return files.map(({ name }) => pydicom("dump", join(folder, name)));
}

function expectValid(files) {
  const folder = folderOf(files);
  for (const { name } of files) {
    const { kind, errors, warnings } = dciodvfy(join(folder, name));
    expect({ kind, errors }).toEqual({ kind: name === "plan.dcm" ? "RTIonPlan" : "RTDose", errors: [] });
    expect(warnings).toEqual(name === "let.dcm" ? [expect.stringMatching(/Unrecognized defined term <LET>/)] : []);
  }
}

describe.each(["HFS", "HFP", "FFS", "FFP", "HFDL", "FFDR"])("a plan for %s", (position) => {
  test("that is read back gives the same dose and biological dose", async () => {
    const { patientCase, result, files } = await planned(position);
    const patient = await read([...anatomy(position), ...files.map(({ bytes }) => bytes)]);
    expect(patient.weights.length).toBe(result.metrics.spots.used);
    expect(patient.storedPlan).toMatchObject({ prescription: PLAN.prescription, rbe: 1.1 });
    const before = await volumes(patientCase, result.plan, result.weights);
    const after = await volumes(disposed(makeCase(patient)), PLAN, patient.weights);
    expect(highest(before.dose)).toBeGreaterThan(55);
    expect(furthest(after.dose, before.dose)).toBeLessThan(0.01);
    expect(furthest(after.bio, before.bio)).toBeLessThan(0.01);
  });

  test.skipIf(!hasPydicom)("puts every spot in the room where it was in the patient", async () => {
    const { patientCase, result, files } = await planned(position);
    const [plan] = dumped(files.slice(0, 1));
    expect(plan.PatientSetupSequence[0].PatientPosition).toBe(position);
    const written = plan.IonBeamSequence.flatMap((beam, index) => {
      const [{ GantryAngle: gantry, PatientSupportAngle: couch }] = beam.IonControlPointSequence;
      const protons =
        plan.FractionGroupSequence[0].ReferencedBeamSequence[index].BeamMeterset / beam.FinalCumulativeMetersetWeight;
      return beam.IonControlPointSequence.flatMap((point) =>
        [point.ScanSpotMetersetWeights].flat().map((share, i) => {
          const [x, y] = point.ScanSpotPositionMap.slice(2 * i);
          const ray = roomRay({ position, gantry, couch, x, y, distance: beam.VirtualSourceAxisDistances[0] });
          return [...ray, point.NominalBeamEnergy, (share * protons) / 1e6];
        }),
      );
    }).filter((spot) => spot.at(-1) > 0);
    const beams = await withProblem(patientCase, result.plan, {}, async ({ influence }) => influence.beams);
    const solved = beams
      .flatMap((beam) => {
        const frame = frameOf({ ...beam, isocentreMm: [0, 0, 0] });
        return beam.spots.map((spot) => [
          ...frame.sourceMm,
          ...rayOf(frame, spot.xMm, spot.zMm).throughMm,
          spot.energyMeV,
        ]);
      })
      .map((spot, column) => [...spot, result.weights[column]])
      .filter((spot) => spot.at(-1) > 0);
    expect(written.length).toBe(solved.length);
    expect(solved.filter((spot) => !written.some((other) => furthest(spot, other) < 1e-3))).toEqual([]);
  });
});

describe("the files for a DICOM case", () => {
  test.skipIf(!hasPydicom)("sit with the CT, say what they are, and hold each value at its place", async () => {
    const { patientCase, result, files } = await planned("FFS");
    expect(JSON.stringify(result)).not.toMatch(/secret/i);
    const [plan, ...doses] = dumped(files);
    const patient = {
      PatientName: "Secret^Pätient",
      PatientID: "SECRET-7",
      StudyInstanceUID: "1.2.3",
      FrameOfReferenceUID: FRAME,
    };
    expect(plan).toMatchObject({
      ...patient,
      ApprovalStatus: "UNAPPROVED",
      PlanIntent: "RESEARCH",
      ReferencedStructureSetSequence: [{ ReferencedSOPInstanceUID: STRUCTURE_SET }],
      FractionGroupSequence: [{ NumberOfFractionsPlanned: 30, NumberOfBeams: 2 }],
    });
    expect(plan.FractionGroupSequence[0].ReferencedBeamSequence[0].BeamDoseType).toBe("EFFECTIVE");
    const [open, shifted] = plan.IonBeamSequence.map((beam) => beam.IonControlPointSequence[0]);
    expect(open.SnoutPosition).toBeGreaterThan(0);
    expect(shifted.SnoutPosition).toBe(shifted.RangeShifterSettingsSequence[0].IsocenterToRangeShifterDistance);
    const { grid, dose, bio, let: linear } = await volumes(patientCase, result.plan, result.weights);
    const expected = [
      [dose.map((gy) => gy / 1.1), "GY", "PHYSICAL", /physical dose/],
      [bio, "GY", "EFFECTIVE", /biological dose D\(1\+0.04\*LET\)/],
      [linear, "RELATIVE", "LET", /NOT A DOSE.*keV\/um/],
    ];
    for (const [i, [values, DoseUnits, DoseType, label]] of expected.entries()) {
      const { ImagePositionPatient: origin, PixelSpacing: spacing, GridFrameOffsetVector: offsets, ...file } = doses[i];
      expect(file).toMatchObject({
        ...patient,
        DoseUnits,
        DoseType,
        SeriesDescription: expect.stringMatching(label),
        ImageOrientationPatient: [1, 0, 0, 0, 1, 0],
        ReferencedRTPlanSequence: [{ ReferencedSOPInstanceUID: plan.SOPInstanceUID }],
      });
      const stored = values.map((_, voxel) => {
        const [x, y, z] = pointOf(grid, voxel).map((mm, axis) => mm - origin[axis]);
        return file.values[offsets.indexOf(z)][y / spacing[0]][x / spacing[1]];
      });
      expect(furthest(stored, values)).toBeLessThan(1e-5 * highest(values));
    }
  });

  test.skipIf(!hasDciodvfy)("pass dciodvfy", async () => expectValid((await planned("HFP")).files));
});

test.skipIf(!hasDciodvfy || !hasPydicom)(
  "a clinic's plan is written back whole and valid, from values that are not",
  async () => {
    const frame = `1.2.3.${"7".repeat(70)}`;
    const kanji = "Yamada^Tarou=\x1b$B;3ED\x1b(B^\x1b$BB@O:\x1b(B";
    const odd = { FrameOfReferenceUID: frame, StudyID: "S".repeat(30), StudyDate: "2020-01-31", PatientSex: "female" };
    const bolus = {
      name: "Wax",
      type: "BOLUS",
      properties: { REL_STOP_RATIO: 1 },
      contours: box([-30, 30], [-27, -21], steps(-12, 12, 3)),
    };
    const anatomy = [
      ...ctSeries({ ...odd, SpecificCharacterSet: "\\ISO 2022 IR 87", PatientName: kanji }),
      structureSet([{ ...TARGET, name: "脳幹" }, bolus], { frame }),
    ];
    const shifter = (RangeShifterSetting) => ({
      SnoutPosition: 200,
      RangeShifterSettingsSequence: [{ ReferencedRangeShifterNumber: 3, RangeShifterSetting }],
    });
    const beam = {
      BeamName: "N".repeat(80),
      RangeShifterSequence: [{ RangeShifterNumber: 3, RangeShifterID: "RS" }],
      ReferencedBolusSequence: [{ ReferencedROINumber: 2 }],
    };
    const input = ionPlan({ FrameOfReferenceUID: frame, beam, first: shifter("IN"), second: shifter("OUT") });
    const patient = await read([...anatomy, input]);
    const patientCase = disposed(makeCase(patient));
    const plan = { prescription: { target: "脳幹", dose: 54, fractions: 27 }, objectives: [], doseGrid: 3 };
    const result = await evaluate(patientCase, { ...plan, rangeShifters: { RS: 40 } }, patient.weights);
    const files = (await writeDicom(patientCase, result)).slice(0, 2);
    expectValid(files);

    const [written] = dumped(files.slice(0, 1));
    expect(written).toMatchObject({
      PatientName: "Yamada^Tarou=山田^太郎",
      StudyDate: "20200131",
      DoseReferenceSequence: [{ DoseReferenceDescription: "脳幹" }],
      IonBeamSequence: [{ BeamNumber: 5, ReferencedBolusSequence: [{ ReferencedROINumber: 2 }] }],
    });
    expect(written.FractionGroupSequence[0].ReferencedBeamSequence).toMatchObject([
      { ReferencedBeamNumber: 5, BeamDose: expect.closeTo(result.metrics.structures[0].dose.mean / 27, 4) },
    ]);
    const points = written.IonBeamSequence[0].IonControlPointSequence;
    expect(points.map((point) => point.RangeShifterSettingsSequence[0].RangeShifterSetting)).toEqual([
      "IN",
      "IN",
      "OUT",
      "OUT",
    ]);
    expect(points.every(({ ScanningSpotSize: [x, y] }) => x > 5 && x === y)).toBe(true);

    const again = await read([...anatomy, ...files.map(({ bytes }) => bytes)]);
    const { rtDose } = await evaluate(disposed(makeCase(again)), plan, again.weights);
    expect(rtDose.difference.rms).toBeLessThan(1e-3 * rtDose.maximum);
  },
);

test.skipIf(!hasDciodvfy || !hasPydicom).each([
  ["HFS", 20, 10],
  ["HFDL", 0, 30],
  ["FFDR", 70, 270],
])(
  "a clinic's plan for %s keeps its equipment, at gantry %i and couch %i",
  async (position, GantryAngle, PatientSupportAngle) => {
    const magnets = [1, 2].map((number) => ({ number, id: `SM${number}`, mm: 1500 + 400 * number }));
    const beam = {
      TreatmentMachineName: "Gantry 2",
      SnoutSequence: [{ SnoutID: "S40" }],
      VirtualSourceAxisDistances: [2000, 2560],
      RangeShifterSequence: [{ RangeShifterNumber: 1, RangeShifterID: "Wedges", RangeShifterType: "ANALOG" }],
      LateralSpreadingDeviceSequence: magnets.map(({ number, id }) => ({
        LateralSpreadingDeviceNumber: number,
        LateralSpreadingDeviceID: id,
        LateralSpreadingDeviceType: "MAGNET",
      })),
    };
    const first = {
      ...{ GantryAngle, PatientSupportAngle, SnoutPosition: 232.5, ScanSpotTuneID: "4.0", NumberOfPaintings: 5 },
      ScanSpotPositionMap: [4, -7, 0, 0],
      RangeShifterSettingsSequence: [
        {
          ReferencedRangeShifterNumber: 1,
          RangeShifterSetting: "35",
          RangeShifterWaterEquivalentThickness: 10,
          IsocenterToRangeShifterDistance: 275.5,
        },
      ],
      LateralSpreadingDeviceSettingsSequence: magnets.map(({ number, mm }) => ({
        ReferencedLateralSpreadingDeviceNumber: number,
        LateralSpreadingDeviceSetting: "IN",
        IsocenterToLateralSpreadingDeviceDistance: mm,
      })),
    };
    const second = { NominalBeamEnergy: 100, SnoutPosition: 250, ScanSpotTuneID: "3.0", NumberOfPaintings: 2 };
    const patient = await read([...anatomy(position), ionPlan({ position, beam, first, second })]);
    const patientCase = disposed(makeCase(patient));
    const result = await evaluate(patientCase, { ...PLAN, rbe: 1 }, patient.weights);
    const files = (await writeDicom(patientCase, JSON.parse(JSON.stringify(result)))).slice(0, 1);
    expectValid(files);
    const [{ IonBeamSequence, FractionGroupSequence }] = dumped(files);
    expect(IonBeamSequence).toMatchObject([{ ...beam, IonControlPointSequence: [first, {}, second, {}] }]);
    expect(FractionGroupSequence[0].ReferencedBeamSequence[0].BeamDoseType).toBe("PHYSICAL");
  },
);

describe.skipIf(!hasDciodvfy || !hasPydicom)("other cases get a new frame of reference, and valid files", () => {
  async function written(patientCase, plan) {
    const files = await writeDicom(disposed(patientCase), await optimize(patientCase, plan, { iterations: 3 }));
    expectValid(files);
    const dumps = dumped(files.slice(0, 2));
    expect(dumps[0].FrameOfReferenceUID).toMatch(/^2\.25\.\d+$/);
    expect(dumps[1].FrameOfReferenceUID).toBe(dumps[0].FrameOfReferenceUID);
    return { names: files.map(({ name }) => name), plan: dumps[0] };
  }

  test("a phantom", async () => {
    const patientCase = await createPhantom("brain");
    const { names } = await written(patientCase, { ...storedPlan(patientCase), doseGrid: 6, spotSpacing: 10 });
    expect(names).toEqual(["plan.dcm", "dose-physical.dcm", "dose-biological.dcm", "let.dcm"]);
  });

  test.skipIf(!hasShared).each([
    ["protons", "PROTON", 4],
    ["carbon", "ION", 2],
  ])("a matRad workspace for %s", async (particle, radiation, count) => {
    const patientCase = await readCase(sharedPath(`matrad/${particle}_testData.mat`));
    const { names, plan } = await written(patientCase, storedPlan(patientCase));
    expect(names.length).toBe(count);
    expect(plan.IonBeamSequence[0].RadiationType).toBe(radiation);
  });
});

describe("writing is refused", () => {
  test("without spot positions", async () => {
    const dose = { format: "csc", shape: [1, 1], indptr: [0, 1], indices: [0], data: [1] };
    const patientCase = disposed(await createCase({ dose, structures: [{ name: "Target", voxels: [0] }] }));
    expect(() => checkDicomOutput(patientCase)).toThrow(/without their spots' positions/);
  });

  test.skipIf(!hasShared)("for photons", async () => {
    const patientCase = disposed(await readCase(sharedPath("matrad/photons_testData.mat")));
    expect(() => checkDicomOutput(patientCase)).toThrow(/for protons or carbon ions/);
  });

  test("for a patient whose position is unknown", async () => {
    const patientCase = disposed(makeCase(await read([...ctSeries({ PatientPosition: "" }), structureSet()])));
    expect(() => checkDicomOutput(patientCase)).toThrow(/PatientPosition is missing/);
  });

  test("for a result of another case or machine, or with no used spot", async () => {
    const { patientCase, result } = await planned("HFS");
    await expect(writeDicom(disposed(makeCase(await read(anatomy("FFS")))), result)).rejects.toThrow(/another case/);
    await expect(writeDicom(patientCase, result, { lateral: "double" })).rejects.toThrow(
      /computed with lateral "single"/,
    );
    const empty = await evaluate(
      patientCase,
      result.plan,
      result.weights.map(() => 0),
    );
    await expect(writeDicom(patientCase, empty)).rejects.toThrow(/every spot's weight is 0/);
  });
});
