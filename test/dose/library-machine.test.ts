// A beam data library in both engines, and RT Ion Plans in its monitor units.
import { describe, expect, it, onTestFinished } from "vitest";
import { makeCase } from "../../src/case/case.js";
import {
  computeVolumes,
  evaluate,
  optimize,
  readCalibration,
  readMachine,
  storedWeights,
  writeDicom,
} from "../../src/node.js";
import { box, ctSeries, ionPlan, read, steps, structureSet } from "../dicom/study.js";
import { bytesOf, libraryText, ROWS } from "./library.js";
import { beamOf, blockCase, centreOf, depthProfile, distal80, planWith } from "./support.js";

const machine = await readMachine(bytesOf(libraryText()));
const MC = { engine: "montecarlo", histories: 40_000 };

function kept(patientCase) {
  onTestFinished(() => patientCase.dispose());
  return patientCase;
}

async function volumesFor(spot, options, sizeMm = [80, 120, 80]) {
  const patientCase = kept(blockCase({ sizeMm, beams: [beamOf([spot])] }));
  return computeVolumes(patientCase, await evaluate(patientCase, planWith({ doseGrid: 2 }), [1], options), options);
}

/** The centre and σ along x and z of the dose in the first 10 mm, within 15 mm of its centre. */
function spotAt({ grid, dose }, [x0, z0]) {
  const sums = [0, 0, 0, 0, 0];
  dose.forEach((value, voxel) => {
    const [x, y, z] = centreOf(grid, voxel);
    if (y > grid.y[4] || Math.max(Math.abs(x - x0), Math.abs(z - z0)) > 15) return;
    for (const [i, term] of [1, x, z, x * x, z * z].entries()) sums[i] += value * term;
  });
  const [x, z, xx, zz] = sums.slice(1).map((sum) => sum / sums[0]);
  return { x, z, sigmaX: Math.sqrt(xx - x * x), sigmaZ: Math.sqrt(zz - z * z) };
}

describe("a library's spot", () => {
  it("has the same depth dose in both engines, between the energies that are simulated", async () => {
    const [simulated, pencil] = await Promise.all(
      [MC, {}].map(async (options) => {
        const { grid, dose } = await volumesFor({ energyMeV: 93 }, { machine, ...options });
        const { integral } = depthProfile(grid, dose);
        return { rangeMm: distal80(grid.y, integral), entrance: integral[3], middle: integral[20] };
      }),
    );
    // 93.3 MeV go 68.6 mm in ICRU 90's water, less 0.4 mm for the air.
    expect(Math.abs(simulated.rangeMm + 60 - 68.2)).toBeLessThan(0.5);
    expect(Math.abs(pencil.rangeMm - simulated.rangeMm)).toBeLessThan(0.4);
    for (const key of ["entrance", "middle"]) expect(Math.abs(pencil[key] / simulated[key] - 1)).toBeLessThan(0.025);
  });

  it("starts at the nozzle with each axis's optics, on a ray from each axis's magnet", async () => {
    const single = await readMachine(bytesOf(libraryText({ rows: ROWS.map((row) => row.with(4, 1).with(11, 0)) })));
    const spot = { energyMeV: 180, xMm: 50, zMm: -50 };
    // The dose is measured 145 mm before the isocentre, and 275.5 mm after the nozzle.
    const centre = [50 * (1 - 145 / 1800), -50 * (1 - 145 / 2400)];
    const sigmaOf = (sigma, divergence, correlation) =>
      Math.sqrt(sigma ** 2 + 2 * correlation * sigma * divergence * 275.5 + (divergence * 275.5) ** 2 + 2 ** 2 / 12);
    const [simulated, pencil] = [
      spotAt(await volumesFor(spot, { machine: single, ...MC }, [128, 300, 128]), centre),
      spotAt(await volumesFor(spot, { machine: single }, [128, 300, 128]), centre),
    ];
    for (const { x, z } of [simulated, pencil]) expect(Math.hypot(x - centre[0], z - centre[1])).toBeLessThan(0.15);
    expect(Math.abs(simulated.sigmaX / sigmaOf(3, 0.002, 0.3) - 1)).toBeLessThan(0.05);
    expect(Math.abs(simulated.sigmaZ / sigmaOf(2.5, 0.002, 0) - 1)).toBeLessThan(0.05);
    expect(Math.abs(pencil.sigmaX / Math.sqrt(simulated.sigmaX * simulated.sigmaZ) - 1)).toBeLessThan(0.07);
  });
});

describe("an RT Ion Plan on a library's machine", () => {
  const anatomy = [
    ...ctSeries({
      xs: steps(-40, 40, 4),
      ys: steps(-60, 60, 4),
      zs: steps(-30, 30, 3),
      huAt: (x, y) => (Math.abs(x) < 36 && Math.abs(y) < 46 ? 0 : -1000),
    }),
    structureSet([{ name: "CTV", type: "PTV", contours: box([-8, 12], [-24, 0], steps(-6, 6, 3)) }]),
  ];
  const PLAN = planWith({ doseGrid: 4 });
  const inMonitorUnits = (more = {}) =>
    ionPlan({ meterset: 80, ...more, beam: { PrimaryDosimeterUnit: "MU", ...more.beam } });
  const caseWith = async (...files) => kept(makeCase(await read([...anatomy, ...files])));
  const shifted = (RangeShifterID, more = {}) =>
    inMonitorUnits({
      beam: {
        NumberOfRangeShifters: 1,
        RangeShifterSequence: [{ RangeShifterNumber: 1, RangeShifterID, RangeShifterType: "BINARY" }],
      },
      first: {
        RangeShifterSettingsSequence: [
          { ReferencedRangeShifterNumber: 1, RangeShifterSetting: "IN", IsocenterToRangeShifterDistance: 150, ...more },
        ],
      },
    });
  const scored = async (file, options = {}) => {
    const patientCase = await caseWith(file);
    return evaluate(patientCase, PLAN, storedWeights(patientCase), { machine, ...options });
  };

  it("counts its monitor units by the library, whether or not the weights were asked for with it", async () => {
    const protons = [10 * 3, 30 * 3, 40 * 2.25].map((millions) => expect.closeTo(millions, 4));
    expect(storedWeights(await caseWith(inMonitorUnits()), { machine })).toEqual(protons);
    const result = await scored(inMonitorUnits());
    expect(result.weights).toEqual(protons);
    expect(result.notices.join()).not.toMatch(/1 MU was taken|letopt's machine/);
    expect((await scored(ionPlan())).weights).toEqual([100, 300, 400]);
  });

  it("is written in monitor units with the machine's shifter, and reads back to the same dose", async () => {
    const patientCase = await caseWith();
    const result = await optimize(patientCase, { ...PLAN, beams: [{ gantry: 0 }] }, { machine, iterations: 5 });
    const files = await writeDicom(patientCase, result, { machine });
    const written = await caseWith(files[0].bytes);
    const again = await evaluate(written, PLAN, storedWeights(written), { machine });
    expect(again.beams[0].layers.flatMap(({ rangeShifter }) => rangeShifter?.plates ?? [])[0]).toMatchObject({
      id: "RS 4cm",
      waterEquivalentMm: 45.5,
    });
    expect(again.metrics.structures[0].dose.d95).toBeCloseTo(result.metrics.structures[0].dose.d95, 2);
    expect(storedWeights(written)[0] / again.weights[0]).not.toBeCloseTo(1, 2);
    expect(new TextDecoder("latin1").decode(files[1].bytes)).toMatch(/Engine: pencil beam. LET: .* secondary protons/);
  });

  it("takes a shifter's thickness by its ID, and names one that the machine lacks", async () => {
    const known = await scored(shifted("thin"));
    expect(known.beams[0].layers[0].rangeShifter.waterEquivalentMm).toBe(20);
    expect(known.notices.join()).not.toMatch(/shifter/);
    await expect(scored(shifted("RS9"))).rejects.toThrow(/"RS9".*unknown to the machine.*only "RS 4cm" \(45.5 mm\)/);
    const own = await scored(shifted("RS9", { RangeShifterWaterEquivalentThickness: 30 }));
    expect(own.notices.join()).toMatch(/shifter "RS9" of 30 mm of water, but the beam data library \w+ has only/);
  });

  it.each([{}, MC])("is refused where an energy is outside the machine's: %j", async (options) => {
    for (const plan of [inMonitorUnits, ionPlan]) {
      await expect(scored(plan({ first: { NominalBeamEnergy: 200 } }), options)).rejects.toThrow(
        /spot of 200 MeV, but .* spans 60.0 to 180.0 MeV/,
      );
    }
  });
});

it("a CT calibration takes the place of the plan's, and stays with the result", async () => {
  const calibration = await readCalibration(bytesOf("-1000 0.001\n0 1.2\n3000 2.5"));
  const patientCase = kept(blockCase({ beams: [beamOf([{ energyMeV: 100 }])] }));
  const rangesMm = [];
  for (const options of [{}, { calibration }]) {
    const { grid, dose } = await computeVolumes(
      patientCase,
      await evaluate(patientCase, planWith({ doseGrid: 2 }), [1], options),
    );
    rangesMm.push(distal80(grid.y, depthProfile(grid, dose).integral) + 60);
  }
  expect(rangesMm[0] / rangesMm[1]).toBeCloseTo(1.2, 1);
});
