import type { Beam } from "../case/beams.js";
import { type Grid, regularGrid, type Vector3 } from "../case/grid.js";

export type BeamPose = Pick<Beam, "gantryDeg" | "couchDeg" | "isocentreMm" | "sourceAxisDistanceMm">;

/** The axes of matRad's beam frame, in LPS. `along` points from the source to the isocentre. */
export interface Frame {
  readonly x: Vector3;
  readonly along: Vector3;
  readonly z: Vector3;
  readonly isocentreMm: Vector3;
  readonly sourceMm: Vector3;
  readonly sourceAxisDistanceMm: number;
}

export const dot = (a: Vector3, b: Vector3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** a + scale·b */
export function plus(a: Vector3, scale: number, b: Vector3): Vector3 {
  return [a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]];
}

export function unit(a: Vector3): Vector3 {
  return plus([0, 0, 0], 1 / Math.sqrt(dot(a, a)), a);
}

export function cross(a: Vector3, b: Vector3): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The gantry turns about z, and then the couch about y. */
export function frameOf({ gantryDeg, couchDeg, isocentreMm, sourceAxisDistanceMm }: BeamPose): Frame {
  const [gantry, couch] = [gantryDeg, couchDeg].map((degrees) => (degrees * Math.PI) / 180);
  const onCouch = (x: number, y: number, z: number): Vector3 => [
    x * Math.cos(couch) + z * Math.sin(couch),
    y,
    z * Math.cos(couch) - x * Math.sin(couch),
  ];
  const along = onCouch(-Math.sin(gantry), Math.cos(gantry), 0);
  return {
    x: onCouch(Math.cos(gantry), Math.sin(gantry), 0),
    along,
    z: onCouch(0, 0, 1),
    isocentreMm,
    sourceMm: plus(isocentreMm, -sourceAxisDistanceMm, along),
    sourceAxisDistanceMm,
  };
}

/** Where a spot's ray crosses the isocentre plane, and its direction. */
export function rayOf(frame: Frame, xMm: number, zMm: number): { throughMm: Vector3; direction: Vector3 } {
  const throughMm = plus(plus(frame.isocentreMm, xMm, frame.x), zMm, frame.z);
  return { throughMm, direction: unit(plus(throughMm, -1, frame.sourceMm)) };
}

/** A point's place in the isocentre plane as the source sees it, and how much wider the beam is at the point. */
export function project(frame: Frame, pointMm: Vector3): { xMm: number; zMm: number; widening: number } {
  const fromSource = plus(pointMm, -1, frame.sourceMm);
  const widening = dot(fromSource, frame.along) / frame.sourceAxisDistanceMm;
  return { xMm: dot(fromSource, frame.x) / widening, zMm: dot(fromSource, frame.z) / widening, widening };
}

/** As in matRad, the dose grid starts at the first CT voxel's centre and steps up to the last. */
export function doseGridOver(ct: Grid, spacingMm: number): Grid {
  const [nx, ny, nz] = [ct.x, ct.y, ct.z].map(
    (axis) => Math.floor((axis[axis.length - 1] - axis[0]) / spacingMm + 1e-9) + 1,
  );
  return regularGrid([nx, ny, nz], [ct.x[0], ct.y[0], ct.z[0]], [spacingMm, spacingMm, spacingMm]);
}

/** The beam as a message's subject. */
export function describeBeam({ gantryDeg, couchDeg }: BeamPose, index: number): string {
  return `Beam ${index + 1} (gantry ${gantryDeg}°, couch ${couchDeg}°)`;
}
