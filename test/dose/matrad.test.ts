import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { readCase } from "../../src/io/read-case.js";
import { optimize } from "../../src/tasks/optimize.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { dosedVoxels, gammaPassRate } from "./gamma.js";
import { genericMachine, mismatch, product, withDose } from "./support.js";

const read = (path) => readCase(readFileSync(sharedPath(path)));
const planOf = (name) => JSON.parse(readFileSync(sharedPath(`cases/${name}.let.json`), "utf8"));

/** Our dose and LET beside those of the case's own matrices. */
async function agreement(patientCase, weights, lateral) {
  const { grid, nominal } = contentsOf(patientCase).influence;
  const dosesOf = ({ dose, letDose }) => [product(dose, weights), product(letDose, weights)];
  const [theirs, theirLetDose] = dosesOf(nominal);
  const [ours, ourLetDose] = await withDose(
    patientCase,
    undefined,
    { machine: await genericMachine(), lateral },
    (influence) => dosesOf(influence.nominal),
  );
  const voxels = dosedVoxels(theirs);
  const letErrors = voxels.map((voxel) =>
    Math.abs((ourLetDose[voxel] / ours[voxel] || 0) - theirLetDose[voxel] / theirs[voxel]),
  );
  return {
    gamma3: gammaPassRate(grid, theirs, ours, 3, 3),
    gamma2: gammaPassRate(grid, theirs, ours, 2, 2),
    letError: letErrors.reduce((sum, error) => sum + error, 0) / voxels.length,
    gamma3WhenScaled: gammaPassRate(
      grid,
      theirs,
      ours.map((value) => 1.1 * value),
      3,
      3,
    ),
  };
}

describe.skipIf(!hasShared)("with matRad's Generic machine, the engine", { timeout: 120_000 }, () => {
  it.each(["lung", "hn", "brain", "abdomen"])("agrees with matRad on the %s case", async (name) => {
    const patientCase = await read(`cases/${name}.mat`);
    const { weights } = await optimize(patientCase, planOf(name));
    const { gamma3, gamma2, letError, gamma3WhenScaled } = await agreement(patientCase, weights, "single");
    patientCase.dispose();
    console.info(
      `${name}: gamma ${gamma3.toFixed(2)}% and ${gamma2.toFixed(2)}%, LET error ${letError.toFixed(3)} keV/µm`,
    );
    expect(gamma3).toBeGreaterThanOrEqual(98);
    expect(gamma2).toBeGreaterThanOrEqual(95);
    expect(letError).toBeLessThanOrEqual(0.15);
    expect(gamma3WhenScaled).toBeLessThan(98);
  });

  it.each(["protons_testData", "pyradplan_protons_testData"])("reproduces %s", async (name) => {
    const patientCase = await read(`matrad/${name}.mat`);
    const theirs = contentsOf(patientCase).influence.nominal.dose;
    await withDose(patientCase, undefined, { machine: await genericMachine() }, ({ nominal: { dose } }) => {
      expect(dose.columnNonZeros).toEqual(theirs.columnNonZeros);
      expect(mismatch(product(dose), product(theirs))).toBeLessThan(1e-4);
    });
    patientCase.dispose();
  });

  it("makes a problem of the paper's size from BOXPHANTOM, near matRad's 12,077 spots and 72 million non-zeros", async () => {
    const patientCase = await read("matrad/BOXPHANTOM.mat");
    await withDose(patientCase, planOf("box"), { machine: await genericMachine() }, ({ spotCount, nominal }) => {
      console.info(`${spotCount} spots, ${nominal.dose.nonZeros} non-zeros`);
      expect(spotCount).toBeGreaterThanOrEqual(10_000);
      expect(spotCount).toBeLessThan(1.2 * 12_077);
      expect(nominal.dose.nonZeros).toBeGreaterThanOrEqual(60e6);
      expect(nominal.dose.nonZeros).toBeLessThan(1.2 * 72e6);
    });
  });

  it.each(["photons", "carbon"])("refuses matRad's %s case", async (kind) => {
    const patientCase = await read(`matrad/${kind}_testData.mat`);
    await expect(withDose(patientCase, undefined, {}, () => {})).rejects.toThrow(/only protons/);
    patientCase.dispose();
  });
});
