// Files as a scanner and two planning systems really wrote them.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { volumesOf } from "../../src/evaluate/volumes.js";
import { readWhole } from "../../src/io/dicom/parse.js";
import { inspect, optimize, readCase, startingPlan } from "../../src/node.js";
import { bytesSource } from "../../src/platform/source.js";
import { withProblem } from "../../src/problem/prepare.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { ctSeries, pointOf, read, steps, structureOf } from "./study.js";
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
    const result = await optimize(patientCase, { ...plan, beams: [{ gantry: 90 }, { gantry: 140 }] });
    const { dose } = result.metrics.structures.find(({ name }) => name === "Tumor_c40");
    expect(dose.d95).toBeGreaterThan(57);
    expect(dose.d5).toBeLessThan(65);
    expect(JSON.stringify([result, inspect(patientCase)])).not.toMatch(/P113|HM10395/);
  });

  test("the RayStation plan's spots give its own dose, on a water phantom", async () => {
    const sample = (name) => sharedPath(`dicom/raystation.${name}`);
    const { dataset } = await readWhole(
      bytesSource(execFileSync("xz", ["-dc", sample("dose.dcm.xz")], { maxBuffer: 2 ** 24 })),
    );
    // The sample's plan has gantry angles of 90° and 270°, but its dose and its plate of PMMA are for beams along y.
    // The phantom is a cube, so the plate and the dose are turned by a quarter about z to suit the plan.
    const isPlate = (x, y) => Math.abs(x) < 2.5 && Math.abs(y) < 100;
    const ct = ctSeries({
      xs: steps(-106.25, 106.25, 2.5),
      ys: steps(-105, 105, 5),
      zs: steps(-105, 105, 5),
      huAt: (x, y, z) => (Math.max(...[x, y, z].map(Math.abs)) > 102.5 ? -1000 : isPlate(x, y) ? 250 : 0),
      FrameOfReferenceUID: dataset.text("FrameOfReferenceUID"),
    });
    const patient = await read([...ct, readFileSync(sample("struct.dcm")), readFileSync(sample("plan.dcm"))]);
    expect(patient.beams.map(({ gantryDeg, spots }) => [gantryDeg, spots.length])).toEqual([
      [90, 9218],
      [270, 9218],
    ]);
    expect(patient.notices.join()).toMatch(/Density overrides take the place.*: External 0.99\d*, PMMA 1.15/);

    const patientCase = makeCase(patient);
    onTestFinished(() => patientCase.dispose());
    const plan = {
      ...startingPlan(patientCase, { target: "Cube101010", dose: 2, fractions: 1 }),
      rbe: 1.1,
      doseGrid: 5,
    };
    const { grid, dose } = await withProblem(patientCase, plan, {}, async (problem) =>
      volumesOf(problem, patient.weights),
    );
    const pixels = new Uint16Array(new Uint8Array(dataset.bytes("PixelData")).buffer);
    const origin = dataset.numbers("ImagePositionPatient");
    const scaling = dataset.number("DoseGridScaling");
    const theirsWith = (sideways, upward) =>
      dose.map((_, voxel) => {
        const [left, back, up] = pointOf(grid, voxel);
        const [x, y, z] = [sideways * back, -left, upward * up].map((mm, axis) => Math.round((mm - origin[axis]) / 2));
        return Math.min(x, y, z) < 0 || Math.max(x, y) > 106 ? 0 : pixels[x + 107 * (y + 107 * z)] * scaling;
      });
    const theirs = theirsWith(1, 1);
    const where = (passes) => Array.from(dose.keys()).filter(passes);

    // Of the 2 Gy in the target, half marks the field's sides, and 90% its ends.
    for (const gy of [1, 1.8]) {
      const [a, b] = [dose, theirs].map((values) => where((voxel) => values[voxel] > gy));
      expect((2 * a.filter((voxel) => theirs[voxel] > gy).length) / (a.length + b.length)).toBeGreaterThan(0.97);
    }
    const core = where((voxel) => pointOf(grid, voxel).every((mm) => Math.abs(mm) < 40));
    const misfit = (other) =>
      Math.hypot(...core.map((voxel) => dose[voxel] / other[voxel] - 1)) / Math.sqrt(core.length);
    expect(misfit(theirs)).toBeLessThan(0.03);
    // The field is square, but its ripples tell it from its mirror images.
    for (const mirrored of [theirsWith(-1, 1), theirsWith(1, -1), theirsWith(-1, -1)]) {
      expect(misfit(theirs)).toBeLessThan(misfit(mirrored));
    }
  });
});
