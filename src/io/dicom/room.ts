// Between the treatment room's IEC 61217 coordinates and ours, which are those of a head-first supine patient.
import type { Beam } from "../../case/beams.js";
import type { Vector3 } from "../../case/grid.js";

export const PATIENT_POSITIONS: readonly string[] = ["HFS", "HFP", "FFS", "FFP", "HFDL", "HFDR", "FFDL", "FFDR"];

const RADIANS_PER_DEGREE = Math.PI / 180;

/** Into [0, 360). */
const wrapped = (degrees: number): number => (degrees > 0 && degrees < 360 ? degrees : ((degrees % 360) + 360) % 360);
/** Without the noise that sines and cosines leave in a round number. */
const tidied = (value: number): number => Math.round(value * 1e9) / 1e9 + 0;

/** A beam of the room as the patient gets it. */
export function fromRoom(beam: Beam, patientPosition: string): Beam {
  const side = sideOf(patientPosition);
  const flipped = flippedFor(beam, patientPosition);
  if (!side) return flipped;
  return { ...turned(flipped, side, 0), equipment: { ...beam.equipment, couchDeg: beam.couchDeg } };
}

/** The inverse of `fromRoom`. */
export function toRoom(beam: Beam, patientPosition: string): Beam {
  const side = sideOf(patientPosition);
  return flippedFor(side ? turned(beam, -side, beam.equipment?.couchDeg ?? 0) : beam, patientPosition);
}

/** The quarter turns about z that take the room's down, which is y, to the side that the patient lies on. */
function sideOf(patientPosition: string): number {
  return patientPosition.endsWith("DL") ? -1 : patientPosition.endsWith("DR") ? 1 : 0;
}

/**
 * The half turns, which are their own inverses. A beam's frame is `Ry(couch)·Rz(gantry)` about LPS axes. Lying prone
 * puts `Rz(180°)` before it, which equals `Ry(−couch)·Rz(gantry + 180°)`. Lying feet first puts `Ry(180°)` before it,
 * which equals `Ry(couch)·Rz(−gantry)` with both spot axes reversed.
 */
function flippedFor(beam: Beam, patientPosition: string): Beam {
  const feetFirst = patientPosition.startsWith("FF");
  const prone = patientPosition.endsWith("P");
  return {
    ...beam,
    gantryDeg: wrapped((feetFirst ? -beam.gantryDeg : beam.gantryDeg) + (prone ? 180 : 0)),
    couchDeg: wrapped(prone ? -beam.couchDeg : beam.couchDeg),
    spots: feetFirst ? beam.spots.map((spot) => ({ ...spot, xMm: 0 - spot.xMm, zMm: 0 - spot.zMm })) : beam.spots,
  };
}

/** The columns of `Ry(couch)·Rz(gantry)`: a spot's x, the beam's direction, and a spot's z. */
function axesOf(gantryDeg: number, couchDeg: number): Vector3[] {
  const [[sinG, cosG], [sinC, cosC]] = [gantryDeg, couchDeg].map((degrees) => [
    Math.sin(degrees * RADIANS_PER_DEGREE),
    Math.cos(degrees * RADIANS_PER_DEGREE),
  ]);
  return [
    [cosG * cosC, sinG, -cosG * sinC],
    [-sinG * cosC, cosG, sinG * sinC],
    [sinC, 0, cosC],
  ];
}

/**
 * The same rays after a quarter turn about z. Two angles cannot also give the roll about the beam's axis, so the spots'
 * positions take that. Of the couch angles that give the direction, the one nearest to `nearCouchDeg` is used.
 */
function turned(beam: Beam, quarterTurns: number, nearCouchDeg: number): Beam {
  const [x, along, z] = axesOf(beam.gantryDeg, beam.couchDeg).map(
    (axis): Vector3 => [-quarterTurns * axis[1], quarterTurns * axis[0], axis[2]],
  );
  const level = Math.hypot(along[0], along[2]);
  const headingDeg = tidied(level) === 0 ? nearCouchDeg : Math.atan2(along[2], -along[0]) / RADIANS_PER_DEGREE;
  const sign = Math.cos((headingDeg - nearCouchDeg) * RADIANS_PER_DEGREE) < 0 ? -1 : 1;
  const gantryDeg = tidied(wrapped(tidied(Math.atan2(sign * level, along[1]) / RADIANS_PER_DEGREE)));
  const couchDeg = tidied(wrapped(tidied(headingDeg + (sign < 0 ? 180 : 0))));
  const [newX] = axesOf(gantryDeg, couchDeg);
  const [cos, sin] = [x, z].map((axis) => axis.reduce((sum, part, i) => sum + part * newX[i], 0));
  const spots = beam.spots.map(({ xMm, zMm, ...layer }) => ({
    xMm: tidied(cos * xMm + sin * zMm),
    zMm: tidied(cos * zMm - sin * xMm),
    ...layer,
  }));
  return { ...beam, gantryDeg, couchDeg, spots };
}

/** What the user must know about angles for a patient who is not head-first supine. */
export function positionNotices(patientPosition: string): string[] {
  if (patientPosition === "HFS") return [];
  const position = patientPosition ? `The patient lies ${patientPosition}` : "The CT does not say how the patient lies";
  const room = PATIENT_POSITIONS.includes(patientPosition)
    ? " RT Ion Plans hold the room's angles, and are converted."
    : "";
  const roll = sideOf(patientPosition)
    ? " Where the couch is turned, a beam data library's differences between X and Y are not turned with the spots."
    : "";
  return [
    `${position}. Beam angles in plans and results are relative to the patient, as if head-first supine: ` +
      `gantry 0 enters from the front, and 90 from the patient's left.${room}${roll}`,
  ];
}
