// Where each of a beam's spots flies, and where it meets the patient.
import { type Beam, withSourceAt } from "../case/beams.js";
import type { Vector3 } from "../case/grid.js";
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
}

/** A library knows where its magnets are, so its source distance takes the place of the beam's. */
export function onMachine(beam: Beam, { library, sourceAxisDistanceMm }: Machine): Beam {
  return library ? withSourceAt(beam, sourceAxisDistanceMm) : beam;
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
  const meanSkinMm = hits.reduce((sum, skinMm) => sum + skinMm, 0) / hits.length;
  const axes = rays.map((ray, i) => ({ ...ray, skinMm: skinsMm[i] || meanSkinMm }));
  return { frame, axes: rayOfSpot.map((ray) => axes[ray]) };
}

/** With two scanning magnets, a ray seems to come from a different distance along each axis. */
function scannedRay(frame: Frame, { library }: Machine, xMm: number, zMm: number): Omit<SpotAxis, "skinMm"> {
  const ray = rayOf(frame, xMm, zMm);
  if (!library) return ray;
  const [toMagnetX, toMagnetY] = library.sourceDistancesMm;
  return { ...ray, direction: unit(plus(plus(frame.along, xMm / toMagnetX, frame.x), zMm / toMagnetY, frame.z)) };
}
