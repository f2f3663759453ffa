// Where each of a beam's spots flies, and where it meets the patient.
import type { Beam } from "../case/beams.js";
import type { Grid, Vector3 } from "../case/grid.js";
import type { Machine } from "../case/machine.js";
import { InputError } from "../platform/errors.js";
import { describeBeam, type Frame, frameOf, plus, rayOf, unit } from "./geometry.js";
import type { Medium } from "./medium.js";
import type { Task } from "./task.js";

/** Rays are followed this far past the isocentre, in search of the skin. */
const RAY_OVERSHOOT_MM = 1000;

export interface SpotAxis {
  /** In the isocentre plane. */
  readonly throughMm: Vector3;
  readonly direction: Vector3;
  /** From the beam's source. An axis that passes by the body, but may scatter dose into it, has the beam's mean. */
  readonly skinMm: number;
}

export interface Aim {
  readonly frame: Frame;
  /** One for each spot. Neighbours at the same place share the object. */
  readonly axes: readonly SpotAxis[];
  readonly notices: readonly string[];
}

/** A library knows where its magnets are, so its source distance takes the place of the beam's. */
export function onMachine(beam: Beam, { library, sourceAxisDistanceMm }: Machine): Beam {
  const movedMm = sourceAxisDistanceMm - beam.sourceAxisDistanceMm;
  if (!library || movedMm === 0) return beam;
  const spots = beam.spots.map((spot) => {
    const { rangeShifter } = spot;
    if (!rangeShifter) return spot;
    const distanceFromSourceMm = rangeShifter.distanceFromSourceMm + movedMm;
    return { ...spot, rangeShifter: { ...rangeShifter, distanceFromSourceMm } };
  });
  return { ...beam, sourceAxisDistanceMm, spots };
}

export async function aimOf(task: Task, medium: Medium, machine: Machine, beam: Beam, index: number): Promise<Aim> {
  const frame = frameOf(beam);
  const rays: Omit<SpotAxis, "skinMm">[] = [];
  const rayOfSpot = beam.spots.map(({ xMm, zMm }, i, spots) => {
    if (xMm !== spots[i - 1]?.xMm || zMm !== spots[i - 1].zMm) rays.push(scannedRay(frame, machine, xMm, zMm));
    return rays.length - 1;
  });
  const ends = Float32Array.from(rays.flatMap((ray) => plus(ray.throughMm, RAY_OVERSHOOT_MM, ray.direction)));
  const skinsMm = (await medium.trace(task, frame.sourceMm, ends)).filter((_, i) => i % 2 === 1);
  const hits = skinsMm.filter((skinMm) => !Number.isNaN(skinMm));
  if (hits.length === 0 && rays.length > 0) {
    throw new InputError(
      `${describeBeam(beam, index)} misses the body: none of its rays meets tissue inside a contour. ` +
        "Check its isocentre and the contours, or give the plan its own beams.",
    );
  }
  const entries = rays.map(({ throughMm }, i) =>
    plus(frame.sourceMm, skinsMm[i], unit(plus(throughMm, -1, frame.sourceMm))),
  );
  const notices = entries.some((pointMm) => atEndOfScan(medium.anatomy.grid, pointMm))
    ? [
        `${describeBeam(beam, index)} enters through the CT's first or last slice. ` +
          "If the patient goes on there, its ranges are wrong: use other angles or a longer scan.",
      ]
    : [];
  const meanSkinMm = hits.reduce((sum, skinMm) => sum + skinMm, 0) / hits.length;
  const axes = rays.map((ray, i) => ({ ...ray, skinMm: skinsMm[i] || meanSkinMm }));
  return { frame, axes: rayOfSpot.map((ray) => axes[ray]), notices };
}

/** With two scanning magnets, a ray seems to come from a different distance along each axis. */
function scannedRay(frame: Frame, { library }: Machine, xMm: number, zMm: number): Omit<SpotAxis, "skinMm"> {
  const ray = rayOf(frame, xMm, zMm);
  if (!library) return ray;
  const [toMagnetX, toMagnetY] = library.sourceDistancesMm;
  return { ...ray, direction: unit(plus(plus(frame.along, xMm / toMagnetX, frame.x), zMm / toMagnetY, frame.z)) };
}

function atEndOfScan({ z, spacingMm }: Grid, pointMm: Vector3): boolean {
  const slackMm = 0.49 * spacingMm[2];
  return pointMm[2] < z[0] - slackMm || pointMm[2] > z[z.length - 1] + slackMm;
}
