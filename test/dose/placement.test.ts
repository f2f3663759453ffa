import { describe, expect, it } from "vitest";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { ball, blockCase, centreOf, largest, withDose } from "./support.js";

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
      for (const [i, row] of rows.entries()) {
        if (values[i] >= half && best.has(row)) best.set(row, Math.max(best.get(row), letDoses[i] / values[i]));
      }
    }
    letColumns.return();
    return [...best.values()];
  }

  it("puts a Bragg peak on every voxel of every target, from any angle and through bone", async () => {
    const [CTV, Boost] = [ball([-12, 0, 0], 10), ball([22, 20, 10], 6)];
    const patientCase = blockCase({ hu: ([x, y]) => (y < -30 && x < -12 ? 900 : 0), regions: { CTV, Boost } });
    const objectives = [{ structure: "Boost", type: "minDvh", value: 50, volume: 95, weight: 1 }];
    for (const beam of [{ gantry: 0 }, { gantry: 130, couch: 40 }]) {
      await withDose(patientCase, { beams: [beam], objectives }, {}, (influence) => {
        expect(Math.min(...peakLets(influence, (point) => CTV(point) || Boost(point)))).toBeGreaterThan(5);
        expect(influence.spotCount).toBeLessThan(800);
      });
    }
  });

  it("uses a range shifter only where the lowest energy is too deep, or where the plan says", async () => {
    const patientCase = blockCase({ regions: { CTV: ball([0, -50, 0], 10) } });
    const shifters = (beam) =>
      withDose(
        patientCase,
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
