import type { Beam, Spot } from "../../case/beams.js";
import type { Machine } from "../../case/machine.js";
import { weightPerMonitorUnit } from "../../case/monitor-units.js";
import { fwhmMmOf } from "../../dose/spot-size.js";
import { MACHINE_NAME, MANUFACTURER, PARTICLES_PER_WEIGHT } from "../../io/dicom/read-beam.js";
import { toRoom } from "../../io/dicom/room.js";
import { type Devices, devicesOf } from "./devices.js";
import type { Attributes } from "./encode.js";
import { validText } from "./valid.js";

const CARBON: Attributes = {
  RadiationType: "ION",
  RadiationMassNumber: 12,
  RadiationAtomicNumber: 6,
  RadiationChargeState: 6,
};

export interface Delivery {
  readonly beams: readonly Beam[];
  /** One for each spot of each beam. */
  readonly weights: ArrayLike<number>;
  readonly patientPosition: string;
  readonly carbon: boolean;
  readonly bolusRoiNumbers?: readonly number[];
  /** Gives the spots their sizes, and with a library their monitor units. Missing for carbon ions. */
  readonly machine?: Machine;
  /** What each beam gives the target in one fraction, times `rbe`. */
  readonly beamDosesGy: readonly number[];
  readonly rbe: number;
}

/** Spots that share an energy, a size, a range shifter and a way of delivery. */
interface Layer {
  readonly first: Spot;
  readonly positionsMm: number[];
  /** In particles or monitor units. Rounded as the file holds them, so that the sums agree with the spots. */
  readonly metersets: number[];
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The used spots, from the highest energy down. */
function layersOf(spots: readonly Spot[], weights: ArrayLike<number>, firstColumn: number, machine?: Machine): Layer[] {
  const layers = new Map<string, Layer>();
  for (const [i, spot] of spots.entries()) {
    const perWeight = machine?.library ? 1 / weightPerMonitorUnit(spot.energyMeV, machine) : PARTICLES_PER_WEIGHT;
    const meterset = Math.fround(weights[firstColumn + i] * perWeight);
    if (!(meterset > 0)) continue;
    const key = JSON.stringify([spot.energyMeV, spot.focusIndex, spot.fwhmMm, spot.rangeShifter, spot.delivery]);
    const layer = layers.get(key) ?? { first: spot, positionsMm: [], metersets: [] };
    layer.positionsMm.push(spot.xMm, spot.zMm);
    layer.metersets.push(meterset);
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
  };
}

/** Two for each layer: the first carries its weights, and the second closes it. */
function controlPoints(beam: Beam, layers: readonly Layer[], devices: Devices, { machine }: Delivery): Attributes[] {
  let delivered = 0;
  return layers.flatMap(({ first, positionsMm, metersets }, index) => {
    const fwhmMm = machine ? fwhmMmOf(machine, beam, first) : first.fwhmMm;
    const shared = {
      ...devices.settingsAt(first),
      NominalBeamEnergy: first.energyMeV,
      ScanSpotTuneID: validText("ScanSpotTuneID", first.delivery?.tuneId ?? `Focus${first.focusIndex + 1}`),
      NumberOfScanSpotPositions: metersets.length,
      ScanSpotPositionMap: positionsMm,
      ScanningSpotSize: fwhmMm && [fwhmMm, fwhmMm],
      NumberOfPaintings: first.delivery?.paintings ?? 1,
    };
    const before = delivered;
    delivered += sum(metersets);
    return [
      {
        ...shared,
        ...(index === 0 && setUp(beam)),
        ControlPointIndex: 2 * index,
        CumulativeMetersetWeight: before,
        ScanSpotMetersetWeights: metersets,
      },
      {
        ...shared,
        ControlPointIndex: 2 * index + 1,
        CumulativeMetersetWeight: delivered,
        ScanSpotMetersetWeights: metersets.map(() => 0),
      },
    ];
  });
}

function ionBeam(beam: Beam, layers: readonly Layer[], number: number, delivery: Delivery): Attributes {
  const library = delivery.machine?.library;
  const devices = devicesOf(
    beam,
    layers.map(({ first }) => first),
    library,
  );
  const points = controlPoints(beam, layers, devices, delivery);
  const boluses = delivery.bolusRoiNumbers?.map((ReferencedROINumber) => ({ ReferencedROINumber })) ?? [];
  return {
    BeamNumber: number,
    BeamName: validText("BeamName", beam.name ?? `Beam ${number}`),
    BeamType: "STATIC",
    RadiationType: "PROTON",
    ...(delivery.carbon && CARBON),
    // PS3.3 asks for the type only with MODULATED_SPEC, which OpenTPS and other importers refuse. dciodvfy asks for it
    // with MODULATED, and importers pass over it, so this pair is the one that all of them take.
    ScanMode: "MODULATED",
    ModulatedScanModeType: "STATIONARY",
    Manufacturer: MANUFACTURER,
    TreatmentMachineName: validText("TreatmentMachineName", beam.equipment?.machineName ?? MACHINE_NAME),
    TreatmentDeliveryType: "TREATMENT",
    PrimaryDosimeterUnit: library ? "MU" : "NP",
    ReferencedPatientSetupNumber: 1,
    PatientSupportType: "TABLE",
    NumberOfWedges: 0,
    NumberOfCompensators: 0,
    NumberOfBoli: boluses.length,
    ReferencedBolusSequence: boluses.length ? boluses : undefined,
    NumberOfBlocks: 0,
    NumberOfRangeModulators: 0,
    ...devices.declared,
    FinalCumulativeMetersetWeight: points[points.length - 1].CumulativeMetersetWeight,
    NumberOfControlPoints: points.length,
    IonControlPointSequence: points,
  };
}

/** The patient set-up, the fraction scheme and the beams. A beam with no used spot is left out, and its number with it. */
export function deliveryAttributes(delivery: Delivery, fractions: number): Attributes {
  const { beams, weights, patientPosition, beamDosesGy } = delivery;
  const [items, references]: Attributes[][] = [[], []];
  let column = 0;
  for (const [index, beam] of beams.entries()) {
    const inRoom = toRoom(beam, patientPosition);
    const layers = layersOf(inRoom.spots, weights, column, delivery.machine);
    column += beam.spots.length;
    if (layers.length === 0) continue;
    const item = ionBeam(inRoom, layers, beam.number ?? index + 1, delivery);
    items.push(item);
    references.push({
      ReferencedBeamNumber: item.BeamNumber,
      BeamMeterset: item.FinalCumulativeMetersetWeight,
      BeamDose: beamDosesGy[index],
      BeamDoseType: delivery.rbe === 1 ? "PHYSICAL" : "EFFECTIVE",
    });
  }
  return {
    PatientSetupSequence: [{ PatientSetupNumber: 1, PatientPosition: patientPosition }],
    FractionGroupSequence: [
      {
        FractionGroupNumber: 1,
        NumberOfFractionsPlanned: fractions,
        NumberOfBeams: items.length,
        NumberOfBrachyApplicationSetups: 0,
        ReferencedBeamSequence: references,
      },
    ],
    IonBeamSequence: items,
  };
}
