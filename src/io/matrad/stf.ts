// matRad's steering information: beams, their rays, and each ray's spots.
import type { Beam, RangeShifter, Spot } from "../../case/beams.js";
import type { Grid, Vector3 } from "../../case/grid.js";
import type { Structure } from "../../case/patient.js";
import type { MatEntry } from "../mat/entry.js";
import { vectorOf } from "./grids.js";

export const MAX_SPOTS = 4_000_000;

export const STF_FIELDS = {
  gantryAngle: true,
  couchAngle: true,
  isoCenter: true,
  SAD: true,
  bixelWidth: true,
  radiationMode: true,
  machine: true,
  ray: {
    rayPos_bev: true,
    energy: true,
    focusIx: true,
    weight: true,
    minMU: true,
    rangeShifter: { eqThickness: true, sourceRashiDistance: true },
  },
} as const;

export function beamsOf(stf: MatEntry): Beam[] {
  let spotCount = 0;
  const counted = (ray: MatEntry): MatEntry => {
    spotCount += ray.get("energy").optional?.stored().length ?? 0;
    if (spotCount > MAX_SPOTS) throw stf.fault("has over 4 million spots");
    return ray;
  };
  return stf.list().map((beam) => {
    const isocentre = beam.get("isoCenter").numbers(3);
    const width = beam.get("bixelWidth");
    return {
      gantryDeg: beam.get("gantryAngle").number(),
      couchDeg: beam.get("couchAngle").number(),
      isocentreMm: vectorOf((axis) => isocentre[axis]),
      sourceAxisDistanceMm: beam.get("SAD").positive(),
      // Photon plans may have the word "field" here.
      spotSpacingMm: width.value?.kind === "numbers" ? width.optional?.positive() : undefined,
      spots: beam.get("ray").list().map(counted).flatMap(spotsOf),
    };
  });
}

function spotsOf(ray: MatEntry): Spot[] {
  const [xMm, , zMm] = ray.get("rayPos_bev").numbers(3);
  const energies = ray.get("energy").optional?.numbers() ?? [];
  const focus = ray.get("focusIx").optional?.numbers() ?? [1];
  const shifters = shiftersOf(ray.get("rangeShifter"));
  for (const [field, { length }] of Object.entries({ focusIx: focus, rangeShifter: shifters })) {
    if (length > 1 && length < energies.length) throw ray.get(field).fault("has fewer entries than there are energies");
  }
  return Array.from(energies, (energyMeV, i) => {
    const focusIndex = focus[Math.min(i, focus.length - 1)] - 1;
    if (!(Number.isInteger(focusIndex) && focusIndex >= 0))
      throw ray.get("focusIx").fault("must hold whole numbers from 1");
    const rangeShifter = shifters[Math.min(i, shifters.length - 1)];
    return rangeShifter ? { xMm, zMm, energyMeV, focusIndex, rangeShifter } : { xMm, zMm, energyMeV, focusIndex };
  });
}

function shiftersOf(shifters: MatEntry): (RangeShifter | undefined)[] {
  const items = shifters.value?.kind === "struct" ? shifters.value.items : [];
  const isOne = items.length > 0 && items.every((item) => item === items[0]);
  return isOne ? new Array(items.length).fill(shifterOf(shifters)) : shifters.list().map(shifterOf);
}

function shifterOf(shifter: MatEntry): RangeShifter | undefined {
  if (!shifter.get("eqThickness").optional?.number()) return undefined;
  return {
    waterEquivalentMm: shifter.get("eqThickness").positive(),
    distanceFromSourceMm: shifter.get("sourceRashiDistance").number(),
  };
}

/**
 * Up to version 2, matRad measured isocentres from one voxel before the CT's first, and a workspace does not say
 * which it did. Those versions' beams name no machine. This gives them in LPS, if that brings them nearer the targets.
 */
export function beamsFromCubeFrame(
  stf: MatEntry,
  beams: Beam[],
  grid: Grid,
  structures: readonly Structure[],
): Beam[] | undefined {
  if (stf.list()[0].get("machine").exists) return undefined;
  const moved = fromCubeFrameIfNearer(
    beams.map(({ isocentreMm }) => isocentreMm),
    grid,
    structures,
  );
  return moved && beams.map((beam, i) => ({ ...beam, isocentreMm: moved[i] }));
}

export function fromCubeFrameIfNearer(
  isocentresMm: readonly Vector3[],
  grid: Grid,
  structures: readonly Structure[],
): Vector3[] | undefined {
  const axes = [grid.x, grid.y, grid.z];
  const moved = isocentresMm.map((point) => vectorOf((axis) => point[axis] + axes[axis][0] - grid.spacingMm[axis]));
  const centre = targetCentreMm(grid, structures);
  const missMm = ([point]: readonly Vector3[]): number => Math.hypot(...vectorOf((axis) => point[axis] - centre[axis]));
  return missMm(moved) < missMm(isocentresMm) ? moved : undefined;
}

/** NaN where there is no target. */
function targetCentreMm({ x, y, z }: Grid, structures: readonly Structure[]): Vector3 {
  const sum = [0, 0, 0];
  let count = 0;
  for (const { voxels } of structures.filter(({ role }) => role === "target")) {
    for (const voxel of voxels) {
      const line = Math.floor(voxel / y.length);
      sum[0] += x[line % x.length];
      sum[1] += y[voxel % y.length];
      sum[2] += z[Math.floor(line / x.length)];
    }
    count += voxels.length;
  }
  return vectorOf((axis) => sum[axis] / count);
}
