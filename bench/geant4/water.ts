// One beam in water, against Geant4.
import { greatest, mean, range, sum } from "d3-array";
import type { MatEntry } from "../../src/io/mat/entry.js";
import { blockGrid, forEachVoxel } from "./phantom.js";
import { percentOff, readReference, simulateReference } from "./reference.js";

export const WATER_ENERGIES_MEV = [70, 100, 150, 200, 230] as const;
const BIN_MM = 0.5;
/** Geant4's LET is too noisy in single bins, so curves are compared in this many stretches of the range. */
const STRETCHES = 20;
const HALO_MM = { from: 18, to: 22 };
/** Few protons reach the ring at low energies. Depths at which Geant4's standard error is above this are left out. */
const HALO_MOST_ERROR = 0.1;

/** Each is letopt's less Geant4's, where that is largest. */
export interface WaterDifferences {
  /** At the distal 80%. */
  rangeMm: number;
  /** Up to 95% of the range. */
  dosePercent: number;
  peakPercent: number;
  /** Up to the range. */
  letPercent: number;
  /** In a ring at 20 mm from the axis, at up to six depths. */
  haloPercent: number;
  depositedPercent: number;
}

const largest = (values: number[]): number => greatest(values, (value) => Math.abs(value)) ?? NaN;

/** The depth of the distal 80% of a curve in even bins from depth 0. */
export function distalDepthMm(doses: ArrayLike<number>, binMm: number): number {
  const curve = Array.from(doses);
  const level = 0.8 * Math.max(...curve);
  const last = curve.findLastIndex((dose) => dose >= level);
  return binMm * (last + 0.5 + (curve[last] - level) / (curve[last] - curve[last + 1]));
}

export async function compareInWater(energyMeV: number, histories: number): Promise<WaterDifferences> {
  const reference = await readReference("water", `E${energyMeV}`);
  const [widthMm, , depthMm] = reference.get("phantom_size").numbers();
  const voxels = blockGrid([widthMm, widthMm, depthMm], [widthMm, widthMm, depthMm]);
  const grid = blockGrid([widthMm, widthMm, depthMm], [widthMm, widthMm, BIN_MM]);
  const ours = await simulateReference(reference.get("spots"), { voxels, grid }, histories);
  const doses = ours.doseGy.map((gy) => gy * widthMm ** 2);
  const [theirDoses, theirLets] = ["dose", "let_all"].map((name) => reference.get("idd").get(name).numbers());
  const rangeMm = reference.get("r80").number();
  const edge = (stretch: number): number => Math.round((stretch * rangeMm) / STRETCHES / BIN_MM);
  const stretches = range(STRETCHES).map((stretch) => range(edge(stretch), edge(stretch + 1)));
  const off = (bins: number[], own: ArrayLike<number>, theirs: ArrayLike<number>): number =>
    percentOff(
      sum(bins, (bin) => own[bin]),
      sum(bins, (bin) => theirs[bin]),
    );
  return {
    rangeMm: distalDepthMm(doses, BIN_MM) - rangeMm,
    dosePercent: largest(stretches.slice(0, -1).map((bins) => off(bins, doses, theirDoses))),
    peakPercent: percentOff(Math.max(...doses), Math.max(...theirDoses)),
    letPercent: largest(stretches.map((bins) => off(bins, ours.let, theirLets))),
    haloPercent: largest(await haloDifferences(reference, histories)),
    depositedPercent: percentOff(sum(doses), sum(theirDoses)),
  };
}

async function haloDifferences(reference: MatEntry, histories: number): Promise<number[]> {
  const [widthMm, , depthMm] = reference.get("phantom_size").numbers();
  const voxels = blockGrid([widthMm, widthMm, depthMm], [widthMm, widthMm, depthMm]);
  const grid = blockGrid([2 * HALO_MM.to, 2 * HALO_MM.to, depthMm], [1, 1, 1]);
  const { doseGy } = await simulateReference(reference.get("spots"), { voxels, grid }, histories);
  const ring: number[][] = Array.from(grid.z, () => []);
  forEachVoxel(grid, (voxel, ix, iy, iz) => {
    const radiusMm = Math.hypot(grid.x[ix], grid.y[iy]);
    if (radiusMm >= HALO_MM.from && radiusMm < HALO_MM.to) ring[iz].push(doseGy[voxel]);
  });
  const radial = reference.get("radial");
  const names = ["r_edges", "depth_from", "depth_to", "dose", "dose_se"];
  const [edges, from, to, theirs, errors] = names.map((name) => radial.get(name).numbers());
  const rings = range(edges.length - 1).filter((i) => edges[i] >= HALO_MM.from && edges[i + 1] <= HALO_MM.to);
  const area = (i: number): number => edges[i + 1] ** 2 - edges[i] ** 2;
  return range(from.length).flatMap((slab) => {
    const parts = (values: Float64Array): number[] =>
      rings.map((i) => (area(i) * values[i + (edges.length - 1) * slab]) / sum(rings, area));
    const dose = sum(parts(theirs));
    if (!(Math.hypot(...parts(errors)) < HALO_MOST_ERROR * dose)) return [];
    return percentOff(mean(ring.slice(from[slab], to[slab]).flat()) ?? NaN, dose);
  });
}
