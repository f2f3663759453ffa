import { afterEach, describe, expect, it } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { computeDose } from "../../src/dose/influence.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { seeded } from "../support/random.js";
import { referencePencil } from "./reference.js";
import {
  ball,
  beamOf,
  blockCase,
  centreOf,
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
      const held = blockCase({ sizeMm, voxelMm, hu: (point) => huAt(...point), beams: [beam] });
      await withDose(held, { doseGrid: 2.3 }, { lateral }, ({ grid, nominal }) => {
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
    const held = blockCase({ hu: ([x]) => (x > 4 ? 600 : -300) });
    const columnsOn = (threads) =>
      withDose(held, { beams: [{ gantry: 20 }, { gantry: 100, couch: 30 }] }, { threads }, ({ nominal }) =>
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
    const held = blockCase({ beams: [beamOf([{ energyMeV: layers[18].energyMeV + 0.5, focusIndex: 2 }])] });
    const exact = await withDose(held, undefined, {}, ({ nominal }) => product(nominal.dose));
    await withDose(held, undefined, { machine: { ...ANALYTIC_MACHINE, layers, curvesAt } }, ({ nominal }, notices) => {
      expect(mismatch(product(nominal.dose), exact)).toBeLessThan(0.03);
      expect(notices).toEqual([expect.stringMatching(/next higher/), expect.stringMatching(/first size/)]);
    });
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

describe("spot placement", () => {
  /** For each voxel of the region, the highest LET of the spots that give it half their peak dose or more. */
  function peakLets({ grid, nominal }, region) {
    const best = new Map(
      [...Array(nominal.dose.tiling.voxelCount).keys()]
        .filter((voxel) => region(centreOf(grid, voxel)))
        .map((voxel) => [voxel, 0]),
    );
    const letColumns = nominal.letDose.unpack();
    for (const { rows, values } of nominal.dose.unpack()) {
      const [letDoses, half] = [letColumns.next().value.values, largest(values) / 2];
      rows.forEach(
        (row, i) =>
          values[i] >= half && best.has(row) && best.set(row, Math.max(best.get(row), letDoses[i] / values[i])),
      );
    }
    letColumns.return();
    return [...best.values()];
  }

  it("puts a Bragg peak on every voxel of every target, from any angle and through bone", async () => {
    const [CTV, Boost] = [ball([-12, 0, 0], 10), ball([22, 20, 10], 6)];
    const held = blockCase({ hu: ([x, y]) => (y < -30 && x < -12 ? 900 : 0), regions: { CTV, Boost } });
    const objectives = [{ structure: "Boost", type: "minDvh", value: 50, volume: 95, weight: 1 }];
    for (const beam of [{ gantry: 0 }, { gantry: 130, couch: 40 }]) {
      await withDose(held, { beams: [beam], objectives }, {}, (influence) => {
        expect(Math.min(...peakLets(influence, (point) => CTV(point) || Boost(point)))).toBeGreaterThan(5);
        expect(influence.spotCount).toBeLessThan(800);
      });
    }
  });

  it("uses a range shifter only where the lowest energy is too deep, or where the plan says", async () => {
    const held = blockCase({ regions: { CTV: ball([0, -50, 0], 10) } });
    const shifters = (beam) =>
      withDose(
        held,
        { beams: [beam] },
        {},
        ({ beams }) => new Set(beams[0].spots.map((spot) => spot.rangeShifter?.waterEquivalentMm)),
      );
    expect(await shifters({ gantry: 0 })).toEqual(new Set([10, undefined]));
    expect(await shifters({ gantry: 180 })).toEqual(new Set([undefined]));
    expect(await shifters({ gantry: 0, rangeShifterMm: 0 })).toEqual(new Set([undefined]));
    expect(await shifters({ gantry: 0, rangeShifterMm: 41 })).toEqual(new Set([41]));
  });

  it("reaches farther, sideways and in depth, for a robust plan", async () => {
    const extentOf = (robustness) =>
      withDose(blockCase(), { beams: [{ gantry: 0 }], robustness }, {}, ({ beams: [{ spots }] }) => {
        const depths = spots.map(
          ({ energyMeV }) => ANALYTIC_MACHINE.layers.find((layer) => layer.energyMeV === energyMeV).peakDepthMm,
        );
        return { sideMm: largest(spots.map(({ xMm }) => xMm)), fromMm: Math.min(...depths), toMm: largest(depths) };
      });
    const [nominal, robust] = [await extentOf(), await extentOf({ setupMm: 5, rangePercent: 10 })];
    // The target's last dose voxel is at x = 9 mm, and rays are 5 mm apart.
    expect([nominal.sideMm, robust.sideMm]).toEqual([10, 15]);
    expect([nominal.fromMm < 49, nominal.fromMm > 43, nominal.toMm > 71, nominal.toMm < 75]).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect([robust.fromMm < 0.9 * 49, robust.toMm > 1.1 * 71]).toEqual([true, true]);
  });
});
