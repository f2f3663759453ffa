// A written beam's snout, range shifters and lateral spreading devices, and their settings at each control point.
import type { Beam, Equipment, Plate, Spot } from "../../case/beams.js";
import type { BeamLibrary } from "../../case/library.js";
import { USUAL_SNOUT_MM } from "../../io/dicom/devices.js";
import type { Attributes } from "./encode.js";
import { validText } from "./valid.js";

/** A shifter that letopt chose has no ID of its own, and is named for its thickness. */
function platesOf({ rangeShifter }: Spot): readonly Plate[] {
  if (!rangeShifter?.waterEquivalentMm) return [];
  const { plates, waterEquivalentMm } = rangeShifter;
  return plates ?? [{ id: `WET ${waterEquivalentMm.toFixed(1)} mm`, waterEquivalentMm }];
}

const orAbsent = (items: Attributes[]): Attributes[] | undefined => (items.length ? items : undefined);

/** Attributes for the beam's item, and for the control point of a spot's layer. */
export interface Devices {
  readonly declared: Attributes;
  /** Every device is listed at each, as PS3.3 C.8.8.14.5 asks of settings that change. */
  settingsAt(spot: Spot): Attributes;
}

/** `spots` has at least one spot of each layer. */
export function devicesOf(beam: Beam, spots: readonly Spot[], library: BeamLibrary | undefined): Devices {
  const { equipment = {}, sourceAxisDistanceMm } = beam;
  const plates = [...new Map(spots.flatMap(platesOf).map((plate) => [plate.id, plate])).values()];
  const sourcesMm = equipment.sourceDistancesMm ??
    library?.sourceDistancesMm ?? [sourceAxisDistanceMm, sourceAxisDistanceMm];
  const kinds = [snoutOf(beam, spots, library), shiftersOf(beam, plates), spreadersOf(equipment, plates, sourcesMm)];
  return {
    declared: Object.assign({ VirtualSourceAxisDistances: sourcesMm }, ...kinds.map(({ declared }) => declared)),
    settingsAt: (spot): Attributes => Object.assign({}, ...kinds.map((kind) => kind.settingsAt(spot))),
  };
}

/** From the isocentre to the downstream face. */
function shifterPositionMm({ sourceAxisDistanceMm }: Beam, spot: Spot): number | undefined {
  if (!spot.rangeShifter || platesOf(spot).every((plate) => plate.spreaderType)) return undefined;
  return sourceAxisDistanceMm - spot.rangeShifter.distanceFromSourceMm - spot.rangeShifter.waterEquivalentMm;
}

/** Importers need a position. Where the input has none, the snout holds the range shifter, or else ends the nozzle. */
function snoutOf(beam: Beam, spots: readonly Spot[], library: BeamLibrary | undefined): Devices {
  const firstOf = (positionOf: (spot: Spot) => number | undefined): number | undefined =>
    spots.map(positionOf).find((mm) => mm !== undefined);
  const defaultMm =
    firstOf(({ delivery }) => delivery?.snoutMm) ??
    firstOf((spot) => shifterPositionMm(beam, spot)) ??
    library?.nozzleDistanceMm ??
    USUAL_SNOUT_MM;
  const id = beam.equipment?.snoutId;
  return {
    declared: { SnoutSequence: id ? [{ SnoutID: validText("SnoutID", id) }] : undefined },
    settingsAt: ({ delivery }): Attributes => ({ SnoutPosition: delivery?.snoutMm ?? defaultMm }),
  };
}

function shiftersOf(beam: Beam, plates: readonly Plate[]): Devices {
  const shifters = plates
    .filter((plate) => !plate.spreaderType)
    .map(({ id }) => beam.equipment?.shifters?.find((own) => own.id === id) ?? { id, type: "BINARY", setting: "IN" });
  return {
    declared: {
      NumberOfRangeShifters: shifters.length,
      RangeShifterSequence: orAbsent(
        shifters.map(({ id, type }, i) => ({
          RangeShifterNumber: i + 1,
          RangeShifterID: validText("RangeShifterID", id),
          RangeShifterType: type,
        })),
      ),
    },
    settingsAt: (spot): Attributes => ({
      RangeShifterSettingsSequence: orAbsent(
        shifters.map(({ id, setting }, i) => {
          const plate = platesOf(spot).find((each) => each.id === id);
          return {
            ReferencedRangeShifterNumber: i + 1,
            RangeShifterSetting: plate ? validText("RangeShifterSetting", plate.setting ?? setting) : "OUT",
            RangeShifterWaterEquivalentThickness: plate?.waterEquivalentMm,
            IsocenterToRangeShifterDistance: plate && shifterPositionMm(beam, spot),
          };
        }),
      ),
    }),
  };
}

/** Some importers take the source distances from two magnets, so a beam without any devices gets those. */
function spreadersOf(
  { magnets: own = [] }: Equipment,
  plates: readonly Plate[],
  sourcesMm: readonly number[],
): Devices {
  const others = plates.filter(({ id, spreaderType }) => spreaderType && !own.some((magnet) => magnet.id === id));
  const magnets: typeof own = own.length + others.length > 0 ? own : [{ id: "MagnetX" }, { id: "MagnetY" }];
  const spreaders = [
    ...magnets.map(({ id, toIsocentreMm }, axis) => ({
      id,
      type: "MAGNET",
      toIsocentreMm: toIsocentreMm ?? (magnets.length === 2 ? sourcesMm[axis] : undefined),
    })),
    ...others.map(({ id, spreaderType }) => ({ id, type: spreaderType, toIsocentreMm: undefined })),
  ];
  return {
    declared: {
      NumberOfLateralSpreadingDevices: spreaders.length,
      LateralSpreadingDeviceSequence: spreaders.map(({ id, type }, i) => ({
        LateralSpreadingDeviceNumber: i + 1,
        LateralSpreadingDeviceID: validText("LateralSpreadingDeviceID", id),
        LateralSpreadingDeviceType: type,
      })),
    },
    settingsAt: (spot): Attributes => ({
      LateralSpreadingDeviceSettingsSequence: spreaders.map(({ id, type, toIsocentreMm }, i) => {
        const thicknessMm = platesOf(spot).find((plate) => plate.id === id)?.waterEquivalentMm;
        return {
          ReferencedLateralSpreadingDeviceNumber: i + 1,
          LateralSpreadingDeviceSetting: thicknessMm || type === "MAGNET" ? "IN" : "OUT",
          LateralSpreadingDeviceWaterEquivalentThickness: thicknessMm ?? 0,
          IsocenterToLateralSpreadingDeviceDistance: toIsocentreMm,
        };
      }),
    }),
  };
}
