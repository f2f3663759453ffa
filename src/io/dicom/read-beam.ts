// One beam of an RT Ion Plan, in the room's coordinates.
import type { Beam, RangeShifter, Spot } from "../../case/beams.js";
import type { Keyword } from "./attributes.js";
import type { Dataset } from "./dataset.js";

/** A valid plan that our dose engine would get wrong. The message completes "The plan …". */
export class UnsupportedPlan extends Error {}

/** Our weights count protons in millions. */
export const PARTICLES_PER_WEIGHT = 1e6;
export const MANUFACTURER = "letopt";

/**
 * Millions of protons in a monitor unit. A plan doesn't say, so this is an estimate: a power law through the ends of
 * the published calibration of the Varian ProBeam at the Danish Centre for Particle Therapy (see docs/dicom.md).
 */
function weightPerMonitorUnit(energyMeV: number): number {
  return 2.11 * (energyMeV / 70) ** 0.65;
}

const HARDWARE: readonly [Keyword, string][] = [
  ["NumberOfBlocks", "an aperture"],
  ["NumberOfCompensators", "a compensator"],
  ["NumberOfBoli", "a bolus"],
  ["NumberOfWedges", "a wedge"],
  ["NumberOfRangeModulators", "a range modulator or ripple filter"],
];
const TILTS: readonly Keyword[] = [
  "TableTopPitchAngle",
  "TableTopRollAngle",
  "GantryPitchAngle",
  "TableTopEccentricAngle",
];
const GEOMETRY: readonly Keyword[] = ["GantryAngle", "PatientSupportAngle", "IsocenterPosition"];

function checkSupported(beam: Dataset, points: readonly Dataset[]): void {
  if (beam.text("RadiationType") !== "PROTON") throw new UnsupportedPlan("is not for protons");
  if (!beam.text("ScanMode").startsWith("MODULATED")) throw new UnsupportedPlan("does not use spot scanning");
  if (!/^(STATIONARY|LEAPING|)$/.test(beam.text("ModulatedScanModeType")))
    throw new UnsupportedPlan("uses line scanning");
  if (beam.text("PatientSupportType") === "CHAIR") throw new UnsupportedPlan("seats the patient");
  if (beam.items("IonBeamLimitingDeviceSequence").length) throw new UnsupportedPlan("uses a collimator");
  for (const [keyword, hardware] of HARDWARE) {
    if (beam.optionalNumber(keyword)) throw new UnsupportedPlan(`uses ${hardware}`);
  }
  for (const point of points) {
    const tilt = TILTS.find(
      (keyword) => Math.abs(Math.sin(((point.optionalNumber(keyword) ?? 0) * Math.PI) / 360)) > 1e-4,
    );
    if (tilt) throw new UnsupportedPlan(`has a ${tilt} other than 0`);
    const moved = GEOMETRY.find((keyword) =>
      point.numbers(keyword).some((value, i) => value !== points[0].numbers(keyword)[i]),
    );
    if (moved) throw new UnsupportedPlan(`changes its ${moved} within a beam`);
  }
}

function inRange(dataset: Dataset, keyword: Keyword, lowest: number, highest: number, count: number = 1): number[] {
  const values = dataset.numbers(keyword, count);
  if (values.some((value) => value < lowest || value > highest)) throw dataset.invalid(keyword);
  return values;
}

/** Keeps `inserted` up to date: a control point lists only the range shifters that have changed. */
function moveRangeShifters(inserted: Map<number, RangeShifter>, point: Dataset, sourceAxisDistanceMm: number): void {
  for (const setting of point.items("RangeShifterSettingsSequence")) {
    const number = setting.number("ReferencedRangeShifterNumber");
    inserted.delete(number);
    if (/^(OUT|0+)$/i.test(setting.text("RangeShifterSetting"))) continue;
    if (setting.optionalNumber("RangeShifterWaterEquivalentThickness") === undefined) {
      throw new UnsupportedPlan("uses a range shifter without giving its water-equivalent thickness");
    }
    const [waterEquivalentMm] = inRange(setting, "RangeShifterWaterEquivalentThickness", 0, 500);
    const toIsocentreMm =
      setting.optionalNumber("IsocenterToRangeShifterDistance") ?? point.optionalNumber("SnoutPosition");
    if (toIsocentreMm === undefined) throw new UnsupportedPlan("uses a range shifter without giving its position");
    // DICOM measures to the downstream face, and we to the upstream one.
    const distanceFromSourceMm = sourceAxisDistanceMm - toIsocentreMm - waterEquivalentMm;
    inserted.set(number, { waterEquivalentMm, distanceFromSourceMm });
  }
}

/** Several plates act as one, at the place of the thickest. */
function asOnePlate(plates: RangeShifter[]): RangeShifter | undefined {
  const waterEquivalentMm = plates.reduce((sum, plate) => sum + plate.waterEquivalentMm, 0);
  const [thickest] = plates.sort((a, b) => b.waterEquivalentMm - a.waterEquivalentMm);
  return waterEquivalentMm > 0 ? { ...thickest, waterEquivalentMm } : undefined;
}

/** The spots with a weight, and their shares of the beam's meterset in the plan's own relative unit. */
function readSpots(
  beam: Dataset,
  points: readonly Dataset[],
  sourceAxisDistanceMm: number,
): { spot: Spot; share: number }[] {
  const inserted = new Map<number, RangeShifter>();
  let energyMeV = 0;
  return points.flatMap((point, index) => {
    if (index === 0 || point.values.has("NominalBeamEnergy"))
      [energyMeV] = inRange(point, "NominalBeamEnergy", 1, 1000);
    moveRangeShifters(inserted, point, sourceAxisDistanceMm);
    const count = point.optionalNumber("NumberOfScanSpotPositions") ?? 0;
    const shares = inRange(point, "ScanSpotMetersetWeights", 0, Number.MAX_VALUE, count);
    const positionsMm = inRange(point, "ScanSpotPositionMap", -1000, 1000, 2 * count);
    const rangeShifter = asOnePlate([...inserted.values()]);
    // Another system's tune says nothing about our machine's spot sizes.
    const tune = beam.text("Manufacturer") === MANUFACTURER ? /^Focus(\d+)$/.exec(point.text("ScanSpotTuneID")) : null;
    const layer = {
      energyMeV,
      focusIndex: Math.max(0, Number(tune?.[1] ?? 1) - 1),
      ...(rangeShifter && { rangeShifter }),
    };
    return shares.flatMap((share, i) =>
      share > 0 ? [{ spot: { xMm: positionsMm[2 * i], zMm: positionsMm[2 * i + 1], ...layer }, share }] : [],
    );
  });
}

/** `meterset` is the whole beam's, for one fraction. */
export function readBeam(item: Dataset, meterset: number): { beam: Beam; weights: number[] } {
  const points = item.items("IonControlPointSequence");
  if (!points.length) throw item.invalid("IonControlPointSequence");
  checkSupported(item, points);
  const unit = item.text("PrimaryDosimeterUnit");
  if (unit !== "NP" && unit !== "MU") throw item.invalid("PrimaryDosimeterUnit");
  const [forX, forY] = inRange(item, "VirtualSourceAxisDistances", 100, Number.MAX_VALUE, 2);
  // The mean of the two divergences.
  const sourceAxisDistanceMm = 2 / (1 / forX + 1 / forY);
  const found = readSpots(item, points, sourceAxisDistanceMm);
  const total = item.number("FinalCumulativeMetersetWeight");
  if (Math.abs(found.reduce((sum, { share }) => sum + share, 0) - total) > 1e-3 * total) {
    throw item.fault(
      `has spot weights that do not add up to the FinalCumulativeMetersetWeight of beam ${item.text("BeamNumber")}`,
    );
  }
  const [x, y, z] = inRange(points[0], "IsocenterPosition", -1e5, 1e5, 3);
  return {
    beam: {
      gantryDeg: points[0].number("GantryAngle"),
      couchDeg: points[0].number("PatientSupportAngle"),
      isocentreMm: [x, y, z],
      sourceAxisDistanceMm,
      spots: found.map(({ spot }) => spot),
    },
    weights: found.map(
      ({ spot, share }) =>
        (share / total) * meterset * (unit === "MU" ? weightPerMonitorUnit(spot.energyMeV) : 1 / PARTICLES_PER_WEIGHT),
    ),
  };
}
