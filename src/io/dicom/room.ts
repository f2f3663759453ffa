// Between the treatment room's IEC 61217 coordinates and ours, which are those of a head-first supine patient.
import type { Beam } from "../../case/beams.js";

export const PATIENT_POSITIONS: readonly string[] = ["HFS", "HFP", "FFS", "FFP"];

/** Into [0, 360). */
const wrapped = (degrees: number): number => (degrees > 0 && degrees < 360 ? degrees : ((degrees % 360) + 360) % 360);

/**
 * The same rays through the patient, in the other system: the conversion is its own inverse. A beam's frame is
 * `Ry(couch)·Rz(gantry)` about LPS axes. Lying prone puts `Rz(180°)` before it, which equals `Ry(−couch)·Rz(gantry + 180°)`.
 * Lying feet first puts `Ry(180°)` before it, which equals `Ry(couch)·Rz(−gantry)` with both spot axes reversed.
 */
export function convertBeam(beam: Beam, patientPosition: string): Beam {
  const feetFirst = patientPosition.startsWith("FF");
  const prone = patientPosition.endsWith("P");
  return {
    ...beam,
    gantryDeg: wrapped((feetFirst ? -beam.gantryDeg : beam.gantryDeg) + (prone ? 180 : 0)),
    couchDeg: wrapped(prone ? -beam.couchDeg : beam.couchDeg),
    spots: feetFirst ? beam.spots.map((spot) => ({ ...spot, xMm: 0 - spot.xMm, zMm: 0 - spot.zMm })) : beam.spots,
  };
}

/** What the user must know about angles for a patient who is not head-first supine. */
export function positionNotices(patientPosition: string): string[] {
  if (patientPosition === "HFS") return [];
  const position = patientPosition ? `The patient lies ${patientPosition}` : "The CT does not say how the patient lies";
  const room = PATIENT_POSITIONS.includes(patientPosition)
    ? " RT Ion Plans hold the room's angles, and are converted."
    : "";
  return [
    `${position}. Beam angles in plans and results are relative to the patient, as if head-first supine: ` +
      `gantry 0 enters from the front, and 90 from the patient's left.${room}`,
  ];
}
