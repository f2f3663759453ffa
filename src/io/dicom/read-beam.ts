// One beam of an RT Ion Plan, in the room's coordinates.
import type { Beam, LayerDelivery, Spot } from "../../case/beams.js";
import { weightPerMonitorUnit } from "../../case/monitor-units.js";
import type { Dataset } from "./dataset.js";
import { BeamLine, type ShifterUse } from "./devices.js";
import { deliveryAt, equipmentOf } from "./equipment.js";
import { checkSupported } from "./unsupported.js";

/** Our weights count protons in millions. */
export const PARTICLES_PER_WEIGHT = 1e6;
export const MANUFACTURER = "letopt";
/** The machine of the beams that letopt placed. */
export const MACHINE_NAME = "RESEARCH";

/** For a beam without a source. It only has to lie beyond every range shifter. */
const STAND_IN_SOURCE_MM = 10_000;

/** Spot sizes outside this range are placeholders, or in another unit. */
const [LEAST_FWHM_MM, MOST_FWHM_MM] = [2, 100];
/** Spots whose two widths differ by more than this factor are worth a notice. */
const ROUND_SPOT_RATIO = 1.2;

/** What the beams of one plan share while they are read. */
export interface PlanContext {
  readonly shifters: ShifterUse;
  readonly notices: Set<string>;
}

/** The width of a round spot with the same area as the control point's. */
function fwhmMmOf(point: Dataset, notices: Set<string>): number | undefined {
  const sizesMm = point.numbers("ScanningSpotSize");
  if (sizesMm.every((mm) => mm === 0)) return undefined;
  const [narrowMm, wideMm] = [Math.min(...sizesMm), Math.max(...sizesMm)];
  if (narrowMm < LEAST_FWHM_MM || wideMm > MOST_FWHM_MM) {
    notices.add(`A ScanningSpotSize outside ${LEAST_FWHM_MM} to ${MOST_FWHM_MM} mm was passed over for the machine's.`);
    return undefined;
  }
  if (wideMm > ROUND_SPOT_RATIO * narrowMm)
    notices.add("The RT Ion Plan has oval spots. They are computed as round ones of the same area.");
  return Math.sqrt(narrowMm * wideMm);
}

/** The spots with a weight, and their shares of the beam's meterset in the plan's own relative unit. */
function readSpots(
  beam: Dataset,
  points: readonly Dataset[],
  sourceAxisDistanceMm: number,
  { shifters, notices }: PlanContext,
): { spot: Spot; share: number }[] {
  const beamLine = new BeamLine(beam, sourceAxisDistanceMm, shifters, notices);
  // Another machine's tune says nothing about our machine's spot sizes.
  const isOwn = beam.text("Manufacturer") === MANUFACTURER && beam.text("TreatmentMachineName") === MACHINE_NAME;
  // A control point may leave out whatever has not changed.
  let energyMeV = 0;
  let delivery: LayerDelivery | undefined;
  let fwhmMm: number | undefined;
  return points.flatMap((point, index) => {
    if (index === 0 || point.has("NominalBeamEnergy")) [energyMeV] = point.within("NominalBeamEnergy", 1, 1000);
    if (point.has("ScanningSpotSize")) fwhmMm = fwhmMmOf(point, notices);
    delivery = deliveryAt(point, delivery);
    const rangeShifter = beamLine.advance(point);
    const count = point.optionalNumber("NumberOfScanSpotPositions") ?? point.numbers("ScanSpotMetersetWeights").length;
    const shares = point.within("ScanSpotMetersetWeights", 0, Number.MAX_VALUE, count);
    if (!shares.some((share) => share > 0)) return [];
    const positionsMm = point.within("ScanSpotPositionMap", -1000, 1000, 2 * count);
    const tune = isOwn ? /^Focus(\d+)$/.exec(delivery?.tuneId ?? "") : null;
    const layer = {
      energyMeV,
      focusIndex: Math.max(0, Number(tune?.[1] ?? 1) - 1),
      ...(fwhmMm && { fwhmMm }),
      ...(rangeShifter && { rangeShifter }),
      ...(delivery && { delivery }),
    };
    return shares.flatMap((share, i) =>
      share > 0 ? [{ spot: { xMm: positionsMm[2 * i], zMm: positionsMm[2 * i + 1], ...layer }, share }] : [],
    );
  });
}

/** Some systems write 0, or nothing, for distances that only their beam model knows. */
function sourceDistancesMmOf(item: Dataset, notices: Set<string>): number[] | undefined {
  const givenMm = item.numbers("VirtualSourceAxisDistances");
  if (givenMm.length > 0 && !givenMm.includes(0))
    return item.within("VirtualSourceAxisDistances", 100, Number.MAX_VALUE, 2);
  notices.add(
    "The RT Ion Plan's VirtualSourceAxisDistances are 0 or missing, so the machine's source distances are used.",
  );
  return undefined;
}

/** `meterset` is the whole beam's, for one fraction. */
export function readBeam(item: Dataset, meterset: number, context: PlanContext): { beam: Beam; weights: number[] } {
  const points = item.items("IonControlPointSequence");
  if (!points.length) throw item.invalid("IonControlPointSequence");
  checkSupported(item, points);
  const unit = item.text("PrimaryDosimeterUnit");
  if (unit !== "NP" && unit !== "MU") throw item.invalid("PrimaryDosimeterUnit");
  const sourcesMm = sourceDistancesMmOf(item, context.notices);
  // One source stands for the two scanning magnets, with the mean of their divergences.
  const sourceAxisDistanceMm = sourcesMm ? 2 / (1 / sourcesMm[0] + 1 / sourcesMm[1]) : STAND_IN_SOURCE_MM;
  const found = readSpots(item, points, sourceAxisDistanceMm, context);
  const total = item.number("FinalCumulativeMetersetWeight");
  if (Math.abs(found.reduce((sum, { share }) => sum + share, 0) - total) > 1e-3 * total) {
    throw item.fault(
      `has spot weights that do not add up to the FinalCumulativeMetersetWeight of beam ${item.text("BeamNumber")}`,
    );
  }
  const [x, y, z] = points[0].within("IsocenterPosition", -1e5, 1e5, 3);
  const name = item.text("BeamName");
  const equipment = equipmentOf(item, sourcesMm);
  return {
    beam: {
      number: item.number("BeamNumber"),
      ...(name && { name }),
      gantryDeg: points[0].number("GantryAngle"),
      couchDeg: points[0].number("PatientSupportAngle"),
      isocentreMm: [x, y, z],
      sourceAxisDistanceMm,
      ...(!sourcesMm && { lacksSource: true }),
      ...(equipment && { equipment }),
      spots: found.map(({ spot }) => spot),
    },
    weights: found.map(
      ({ spot, share }) =>
        (share / total) * meterset * (unit === "MU" ? weightPerMonitorUnit(spot.energyMeV) : 1 / PARTICLES_PER_WEIGHT),
    ),
  };
}
