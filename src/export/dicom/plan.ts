import type { Beam, Spot } from "../../case/beams.js";
import { MANUFACTURER, PARTICLES_PER_WEIGHT } from "../../io/dicom/read-beam.js";
import { convertBeam } from "../../io/dicom/room.js";
import type { Attributes } from "./encode.js";

export interface Delivery {
  readonly beams: readonly Beam[];
  /** One for each spot of each beam. */
  readonly weights: ArrayLike<number>;
  readonly patientPosition: string;
  readonly carbon: boolean;
}

/** Spots that share an energy, a focus and a range shifter. */
interface Layer {
  readonly first: Spot;
  readonly positionsMm: number[];
  /** Rounded as the file holds them, so that the sums agree with the spots. */
  readonly particles: number[];
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The used spots, from the highest energy down. */
function layersOf(spots: readonly Spot[], weights: ArrayLike<number>, firstColumn: number): Layer[] {
  const layers = new Map<string, Layer>();
  for (const [i, spot] of spots.entries()) {
    const particles = Math.fround(weights[firstColumn + i] * PARTICLES_PER_WEIGHT);
    if (!(particles > 0)) continue;
    const key = JSON.stringify([spot.energyMeV, spot.focusIndex, spot.rangeShifter]);
    const layer = layers.get(key) ?? { first: spot, positionsMm: [], particles: [] };
    layer.positionsMm.push(spot.xMm, spot.zMm);
    layer.particles.push(particles);
    layers.set(key, layer);
  }
  return [...layers.values()].sort((a, b) => b.first.energyMeV - a.first.energyMeV);
}

/** What only a beam's first control point says. */
function setUp(beam: Beam): Attributes {
  return {
    GantryAngle: beam.gantryDeg,
    GantryRotationDirection: "NONE",
    GantryPitchAngle: 0,
    GantryPitchRotationDirection: "NONE",
    BeamLimitingDeviceAngle: 0,
    BeamLimitingDeviceRotationDirection: "NONE",
    PatientSupportAngle: beam.couchDeg,
    PatientSupportRotationDirection: "NONE",
    TableTopPitchAngle: 0,
    TableTopPitchRotationDirection: "NONE",
    TableTopRollAngle: 0,
    TableTopRollRotationDirection: "NONE",
    TableTopVerticalPosition: "",
    TableTopLongitudinalPosition: "",
    TableTopLateralPosition: "",
    IsocenterPosition: beam.isocentreMm,
    SnoutPosition: "",
  };
}

/** A beam has one range shifter in the file for each of `thicknessesMm`. */
function rangeShifterSettings({ rangeShifter }: Spot, thicknessesMm: readonly number[], beam: Beam): Attributes[] {
  return thicknessesMm.map((thicknessMm, i) => ({
    ReferencedRangeShifterNumber: i + 1,
    RangeShifterSetting: "OUT",
    ...(rangeShifter?.waterEquivalentMm === thicknessMm && {
      RangeShifterSetting: "IN",
      RangeShifterWaterEquivalentThickness: thicknessMm,
      IsocenterToRangeShifterDistance: beam.sourceAxisDistanceMm - rangeShifter.distanceFromSourceMm - thicknessMm,
    }),
  }));
}

/** Two for each layer: the first carries its weights, and the second closes it. */
function controlPoints(beam: Beam, layers: readonly Layer[], thicknessesMm: readonly number[]): Attributes[] {
  let delivered = 0;
  return layers.flatMap(({ first, positionsMm, particles }, index) => {
    const shared = {
      NominalBeamEnergy: first.energyMeV,
      ScanSpotTuneID: `Focus${first.focusIndex + 1}`,
      NumberOfScanSpotPositions: particles.length,
      ScanSpotPositionMap: positionsMm,
      NumberOfPaintings: 1,
    };
    const before = delivered;
    delivered += sum(particles);
    return [
      {
        ...shared,
        ...(index === 0 && setUp(beam)),
        ControlPointIndex: 2 * index,
        CumulativeMetersetWeight: before,
        ScanSpotMetersetWeights: particles,
        RangeShifterSettingsSequence: thicknessesMm.length
          ? rangeShifterSettings(first, thicknessesMm, beam)
          : undefined,
      },
      {
        ...shared,
        ControlPointIndex: 2 * index + 1,
        CumulativeMetersetWeight: delivered,
        ScanSpotMetersetWeights: particles.map(() => 0),
      },
    ];
  });
}

function ionBeam(beam: Beam, layers: readonly Layer[], number: number, carbon: boolean): Attributes {
  const thicknessesMm = [...new Set(layers.map(({ first }) => first.rangeShifter?.waterEquivalentMm ?? 0))].filter(
    Boolean,
  );
  const points = controlPoints(beam, layers, thicknessesMm);
  const rangeShifters = thicknessesMm.map((mm, i) => ({
    RangeShifterNumber: i + 1,
    RangeShifterID: `WET ${mm.toFixed(1)} mm`,
    RangeShifterType: "BINARY",
  }));
  return {
    BeamNumber: number,
    BeamName: `Beam ${number}`,
    BeamType: "STATIC",
    RadiationType: "PROTON",
    ...(carbon && { RadiationType: "ION", RadiationMassNumber: 12, RadiationAtomicNumber: 6, RadiationChargeState: 6 }),
    ScanMode: "MODULATED",
    ModulatedScanModeType: "STATIONARY",
    Manufacturer: MANUFACTURER,
    TreatmentMachineName: "RESEARCH",
    TreatmentDeliveryType: "TREATMENT",
    PrimaryDosimeterUnit: "NP",
    VirtualSourceAxisDistances: [beam.sourceAxisDistanceMm, beam.sourceAxisDistanceMm],
    ReferencedPatientSetupNumber: 1,
    PatientSupportType: "TABLE",
    NumberOfWedges: 0,
    NumberOfCompensators: 0,
    NumberOfBoli: 0,
    NumberOfBlocks: 0,
    NumberOfLateralSpreadingDevices: 0,
    NumberOfRangeModulators: 0,
    NumberOfRangeShifters: rangeShifters.length,
    RangeShifterSequence: rangeShifters.length ? rangeShifters : undefined,
    FinalCumulativeMetersetWeight: points[points.length - 1].CumulativeMetersetWeight,
    NumberOfControlPoints: points.length,
    IonControlPointSequence: points,
  };
}

/** The patient set-up, the fraction scheme and the beams. A beam with no used spot is left out, and its number with it. */
export function deliveryAttributes(
  { beams, weights, patientPosition, carbon }: Delivery,
  fractions: number,
): Attributes {
  let column = 0;
  const items = beams.flatMap((beam, index) => {
    const inRoom = convertBeam(beam, patientPosition);
    const layers = layersOf(inRoom.spots, weights, column);
    column += beam.spots.length;
    return layers.length ? [ionBeam(inRoom, layers, index + 1, carbon)] : [];
  });
  const metersets = items.map((item) => ({
    ReferencedBeamNumber: item.BeamNumber,
    BeamMeterset: item.FinalCumulativeMetersetWeight,
  }));
  return {
    PatientSetupSequence: [{ PatientSetupNumber: 1, PatientPosition: patientPosition }],
    FractionGroupSequence: [
      {
        FractionGroupNumber: 1,
        NumberOfFractionsPlanned: fractions,
        NumberOfBeams: items.length,
        NumberOfBrachyApplicationSetups: 0,
        ReferencedBeamSequence: metersets,
      },
    ],
    IonBeamSequence: items,
  };
}
