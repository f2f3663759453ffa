import { describe, expect, it } from "vitest";
import { cell, column, structs, table } from "../../src/io/mat/build.js";
import { writeMat } from "../../src/io/mat/write.js";
import { readMachine } from "../../src/problem/read-machine.js";
import { hasShared } from "../support/shared.js";
import { ball, beamOf, blockCase, depthProfile, genericMachine, product, withDose } from "./support.js";

const layer = (energy, peakPos, changes = {}) => ({
  energy,
  peakPos,
  offset: -2,
  depths: column([0, peakPos, peakPos + 4]),
  Z: column([5, 25, 0]),
  LET: column([1, 6, 12]),
  sigma: column([0, 0, 0]),
  initFocus: {
    dist: table([
      [1000, 3000],
      [1000, 3000],
    ]),
    sigma: table([
      [2, 4],
      [5, 7],
    ]),
  },
  ...changes,
});

async function machineOf({ meta = {}, changes = {}, variables = undefined, hdf5 = false } = {}) {
  const machine = {
    meta: { machine: "Bench", radiationMode: "protons", SAD: 2000, BAMStoIsoDist: 500, fitAirOffset: 440, ...meta },
    data: structs([layer(100, 75, changes), layer(70, 40, changes)]),
  };
  const chunks = [];
  for await (const chunk of writeMat(variables ?? { machine }, { hdf5 })) chunks.push(chunk.slice());
  return readMachine(new Blob(chunks), { name: "bench.mat" });
}

describe("a machine file", () => {
  it.each([false, true])("gives its curves, offsets and spot sizes to the engine (v7.3: %s)", async (hdf5) => {
    const machine = await machineOf({ hdf5 });
    expect(machine.layers).toEqual([
      { energyMeV: 70, peakDepthMm: 38 },
      { energyMeV: 100, peakDepthMm: 73 },
    ]);
    const patientCase = blockCase({ beams: [beamOf([{ energyMeV: 100.0001, focusIndex: 1 }])] });
    await withDose(patientCase, { doseGrid: 2 }, { machine }, ({ grid, nominal, machine: name }, notices) => {
      const { integral, varianceMm2 } = depthProfile(grid, product(nominal.dose));
      expect([name, notices]).toEqual(["the machine Bench, single Gaussian", []]);
      // The plane 21 mm deep reads the table at 23 mm. The skin is 1940 mm from the machine's source: no air is added.
      expect(integral[10] / (1.602176634e-2 * (5 + (20 * 23) / 75))).toBeCloseTo(1, 2);
      expect([integral[37] > 0, integral[39]]).toEqual([true, 0]);
      // Cutting a Gaussian at 99.5% takes 2.7% off its variance.
      expect(varianceMm2[10] / 5.94 ** 2).toBeCloseTo(0.973, 2);
    });
  });

  it("with only one lateral model is used with that, and refuses the other", async () => {
    const changes = {
      sigma: undefined,
      sigma1: column([1, 1, 1]),
      sigma2: column([9, 9, 9]),
      weight: column([0, 0.1, 0.1]),
    };
    const [machine, patientCase] = [await machineOf({ changes }), blockCase({ beams: [beamOf([{ energyMeV: 70 }])] })];
    expect(await withDose(patientCase, undefined, { machine }, (influence) => influence.machine)).toMatch(/double/);
    await expect(withDose(patientCase, undefined, { machine, lateral: "single" }, () => {})).rejects.toThrow(
      /no single Gaussian/,
    );
  });

  it("whose lowest energy is too deep for the target needs its range shifter", async () => {
    const patientCase = blockCase({ regions: { CTV: ball([0, -45, 0], 8) } });
    const computing = withDose(
      patientCase,
      { beams: [{ gantry: 0, rangeShifterMm: 0 }] },
      { machine: await machineOf() },
      () => {},
    );
    await expect(computing).rejects.toThrow(/cannot stop before 38 mm.*rangeShifterMm/);
  });

  it.each([
    [{ variables: { ct: cell([]) } }, /bench.mat: machine is missing.*machine file/],
    [{ meta: { radiationMode: "carbon" } }, /radiationMode is carbon.*proton machine/],
    [{ meta: { SAD: undefined } }, /machine.meta.SAD is missing/],
    [{ changes: { LET: undefined } }, /machine.data\(1\).LET is missing/],
    [{ changes: { Z: column([1, 2]) } }, /machine.data\(1\).Z must hold 3 numbers/],
    [{ changes: { Z: column([1, -2, 0]) } }, /Z cannot hold -2/],
    [{ changes: { depths: column([0, 9, 5]) } }, /depths must rise/],
    [{ changes: { initFocus: { dist: 2000, sigma: 0 } } }, /initFocus.sigma must hold widths above 0/],
  ])("is refused by the place of its fault: %#", async (fault, message) => {
    await expect(machineOf(fault)).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringMatching(message),
    });
  });

  it.skipIf(!hasShared)("can be matRad's Generic one", async () => {
    const { name, layers, sourceAxisDistanceMm, surfaceDistanceMm } = await genericMachine();
    expect([name, layers.length, sourceAxisDistanceMm, surfaceDistanceMm]).toEqual([
      "the machine Generic",
      114,
      10_000,
      9000,
    ]);
  });
});
