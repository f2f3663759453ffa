// Files as a scanner and two planning systems really wrote them.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { readWhole } from "../../src/io/dicom/parse.js";
import { computeDose, evaluate, inspect, optimize, readCase, startingPlan } from "../../src/node.js";
import { bytesSource } from "../../src/platform/source.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { ctSeries, read, steps, structureOf } from "./study.js";
import { folderOf } from "./tools.js";

describe.skipIf(!hasShared)("real files", () => {
  test("the lung CT has its tumour and a body without the couch, and can be planned", async () => {
    const folder = folderOf();
    execFileSync("tar", ["xf", sharedPath("dicom/lung.tar.xz"), "-C", folder]);
    const patientCase = await readCase(folder);
    onTestFinished(() => patientCase.dispose());
    const { patient } = contentsOf(patientCase);
    const cm3 = (name) =>
      patient.grid.spacingMm.reduce((a, b) => a * b, structureOf(patient, name).voxels.length / 1000);
    expect(Math.abs(cm3("Tumor_c40") / 68 - 1)).toBeLessThan(0.05);
    // The workspace that was made from this CT has 179,828 voxels of 5 mm in its body.
    expect(Math.abs(cm3("BODY") / (179828 * 0.125) - 1)).toBeLessThan(0.02);
    // The couch's shell lies in rows 420 to 490.
    expect(structureOf(patient, "BODY").voxels.some((voxel) => voxel % 512 >= 420)).toBe(false);

    expect(() => startingPlan(patientCase)).toThrow(/no structure as a target.*Tumor_c40/);
    const plan = { ...startingPlan(patientCase, { target: "Tumor_c40" }), doseGrid: 5, spotSpacing: 7 };
    const withMatrices = await computeDose(patientCase, { ...plan, beams: [{ gantry: 90 }, { gantry: 140 }] });
    const result = await optimize(withMatrices, plan);
    withMatrices.dispose();
    const { dose } = result.metrics.structures.find(({ name }) => name === "Tumor_c40");
    expect(dose.d95).toBeGreaterThan(57);
    expect(dose.d5).toBeLessThan(65);
    expect(JSON.stringify([result, inspect(patientCase)])).not.toMatch(/P113|HM10395/);
  });

  test("the RayStation plan's spots give its RT Dose, on a phantom of density overrides", async () => {
    const sample = (name) => sharedPath(`dicom/raystation.${name}`);
    const doseFile = execFileSync("xz", ["-dc", sample("dose.dcm.xz")], { maxBuffer: 2 ** 24 });
    const { dataset } = await readWhole(bytesSource(doseFile));
    // The sample has no CT. This one is empty, so that only the overrides slow the beams.
    const ct = ctSeries({
      xs: steps(-107.5, 107.5, 5),
      ys: steps(-106.25, 106.25, 2.5),
      zs: steps(-107.5, 107.5, 5),
      huAt: () => -1000,
      FrameOfReferenceUID: dataset.text("FrameOfReferenceUID"),
    });
    const patient = await read([...ct, readFileSync(sample("struct.dcm")), readFileSync(sample("plan.dcm")), doseFile]);
    expect(patient.beams.map(({ gantryDeg, spots }) => [gantryDeg, spots.length])).toEqual([
      [90, 9218],
      [270, 9218],
    ]);
    expect(patient.notices.join()).toMatch(/Density overrides take the place.*: External 1.00\d*, PMMA 1.16/);

    // The sample's dose and its plate of PMMA are for beams along y, a quarter turn from its plan's gantry angles.
    async function compared(sideways, upward) {
      const beams = patient.beams.map((beam) => ({
        ...beam,
        gantryDeg: beam.gantryDeg - 90,
        spots: beam.spots.map((spot) => ({ ...spot, xMm: sideways * spot.xMm, zMm: upward * spot.zMm })),
      }));
      const patientCase = makeCase({ ...patient, beams });
      onTestFinished(() => patientCase.dispose());
      const plan = {
        prescription: { target: "Cube101010", dose: 2, fractions: 1 },
        objectives: [],
        rbe: 1.1,
        doseGrid: 5,
      };
      return (await evaluate(patientCase, plan, patient.weights)).rtDose;
    }
    const { ratio, gamma, difference } = await compared(1, 1);
    expect(Math.abs(ratio - 1)).toBeLessThan(0.03);
    expect(gamma[0].passPercent).toBeGreaterThan(95);
    // The field is square, but its ripples tell it from its mirror images.
    for (const mirrored of [await compared(-1, 1), await compared(1, -1)]) {
      expect(difference.rms).toBeLessThan(mirrored.difference.rms);
    }
  });
});
