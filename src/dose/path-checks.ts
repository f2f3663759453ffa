// What on the beams' way through the CT makes their ranges wrong: a cut in the scan, matter that no contour holds,
// and values that the calibration does not reach.
import type { Beam } from "../case/beams.js";
import { memoized } from "../case/cache.js";
import { type Grid, type Vector3, volumeCm3Of } from "../case/grid.js";
import { holds } from "../case/runs.js";
import { listed } from "../plan/spelling.js";
import { describeBeam, frameOf, plus, rayOf } from "./geometry.js";
import type { Medium } from "./medium.js";
import { rangeMmOf } from "./water.js";

/** A lower stopping power is air, with a CT's noise. */
const LEAST_MATTER = 0.1;
/** Body contours are drawn at about this stopping power, so less than it in the next voxel is only the blurred skin. */
const SKIN = 0.7;
/** Matter outside the contours is named from this much water on this share of a beam's rays. */
const UNCONTOURED = { leastMm: 2, leastShare: 0.05 } as const;
/** Values beyond the calibration that no ray crosses are named from this volume. Less is a filling or a marker. */
const LEAST_IMPLANT_CM3 = 1;

/** What one ray meets before its protons stop. */
interface Path {
  /** Where the scan ends, if the patient begins there. */
  cut?: string;
  /** The water-equivalent thickness of the matter outside the contours, where some inside them follows. */
  uncontouredMm: number;
  isBeyondCalibration: boolean;
}

/** Names the rim of the field of view, for a voxel that lies on it. */
type RimFinder = (ix: number, iy: number, iz: number) => string | undefined;

export function pathNotices(medium: Medium, beams: readonly Beam[]): string[] {
  const traced = beams.map((beam, index) => ({ name: describeBeam(beam, index), paths: pathsOf(medium, beam) }));
  const crossing = traced.flatMap(({ paths }, index) =>
    paths.some((path) => path.isBeyondCalibration) ? `${index + 1}` : [],
  );
  return [
    ...traced.flatMap(({ name, paths }) => [...cutNotices(name, paths), ...uncontouredNotices(name, paths)]),
    ...calibrationNotices(medium, crossing),
  ];
}

function cutNotices(beam: string, paths: readonly Path[]): string[] {
  return [...new Set(paths.flatMap(({ cut }) => cut ?? []))].map(
    (cut) =>
      `${beam} enters through ${cut}, where the scan cuts the patient off. ` +
      "If the patient goes on there, its ranges are wrong: use other angles or a larger scan.",
  );
}

function uncontouredNotices(beam: string, paths: readonly Path[]): string[] {
  const missedMm = Float64Array.from(paths, (path) => path.uncontouredMm).filter((mm) => mm >= UNCONTOURED.leastMm);
  if (missedMm.length <= UNCONTOURED.leastShare * paths.length) return [];
  const medianMm = missedMm.sort()[missedMm.length >> 1];
  return [
    `${beam} crosses matter outside all contours, which counts as vacuum, so its spots there reach about ` +
      `${medianMm.toFixed(0)} mm too far. If that is a couch, a mask or a part of the patient at treatment, contour it.`,
  ];
}

/** `crossing` holds the numbers of the beams that cross such values. */
function calibrationNotices({ anatomy, calibrated, calibratedHu }: Medium, crossing: readonly string[]): string[] {
  const { values } = anatomy.image;
  const [lowHu, highHu] = calibratedHu;
  let [count, farthestHu, farthestBy] = [0, 0, 0];
  for (let run = 0; run < calibrated.length; run += 2) {
    for (let voxel = calibrated[run], end = calibrated[run + 1]; voxel < end; voxel++) {
      const hu = values[voxel];
      if (hu >= lowHu && hu <= highHu) continue;
      count++;
      const by = Math.max(hu - highHu, lowHu - hu);
      if (by > farthestBy) [farthestHu, farthestBy] = [hu, by];
    }
  }
  const volumeCm3 = volumeCm3Of(anatomy.grid, count) ?? 0;
  if (crossing.length === 0 && volumeCm3 < LEAST_IMPLANT_CM3) return [];
  const beams = crossing.length > 1 ? `Beams ${listed(crossing)} cross` : `Beam ${crossing[0]} crosses`;
  return [
    `${Number(volumeCm3.toPrecision(3))} cm³ of the CT hold values beyond the calibration's end at ` +
      `${farthestHu > highHu ? highHu : lowHu} HU, as far as ${Math.round(farthestHu)} HU, and get that end's stopping power. ` +
      (crossing.length ? `${beams} them, so the ranges behind them may be wrong. ` : "No spot's axis crosses them. ") +
      'Contour any metal and give its stopping power in "densityOverrides", or give a --calibration that goes further.',
  ];
}

/** One for each place that has spots, as far as the deepest of them reaches. */
function pathsOf(medium: Medium, beam: Beam): Path[] {
  const rays = new Map<string, { xMm: number; zMm: number; rangeMm: number }>();
  for (const { xMm, zMm, energyMeV, rangeShifter } of beam.spots) {
    const [key, rangeMm] = [`${xMm} ${zMm}`, rangeMmOf(energyMeV) - (rangeShifter?.waterEquivalentMm ?? 0)];
    if (rangeMm > (rays.get(key)?.rangeMm ?? 0)) rays.set(key, { xMm, zMm, rangeMm });
  }
  const [frame, rimOf] = [frameOf(beam), rimFinderOf(medium)];
  return Array.from(rays.values(), ({ xMm, zMm, rangeMm }) =>
    pathAlong(medium, rimOf, frame.sourceMm, rayOf(frame, xMm, zMm).direction, rangeMm),
  );
}

function pathAlong(medium: Medium, rimOf: RimFinder, sourceMm: Vector3, direction: Vector3, rangeMm: number): Path {
  const { anatomy, counted, calibrated, calibratedHu } = medium;
  const { grid, image } = anatomy;
  const [nx, ny] = [grid.x.length, grid.y.length];
  const path: Path = { uncontouredMm: 0, isBeyondCalibration: false };
  const { entryMm, exitMm, entryAxis } = chordOf(grid, sourceMm, direction);
  const stepMm = Math.min(...grid.spacingMm) / 2;
  // In voxels from the CT's corner.
  const [x0, y0, z0] = plus(sourceMm, -1, cornerOf(grid)).map((mm, axis) => mm / grid.spacingMm[axis]);
  const [dx, dy, dz] = direction.map((part, axis) => part / grid.spacingMm[axis]);
  let [depthMm, pendingMm, isInside] = [0, 0, false];
  for (let step = 0; entryMm + (step + 1) * stepMm <= exitMm && depthMm < rangeMm; step++) {
    const mm = entryMm + (step + 0.5) * stepMm;
    const ix = Math.floor(x0 + mm * dx);
    const iy = Math.floor(y0 + mm * dy);
    const iz = Math.floor(z0 + mm * dz);
    const voxel = iy + ny * (ix + nx * iz);
    const power = medium.powerAt(ix, iy, iz);
    depthMm += power * stepMm;
    const wasInside = isInside;
    isInside = power >= LEAST_MATTER;
    if (isInside) {
      if (!wasInside) path.cut ??= step === 0 ? faceOf(medium, entryAxis, voxel) : rimOf(ix, iy, iz);
      path.uncontouredMm += pendingMm;
      pendingMm = 0;
      const hu = image.values[voxel];
      path.isBeyondCalibration ||= (hu < calibratedHu[0] || hu > calibratedHu[1]) && holds(calibrated, voxel);
    } else {
      const scanned = medium.scannedPowerAt(voxel);
      if (scanned < LEAST_MATTER || holds(counted, voxel)) continue;
      const isSkin =
        scanned < SKIN && [1, ny, nx * ny].some((by) => holds(counted, voxel - by) || holds(counted, voxel + by));
      if (!isSkin) pendingMm += scanned * stepMm;
    }
  }
  return path;
}

function cornerOf({ x, y, z, spacingMm }: Grid): Vector3 {
  return plus([x[0], y[0], z[0]], -0.5, spacingMm);
}

/** The distances from the source between which a ray is inside the CT, and the axis of the face that it enters by. */
function chordOf(
  grid: Grid,
  sourceMm: Vector3,
  direction: Vector3,
): { entryMm: number; exitMm: number; entryAxis: number } {
  const cornerMm = cornerOf(grid);
  const slabs = [grid.x, grid.y, grid.z].map(({ length }, axis) =>
    [0, length].map((count) => (cornerMm[axis] + count * grid.spacingMm[axis] - sourceMm[axis]) / direction[axis]),
  );
  const entriesMm = slabs.map((facesMm) => Math.min(...facesMm));
  const entryMm = Math.max(...entriesMm);
  return {
    entryMm,
    exitMm: Math.min(...slabs.map((facesMm) => Math.max(...facesMm))),
    entryAxis: entriesMm.indexOf(entryMm),
  };
}

/** An override that only comes near a side, where the image shows air, is whole. */
function faceOf(medium: Medium, axis: number, voxel: number): string | undefined {
  if (axis === 2) return "the CT's first or last slice";
  return medium.anatomy.isScanned && medium.scannedPowerAt(voxel) >= LEAST_MATTER ? "a side of the CT" : undefined;
}

/** A scanner reconstructs only the circle that fits in its square image, which often cuts off shoulders and hips. */
function rimFinderOf(medium: Medium): RimFinder {
  const { grid, isScanned } = medium.anatomy;
  const size = grid.x.length;
  const pastRim = (ix: number, iy: number): number => Math.hypot(ix - (size - 1) / 2, iy - (size - 1) / 2) - size / 2;
  const isRound = memoized((iz: number): boolean => {
    for (let pixel = 0; pixel < size * size; pixel++) {
      const isMatter = medium.scannedPowerAt(iz * size * size + pixel) >= SKIN;
      if (isMatter && pastRim(Math.floor(pixel / size), pixel % size) > 1) return false;
    }
    return true;
  });
  return (ix, iy, iz): string | undefined => {
    if (!isScanned || grid.y.length !== size || Math.abs(pastRim(ix, iy)) > 1) return undefined;
    const isCut = medium.scannedPowerAt(iy + size * (ix + size * iz)) >= LEAST_MATTER && isRound(iz);
    return isCut ? "the rim of the CT's field of view" : undefined;
  };
}
