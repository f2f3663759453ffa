import { describe, expect, it } from "vitest";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { interpolate } from "../../src/dose/sampling.js";
import { beamOf, blockCase, depthProfile, distal80, largest, product, withDose } from "./support.js";

/** MeV and mm: continuous-slowing-down ranges in liquid water from NIST's PSTAR (Berger, Coursey, Zucker and Chang). */
const PSTAR = [
  [30, 8.853],
  [50, 22.27],
  [70, 40.8],
  [100, 77.18],
  [125, 114.6],
  [150, 157.7],
  [175, 206.2],
  [200, 259.6],
  [225, 317.4],
  [250, 379.4],
];
const JOULES_PER_MEV = 1.602176634e-13;

/** One spot in a tank whose surface is at the isocentre. */
function inWater(energyMeV, lengthMm, widthMm, doseGrid, lateral = "single") {
  const beams = [beamOf([{ energyMeV }], { isocentreMm: [0, -lengthMm / 2, 0] })];
  const tank = blockCase({
    sizeMm: [widthMm, lengthMm, widthMm],
    voxelMm: [widthMm / 10, doseGrid, widthMm / 10],
    beams,
  });
  return withDose(tank, { doseGrid }, { lateral }, ({ grid, nominal }) => ({
    depthsMm: grid.y.map((y) => y + lengthMm / 2),
    ...depthProfile(grid, product(nominal.dose)),
  }));
}

describe("the built-in machine", () => {
  it("has layers from 30 to 240 MeV, whose peaks are where it says", () => {
    const { layers, curvesAt } = ANALYTIC_MACHINE;
    expect([layers[0].energyMeV, layers.at(-1).energyMeV]).toEqual([30, 240]);
    for (const { energyMeV, peakDepthMm } of layers.filter((_, i) => i % 23 === 0)) {
      const { depthsMm, doseGyMm2 } = curvesAt(energyMeV);
      expect(Math.abs(depthsMm[doseGyMm2.indexOf(largest(doseGyMm2))] - peakDepthMm)).toBeLessThan(0.7);
    }
  });

  it.each(PSTAR)("stops %d MeV within 1 mm or 1 percent of PSTAR's %d mm", async (energyMeV, rangeMm) => {
    const doseGrid = rangeMm < 100 ? 1 : 2;
    const { depthsMm, integral } = await inWater(energyMeV, 2 * Math.ceil(0.55 * rangeMm + 6), 80, doseGrid);
    const errorMm = distal80(depthsMm, integral) - rangeMm;
    console.info(`${energyMeV} MeV: the range is ${errorMm.toFixed(2)} mm from PSTAR's`);
    expect(Math.abs(errorMm)).toBeLessThan(Math.max(1, 0.01 * rangeMm));
  });

  it.each([
    [50, "single"],
    [100, "single"],
    [200, "single"],
    [100, "double"],
    [200, "double"],
  ])("deposits all of %d MeV but what nuclear products carry off, with a %s Gaussian", async (energyMeV, lateral) => {
    const rangeMm = PSTAR.find(([energy]) => energy === energyMeV)[1];
    const { integral } = await inWater(energyMeV, 2 * Math.ceil(0.55 * rangeMm + 6), 140, 2, lateral);
    // Gy·mm³ of water are 10⁻⁶ J, for 10⁶ protons.
    const depositedMeV = (integral.reduce((sum, value) => sum + 2 * value, 0) * 1e-12) / JOULES_PER_MEV;
    // In Bortfeld's model βR/(1 + βR) of the protons collide, with a mean energy of E·p/(p + 1), and 40% of it leaves.
    const escapedMeV = ((0.4 * 0.0012 * rangeMm) / (1 + 0.0012 * rangeMm)) * energyMeV * (1.77 / 2.77);
    const balance = (depositedMeV + escapedMeV) / energyMeV;
    console.info(
      `${energyMeV} MeV, ${lateral}: ${depositedMeV.toFixed(2)} MeV stay, and the balance is ${balance.toFixed(4)}`,
    );
    expect(Math.abs(balance - 1)).toBeLessThan(0.005);
  });

  it("gives RBE 1.1 ± 0.03 in the middle of a 5 cm spread-out peak of 10 cm range", () => {
    const layers = ANALYTIC_MACHINE.layers.filter(({ peakDepthMm }) => peakDepthMm > 49 && peakDepthMm < 100);
    const curves = layers.map(({ energyMeV }) => ANALYTIC_MACHINE.curvesAt(energyMeV));
    const read = (key, depthMm) => curves.map((curve) => interpolate(curve.depthsMm, curve[key], depthMm));
    const weights = layers.map(() => 1);
    const weighted = (values) => values.reduce((sum, value, i) => sum + value * weights[i], 0);
    const atPeaks = layers.map(({ peakDepthMm }) => read("doseGyMm2", peakDepthMm));
    for (let round = 0; round < 300; round++) {
      for (const [i, doses] of atPeaks.entries()) weights[i] /= weighted(doses);
    }
    for (let depthMm = 51; depthMm < 98; depthMm++) expect(weighted(read("doseGyMm2", depthMm))).toBeCloseTo(1, 1);
    const [doses, lets] = [read("doseGyMm2", 75), read("let", 75)];
    const meanLet = weighted(doses.map((dose, i) => dose * lets[i])) / weighted(doses);
    console.info(`In the middle, LET is ${meanLet.toFixed(2)} keV/µm and RBE ${(1 + 0.04 * meanLet).toFixed(3)}`);
    expect(Math.abs(1 + 0.04 * meanLet - 1.1)).toBeLessThan(0.03);
  });

  it.each([
    [100, 0.7289],
    [200, 0.4492],
  ])("enters at %d MeV with PSTAR's stopping power as its LET", (energyMeV, power) => {
    expect(ANALYTIC_MACHINE.curvesAt(energyMeV).let[0] / power).toBeCloseTo(1, 2);
  });

  it.each([
    [31.7, 11.8],
    [236.1, 5.4],
  ])("has the paper's spot size at %d MeV", (energyMeV, widthMm) => {
    expect(2.3548 * ANALYTIC_MACHINE.curvesAt(energyMeV).foci[0].sigmaMm[0]).toBeCloseTo(widthMm, 2);
  });

  it.each(PSTAR.slice(3, 8))("scatters %d MeV by 2 to 2.5 percent of its range", (energyMeV, rangeMm) => {
    const share = ANALYTIC_MACHINE.curvesAt(energyMeV).single.sigmaMm.at(-1) / rangeMm;
    expect(share).toBeGreaterThan(0.02);
    expect(share).toBeLessThan(0.025);
  });
});
