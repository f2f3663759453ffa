import { afterEach, describe, expect, it } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { computeDose } from "../../src/dose/influence.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { seeded } from "../support/random.js";
import { referencePencil } from "./reference.js";
import {
  beamOf,
  blockCase,
  depthProfile,
  distal80,
  largest,
  mismatch,
  planWith,
  product,
  withDose,
} from "./support.js";

afterEach(() => expect(allocatedBytes()).toBe(0));

/** The range and the profile of one spot along y, in a block that starts at y = −60. */
const profileOf = (spot, block = {}, settings = {}) =>
  withDose(blockCase({ beams: [beamOf([spot])], ...block }), { doseGrid: 2, ...settings }, {}, ({ grid, nominal }) => {
    const profile = depthProfile(grid, product(nominal.dose));
    return { ...profile, rangeMm: distal80(grid.y, profile.integral) + 60 };
  });

describe("the pencil beam", () => {
  it.each([
    [0, 0, 10_000, "single"],
    [90, 0, 2000, "single"],
    [215, 0, 2000, "double"],
    [37, 290, 1500, "single"],
    [270, 90, 2500, "double"],
  ])(
    "matches plain sums at gantry %d and couch %d, from %d mm, with a %s Gaussian",
    async (gantryDeg, couchDeg, sourceAxisDistanceMm, lateral) => {
      const huAt = (x, y, z) => (x + 2 * y > 20 ? 350 : z < -6 && x < 0 ? -999 : 0);
      const [sizeMm, voxelMm] = [
        [90, 80, 84],
        [3, 2, 4],
      ];
      const centred = (mm, axis) =>
        (Math.floor((mm + sizeMm[axis] / 2) / voxelMm[axis]) + 0.5) * voxelMm[axis] - sizeMm[axis] / 2;
      const powerAt = (x, y, z) =>
        Math.abs(x) < 45 && Math.abs(y) < 40 && Math.abs(z) < 42
          ? { 350: 1.199, 0: 1, "-999": 0.001 }[huAt(centred(x, 0), centred(y, 1), centred(z, 2))]
          : 0;
      const beam = beamOf([{ xMm: 11, zMm: -7, energyMeV: 85 }], {
        gantryDeg,
        couchDeg,
        sourceAxisDistanceMm,
        isocentreMm: [3, -2, 5],
      });
      const patientCase = blockCase({ sizeMm, voxelMm, hu: (point) => huAt(...point), beams: [beam] });
      await withDose(patientCase, { doseGrid: 2.3 }, { lateral }, ({ grid, nominal }) => {
        const [dose, letDose] = [product(nominal.dose), product(nominal.letDose)];
        const wantedAt = referencePencil(grid, powerAt, ANALYTIC_MACHINE, lateral, beam);
        const [random, peak] = [seeded(gantryDeg), largest(dose)];
        const hot = [...dose.keys()].filter((voxel) => dose[voxel] > 0.02 * peak);
        expect(hot.length).toBeGreaterThan(500);
        for (let i = 0; i < 120; i++) {
          const voxel = hot[Math.floor(random() * hot.length)];
          // A step aside finds voxels that were left out in error.
          for (const near of [voxel, voxel + 2, voxel + 2 * grid.y.length].filter((index) => index < dose.length)) {
            const wanted = wantedAt(near);
            expect(Math.abs(dose[near] - wanted.dose)).toBeLessThan(0.012 * wanted.dose + 0.005 * peak);
            if (near === voxel) expect(letDose[voxel] / dose[voxel] / wanted.let).toBeCloseTo(1, 1);
          }
        }
      });
    },
  );

  it("gives the same bits on any number of threads", async () => {
    const patientCase = blockCase({ hu: ([x]) => (x > 4 ? 600 : -300) });
    const columnsOn = (threads) =>
      withDose(patientCase, { beams: [{ gantry: 20 }, { gantry: 100, couch: 30 }] }, { threads }, ({ nominal }) =>
        [nominal.dose, nominal.letDose].map((matrix) =>
          Buffer.from(
            product(
              matrix,
              matrix.columnNonZeros.map((_, i) => i + 1),
            ).buffer,
          ),
        ),
      );
    const alone = await columnsOn(1);
    for (const threads of [2, 3]) {
      expect((await columnsOn(threads)).map((bytes, i) => bytes.equals(alone[i]))).toEqual([true, true]);
    }
  });

  it("keeps the columns in order when a run of tiny spots turns into large ones", async () => {
    const spots = Array.from({ length: 700 }, (_, i) => ({ energyMeV: i < 400 ? 30 : 120, xMm: i < 400 ? 56 : 0 }));
    await withDose(blockCase({ beams: [beamOf(spots)] }), { doseGrid: 1.5 }, { threads: 3 }, ({ nominal }) => {
      const counts = [...nominal.dose.columnNonZeros];
      expect(counts[400]).toBeGreaterThan(5000);
      expect(counts).toEqual(spots.map((_, i) => counts[i < 400 ? 0 : 400]));
    });
  });

  it("gives no dose outside the contours, and loses no range there", async () => {
    const whole = await profileOf({ energyMeV: 90 });
    const cut = await profileOf({ energyMeV: 90 }, { regions: { BODY: ([, y]) => y > -40 } });
    expect(cut.rangeMm - whole.rangeMm).toBeCloseTo(20, 1);
    expect([cut.integral[9], cut.integral[10] > 0]).toEqual([0, true]);
  });

  it("takes stopping power from the default table, the plan's, or the image", async () => {
    const water = (await profileOf({ energyMeV: 100 })).rangeMm;
    const ratio = async (block, settings) => water / (await profileOf({ energyMeV: 100 }, block, settings)).rangeMm;
    expect(await ratio({ hu: () => 225.5 })).toBeCloseTo(1.147, 2);
    expect(
      await ratio(
        { hu: () => 500 },
        {
          stoppingPower: [
            [0, 1],
            [1000, 2],
          ],
        },
      ),
    ).toBeCloseTo(1.5, 1);
    const { image } = contentsOf(blockCase({ hu: () => 1.25 })).patient;
    expect(await ratio({ image: { ...image, unit: "stoppingPower" } })).toBeCloseTo(1.25, 2);
  });

  it("is shortened by a range shifter, and widened by the air behind it", async () => {
    const behind = (gapMm) =>
      profileOf({ energyMeV: 110, rangeShifter: { waterEquivalentMm: 40, distanceFromSourceMm: 9900 - gapMm } });
    const [open, touching, far] = [await profileOf({ energyMeV: 110 }), await behind(0), await behind(200)];
    expect(open.rangeMm - far.rangeMm).toBeCloseTo(40, 1);
    expect(touching.varianceMm2[5] / open.varianceMm2[25]).toBeCloseTo(1, 2);
    // Highland's angle behind 40 mm of water, in which 110 MeV slows to 80: pv is about 181 MeV on the way.
    const angle = (14.1 / 181) * Math.sqrt(40 / 360.8) * (1 + Math.log10(40 / 360.8) / 9);
    for (const plane of [0, 20]) {
      const leverMm = 20 + 2 * plane + 1;
      const wanted = angle ** 2 * ((200 + leverMm) ** 2 - leverMm ** 2);
      expect((far.varianceMm2[plane] - touching.varianceMm2[plane]) / wanted).toBeCloseTo(1, 0.8);
    }
  });

  it("stands in the next higher energy for one that a machine lacks, and says so", async () => {
    const layers = ANALYTIC_MACHINE.layers.filter((_, i) => i % 4 === 0);
    const curvesAt = (energyMeV) =>
      layers.some((layer) => layer.energyMeV === energyMeV) ? ANALYTIC_MACHINE.curvesAt(energyMeV) : undefined;
    const patientCase = blockCase({ beams: [beamOf([{ energyMeV: layers[18].energyMeV + 0.5, focusIndex: 2 }])] });
    const exact = await withDose(patientCase, undefined, {}, ({ nominal }) => product(nominal.dose));
    await withDose(
      patientCase,
      undefined,
      { machine: { ...ANALYTIC_MACHINE, layers, curvesAt } },
      ({ nominal }, notices) => {
        expect(mismatch(product(nominal.dose), exact)).toBeLessThan(0.03);
        expect(notices).toEqual([expect.stringMatching(/next higher/), expect.stringMatching(/first size/)]);
      },
    );
  });

  it("stops at an abort, and frees what it took", async () => {
    const controller = new AbortController();
    const computing = computeDose(blockCase(), planWith({ beams: [{ gantry: 0 }], doseGrid: 1, spotSpacing: 2 }), {
      signal: controller.signal,
    });
    const watch = () => (allocatedBytes() > 2e7 ? controller.abort(new Error("enough")) : setImmediate(watch));
    watch();
    await expect(computing).rejects.toThrow("enough");
  });
});
