import { describe, expect, it } from "vitest";
import { blockGrid, coreSigmaMm, depthDose, percentOff, rangeOf, run, spot, sum, tank } from "./support.js";

/** Highland's angle, for a proton's mean energy in a layer and its thickness in radiation lengths. */
function highlandRad(energyMeV, thickness) {
  const pv = (energyMeV * (energyMeV + 1876.5)) / (energyMeV + 938.3);
  return (14.1 / pv) * Math.sqrt(thickness) * (1 + Math.log10(thickness) / 9);
}

describe("protons in water", () => {
  // ICRU Report 90's ranges, less the 0.12% that scattering costs.
  it.each([
    [70, 41.0],
    [150, 158.5],
    [200, 260.7],
  ])("of %d MeV stop at %d mm", async (energy, rangeMm) => {
    expect(Math.abs(rangeOf(await run(tank(280), spot(energy))) - rangeMm)).toBeLessThan(0.5);
  });

  it("enter with the stopping power's dose, and a few percent more from nuclei", async () => {
    const ratio = depthDose(await run(tank(4, 1), spot(100), { histories: 400_000 }))[0] / 0.725;
    expect(ratio).toBeGreaterThan(1.015);
    expect(ratio).toBeLessThan(1.04);
  });

  it("gain LET from secondary protons in the first centimetres, and have most beyond the peak", async () => {
    const lets = (await run(tank(170, 2), spot(150), { histories: 100_000 })).let;
    // The primaries' stopping power at 21 mm is 0.57 keV/µm, and Geant4 has 0.87 for all protons.
    expect(percentOff(lets[10], 0.87)).toBeLessThan(10);
    expect(lets[80]).toBeGreaterThan(10);
    expect(lets[80]).toBeLessThan(14);
  });

  it("spread to 2.25% of their range, as Preston and Koehler found", async () => {
    const phantom = { ...tank(170), grid: blockGrid([120, 120, 170], [3, 120, 2]) };
    const result = await run(phantom, spot(150, 0), { histories: 40_000 });
    expect(percentOff(coreSigmaMm(result, 78, 3), 0.0225 * 158.5)).toBeLessThan(6);
  });

  it.each([
    ["stop", 70, tank(60)],
    ["stop", 230, tank(360)],
    ["mostly leave", 150, { voxels: blockGrid([20, 20, 100], [2, 2, 2]) }],
  ])("that %s from %d MeV account for all their energy", async (_, energy, phantom) => {
    const result = await run(phantom, spot(energy, 1), { histories: 40_000 });
    const { entered, escaped, neutral } = result.energyMeV;
    const deposited = sum(depthDose(result)) * result.grid.spacingMm[2];
    expect(percentOff(entered, energy)).toBeLessThan(0.02);
    expect(percentOff(deposited + escaped + neutral, entered)).toBeLessThan(0.1);
    expect(neutral).toBeGreaterThan(0.005 * energy);
  });
});

describe("the voxels", () => {
  const grid = blockGrid([60, 60, 90], [3, 3, 1]);
  const inVoxels = (mm, densityAt = undefined) =>
    run({ voxels: blockGrid([60, 60, 90], mm), grid, densityAt }, spot(100), { histories: 60_000 });

  it("change neither range nor width, whatever their size", async () => {
    const block = await inVoxels([60, 60, 90]);
    // The last is too mottled to merge, and so takes the shortest steps.
    const mottled = (ix, iy, iz) => ((ix + iy + iz) % 2 ? 0.9 : 1.1);
    for (const result of [
      await inVoxels([2, 2, 5]),
      await inVoxels([0.5, 1, 1]),
      await inVoxels([1, 1, 0.5], mottled),
    ]) {
      expect(Math.abs(rangeOf(result) - rangeOf(block))).toBeLessThan(0.1);
      expect(percentOff(coreSigmaMm(result, 75, 3), coreSigmaMm(block, 75, 3))).toBeLessThan(2);
      expect(
        percentOff(
          result.let[grid.x.length * grid.y.length * 76.5 + 10],
          block.let[grid.x.length * grid.y.length * 76.5 + 10],
        ),
      ).toBeLessThan(5);
    }
  });

  it("keep their water-equivalent thickness where they are merged", async () => {
    const layered = await inVoxels([1, 1, 1], (_x, _y, iz) => (iz < 60 && iz % 3 === 0 ? 1.125 : 1));
    expect(rangeOf(await inVoxels([1, 1, 1])) - rangeOf(layered)).toBeCloseTo(20 * 0.125, 1);
  });

  it("keep a thin dense rod that is no part of a merged cell", async () => {
    const phantom = {
      voxels: blockGrid([30, 30, 90], [1, 1, 1]),
      densityAt: (ix, iy, iz) => (ix === 16 && iy === 16 && iz < 5 ? 3 : 1),
    };
    const through = (mm) => run(phantom, { ...spot(100, 0), positionMm: [mm, 1.5, -1] }, { histories: 5000 });
    expect(Math.abs(rangeOf(await through(0.5)) - rangeOf(await through(1.5)) - 10)).toBeLessThan(0.3);
  });

  it.each(["vacuum", "air"])("show a thin sheet amid wide %s, which long steps must not jump", async (surroundings) => {
    const voxels = blockGrid([60, 60, 200], [1, 1, 1]);
    const grid = blockGrid([60, 60, 200], [4, 4, 0.1]);
    const densityAt = (_ix, _iy, iz) => (iz === 77 ? 5 : iz >= 160 ? 1 : 0);
    const rangeIn = async (phantom) => rangeOf(await run({ ...phantom, grid }, spot(60), { surroundings }));
    const without = await rangeIn({ voxels, densityAt: (_ix, _iy, iz) => (iz >= 160 ? 1 : 0) });
    expect(without - (await rangeIn({ voxels, densityAt }))).toBeCloseTo(5, 1);
    // Air stops protons 0.00107 times as much as water.
    const solid = await rangeIn({ voxels });
    expect(without - 160).toBeCloseTo(solid - (surroundings === "air" ? 160 * 0.00107 : 0), 1);
  });

  it.each([[[1, 0, 0]], [[0, -1, 0]], [[-0.6, 0.48, -0.64]]])("give the same track along %j", async (direction) => {
    const voxels = blockGrid([120, 120, 120], [2, 3, 2.5]);
    const positionMm = [0, 0, 60].map((mm, axis) => mm - 20 * direction[axis]);
    const source = { ...spot(70, 2), positionMm, direction, xAxis: [0.3, 0.2, 1] };
    const { doseGy } = await run({ voxels }, source);
    const [nx, ny] = [voxels.x.length, voxels.y.length];
    const placeOf = (i) => [voxels.x[Math.floor(i / ny) % nx], voxels.y[i % ny], voxels.z[Math.floor(i / ny / nx)]];
    const curve = depthDose(await run(tank(60), spot(70)));
    const depthMm = sum(curve.map((dose, i) => (dose * (i + 0.5)) / 2)) / sum(curve);
    for (const axis of [0, 1, 2]) {
      const centreMm = sum(doseGy.map((gy, i) => gy * placeOf(i)[axis])) / sum(doseGy);
      expect(Math.abs(centreMm - positionMm[axis] - depthMm * direction[axis])).toBeLessThan(0.15);
    }
  });
});

describe("tissue", () => {
  it("scatters as bone, not as dense water, where it stops as bone", async () => {
    const phantom = {
      voxels: blockGrid([160, 160, 220], [160, 160, 20]),
      grid: blockGrid([160, 160, 220], [4, 160, 4]),
      densityAt: (_x, _y, iz) => (iz ? 1e-3 : 1.7),
    };
    const sigmaOf = async (composition) => coreSigmaMm(await run(phantom, spot(150, 0), { composition }), 52, 4);
    // Cortical bone's radiation length is 140 mm, and water's 361 mm.
    const expected = highlandRad(140, 20 / 140) / highlandRad(140, 34 / 361);
    expect(percentOff((await sigmaOf("tissue")) / (await sigmaOf("water")), expected)).toBeLessThan(5);
  });

  it("takes dose to water, which its density does not change", async () => {
    const [lung, bone] = [0.25, 1.7].map(
      async (density) => depthDose(await run({ ...tank(1), densityAt: () => density }, spot(150)))[0],
    );
    expect(percentOff(await lung, await bone)).toBeLessThan(1);
  });

  it("follows a scenario's density and shift", async () => {
    const phantom = { ...tank(90), grid: blockGrid([60, 60, 90], [1, 60, 0.5]) };
    const [nominal, moved] = [
      await run(phantom, spot(100)),
      await run(phantom, spot(100), { densityScale: 1.05, shiftMm: [4, 0, 0] }),
    ];
    expect(rangeOf(nominal) / rangeOf(moved)).toBeCloseTo(1.05, 2);
    expect(sum(depthDose(moved, (x) => x)) / sum(depthDose(moved))).toBeCloseTo(4, 1);
  });
});

describe("the beam line", () => {
  const far = { positionMm: [0, 0, -400] };
  const surface = { ...tank(2), grid: blockGrid([200, 200, 2], [2, 2, 2]) };
  const shifter = { distanceMm: 100, thicknessMm: 30, waterEquivalentMm: 34.3 };

  it("carries each axis' size, divergence and correlation", async () => {
    const optics = {
      x: { sigmaMm: 5, divergenceRad: 0.01, correlation: -0.6 },
      y: { sigmaMm: 3, divergenceRad: 0.015, correlation: 0.5 },
    };
    const result = await run(surface, { ...spot(150), ...far, optics }, { histories: 100_000 });
    expect(percentOff(coreSigmaMm(result, 0, 4), Math.sqrt(25 - 24 + 16))).toBeLessThan(2);
    expect(percentOff(coreSigmaMm(result, 0, 8, 1), Math.sqrt(9 + 18 + 36))).toBeLessThan(2);
  });

  it("gives a second Gaussian its share", async () => {
    const result = await run(
      surface,
      { ...spot(150, 0.3), halo: { ...spot(150, 20).optics, share: 0.2 } },
      { histories: 100_000 },
    );
    const outside = depthDose(result, (x) => Math.abs(x) > 20)[0] / depthDose(result)[0];
    expect(percentOff(outside, 0.2 * 0.3173)).toBeLessThan(6);
  });

  it("shortens the range by the shifter's and the air's equivalent in water", async () => {
    const open = rangeOf(await run(tank(90), spot(100)));
    expect(Math.abs(open - rangeOf(await run(tank(90), { ...spot(100), ...far, shifter })) - 34.3)).toBeLessThan(0.15);
    const inAir = await run(tank(90), { ...spot(100), positionMm: [0, 0, -2000] }, { surroundings: "air" });
    expect(Math.abs(open - rangeOf(inAir) - 2000 * 0.001065)).toBeLessThan(0.1);
  });

  it("does not widen a spot in the air after the nozzle, whose scattering a library's optics hold", async () => {
    const source = { ...spot(70, 2), positionMm: [0, 0, -500] };
    const [inVacuum, inAir] = [await run(surface, source), await run(surface, source, { surroundings: "air" })];
    expect(percentOff(coreSigmaMm(inAir, 0, 4), coreSigmaMm(inVacuum, 0, 4))).toBeLessThan(3);
  });

  it("widens a spot over the air gap behind a shifter, by Highland's angle", async () => {
    const result = await run(surface, { ...spot(150, 0), ...far, shifter }, { histories: 50_000 });
    // Polycarbonate's radiation length is 346 mm. Highland leaves out Molière's tail and nuclei, which only widen.
    const ratio = coreSigmaMm(result, 0, 4) / (285 * highlandRad(140, 30 / 346));
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(1.15);
  });

  it("gives no dose from a spot that misses, or that stops in its shifter", async () => {
    const lost = [
      { ...spot(100), positionMm: [500, 0, -1] },
      { ...spot(100), direction: [0, 0, -1] },
      { ...spot(50), ...far, shifter },
    ];
    const result = await run(tank(90), lost);
    expect([sum(result.doseGy), result.energyMeV.entered]).toEqual([0, 0]);
  });
});
