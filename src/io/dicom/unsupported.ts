// What in a beam of an RT Ion Plan our dose engines cannot compute (PS3.3 C.8.8.25).
import type { Keyword } from "./attributes.js";
import type { Dataset } from "./dataset.js";

/** A valid plan that our dose engine would get wrong. The message completes "The plan …". */
export class UnsupportedPlan extends Error {}

/** Each device by its count, and by the sequences that describe or set it. Files often have only one of these. */
const HARDWARE: readonly { name: string; count?: Keyword; sequences: readonly Keyword[] }[] = [
  { name: "an aperture", count: "NumberOfBlocks", sequences: ["IonBlockSequence"] },
  { name: "a collimator", sequences: ["IonBeamLimitingDeviceSequence", "BeamLimitingDevicePositionSequence"] },
  { name: "a compensator", count: "NumberOfCompensators", sequences: ["IonRangeCompensatorSequence"] },
  { name: "a wedge", count: "NumberOfWedges", sequences: ["IonWedgeSequence", "IonWedgePositionSequence"] },
  {
    name: "a range modulator or ripple filter",
    count: "NumberOfRangeModulators",
    sequences: ["RangeModulatorSequence", "RangeModulatorSettingsSequence"],
  },
];
const TILTS: readonly Keyword[] = [
  "TableTopPitchAngle",
  "TableTopRollAngle",
  "GantryPitchAngle",
  "TableTopEccentricAngle",
];
const GEOMETRY: readonly Keyword[] = [
  "GantryAngle",
  "PatientSupportAngle",
  "IsocenterPosition",
  "TableTopVerticalPosition",
  "TableTopLongitudinalPosition",
  "TableTopLateralPosition",
];
const ROTATIONS: readonly Keyword[] = ["GantryRotationDirection", "PatientSupportRotationDirection"];

function checkRadiation(beam: Dataset): void {
  const type = beam.text("RadiationType");
  const isHydrogen = type === "ION" && beam.optionalNumber("RadiationMassNumber") === 1;
  if (type !== "PROTON" && !isHydrogen) throw new UnsupportedPlan("is not for protons");
  if (!beam.text("ScanMode").startsWith("MODULATED")) throw new UnsupportedPlan("does not use spot scanning");
  if (!/^(STATIONARY|LEAPING|)$/.test(beam.text("ModulatedScanModeType")))
    throw new UnsupportedPlan("uses line scanning");
}

function checkGeometry(beam: Dataset, points: readonly Dataset[]): void {
  if (beam.text("PatientSupportType") === "CHAIR") throw new UnsupportedPlan("seats the patient");
  const isTilted = (degrees: number = 0): boolean => Math.abs(Math.sin((degrees * Math.PI) / 360)) > 1e-4;
  const tilt = TILTS.find((keyword) => points.some((point) => isTilted(point.optionalNumber(keyword))));
  if (tilt) throw new UnsupportedPlan(`has a ${tilt} other than 0`);
  const moved = GEOMETRY.find((keyword) => {
    const given = points.map((point) => point.numbers(keyword).join()).filter(Boolean);
    return new Set(given).size > 1;
  });
  if (moved) throw new UnsupportedPlan(`changes its ${moved} within a beam`);
  // A whole turn ends at the angle at which it began, so only its direction shows it.
  const isDynamic = beam.text("BeamType") === "DYNAMIC";
  const turns = (point: Dataset): boolean => ROTATIONS.some((keyword) => /^C[CW]$/.test(point.text(keyword)));
  if (isDynamic && points.some(turns)) throw new UnsupportedPlan("rotates during a beam");
}

export function checkSupported(beam: Dataset, points: readonly Dataset[]): void {
  checkRadiation(beam);
  for (const { name, count, sequences } of HARDWARE) {
    const isListed = [beam, ...points].some((holder) => sequences.some((keyword) => holder.items(keyword).length));
    if (isListed || (count && beam.optionalNumber(count))) throw new UnsupportedPlan(`uses ${name}`);
  }
  checkGeometry(beam, points);
}
