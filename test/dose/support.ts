import "../../src/node/threads.js";
import { readFileSync } from "node:fs";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { regularGrid, voxelCountOf } from "../../src/case/grid.js";
import { computeDose } from "../../src/dose/influence.js";
import { readMachine } from "../../src/problem/read-machine.js";
import { sharedPath } from "../support/shared.js";

export const genericMachine = () => readMachine(readFileSync(sharedPath("matrad/protons_Generic.mat")));

export function centreOf({ x, y, z }, voxel) {
  const line = Math.floor(voxel / y.length);
  return [x[line % x.length], y[voxel % y.length], z[Math.floor(line / x.length)]];
}

export const ball = (centre, radiusMm) => (point) => Math.hypot(...point.map((mm, i) => mm - centre[i])) <= radiusMm;

/** A block about the origin, of water unless `hu` says otherwise. `regions` are tests of a point, by name. */
export function blockCase({ sizeMm = [80, 120, 80], voxelMm = 2, hu = () => 0, regions = {}, ...rest } = {}) {
  const spacing = typeof voxelMm === "number" ? [voxelMm, voxelMm, voxelMm] : voxelMm;
  const counts = sizeMm.map((mm, i) => Math.round(mm / spacing[i]));
  const grid = regularGrid(
    counts,
    sizeMm.map((mm, i) => (spacing[i] - mm) / 2),
    spacing,
  );
  const all = new Int32Array(voxelCountOf(grid)).map((_, voxel) => voxel);
  const structures = Object.entries({ CTV: ball([0, 0, 0], 12), BODY: null, ...regions }).map(([name, holds]) => ({
    name,
    role: name === "CTV" ? "target" : "oar",
    voxels: holds ? all.filter((voxel) => holds(centreOf(grid, voxel))) : all,
  }));
  return makeCase({
    source: { kind: "arrays", sha256: "" },
    modality: "protons",
    grid,
    image: { unit: "hu", values: new Float32Array(all.length).map((_, voxel) => hu(centreOf(grid, voxel))) },
    structures,
    notices: [],
    ...rest,
  });
}

export const beamOf = (spots, pose = {}) => ({
  gantryDeg: 0,
  couchDeg: 0,
  isocentreMm: [0, 0, 0],
  sourceAxisDistanceMm: 10_000,
  ...pose,
  spots: spots.map((spot) => ({ xMm: 0, zMm: 0, focusIndex: 0, ...spot })),
});

export const planWith = (settings = {}) => ({
  prescription: { target: "CTV", dose: 60, fractions: 30 },
  objectives: [{ structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 }],
  ...settings,
});

/** Lends newly computed matrices and their notices to `use`. */
export async function withDose(patientCase, settings, options, use) {
  const computed = await computeDose(patientCase, settings && planWith(settings), options);
  try {
    const { influence, patient } = contentsOf(computed);
    return await use(influence, patient.notices);
  } finally {
    computed.dispose();
  }
}

/** The matrix times the weights, which default to 1, for every voxel. */
export function product(matrix, weights?) {
  const dense = new Float64Array(matrix.tiling.voxelCount);
  let spot = 0;
  for (const { rows, values } of matrix.unpack()) {
    const weight = weights ? weights[spot++] : 1;
    if (weight) for (let i = 0; i < rows.length; i++) dense[rows[i]] += weight * values[i];
  }
  return dense;
}

export const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);

/** The largest difference, as a share of the largest wanted value. */
export const mismatch = (got, wanted) => largest(wanted.map((value, i) => Math.abs(got[i] - value))) / largest(wanted);

/** For a beam along y: the dose integrated over each plane, in Gy·mm², and its variance in x. */
export function depthProfile(grid, dense) {
  const [sums, firsts, seconds] = [0, 1, 2].map(() => new Float64Array(grid.y.length));
  dense.forEach((value, voxel) => {
    if (value === 0) return;
    const [x, iy] = [centreOf(grid, voxel)[0], voxel % grid.y.length];
    sums[iy] += value;
    firsts[iy] += value * x;
    seconds[iy] += value * x * x;
  });
  return {
    integral: sums.map((sum) => sum * grid.spacingMm[0] * grid.spacingMm[2]),
    varianceMm2: sums.map((sum, i) => seconds[i] / sum - (firsts[i] / sum) ** 2),
  };
}

/** Where the curve falls to 80% of its peak, which is the mean range. */
export function distal80(places, curve, share = 0.8) {
  const level = share * largest(curve);
  const i = curve.findLastIndex((value) => value >= level);
  return places[i] + ((places[i + 1] - places[i]) * (curve[i] - level)) / (curve[i] - curve[i + 1]);
}
