// A written beam's range shifters and lateral spreading devices, and their settings at each control point.
import type { Beam, Plate, Spot } from "../../case/beams.js";
import type { Attributes } from "./encode.js";
import { validText } from "./valid.js";

/** A shifter that letopt chose has no ID of its own, and is named for its thickness. */
function platesOf({ rangeShifter }: Spot): readonly Plate[] {
  if (!rangeShifter?.waterEquivalentMm) return [];
  const { plates, waterEquivalentMm } = rangeShifter;
  return plates ?? [{ id: `WET ${waterEquivalentMm.toFixed(1)} mm`, waterEquivalentMm }];
}

const orAbsent = (items: Attributes[]): Attributes[] | undefined => (items.length ? items : undefined);

export interface Devices {
  /** For the beam's item. */
  readonly declared: Attributes;
  /** For a control point. Every device is listed at each, as PS3.3 C.8.8.14.5 asks of settings that change. */
  settingsAt(spot: Spot): Attributes;
}

/** `spots` has at least one spot of each layer. */
export function devicesOf({ sourceAxisDistanceMm }: Beam, spots: readonly Spot[]): Devices {
  const all = [...new Map(spots.flatMap(platesOf).map((plate) => [plate.id, plate])).values()];
  const shifters = all.filter((plate) => !plate.spreaderType);
  const spreaders = all.filter((plate) => plate.spreaderType);
  const declared = {
    NumberOfRangeShifters: shifters.length,
    RangeShifterSequence: orAbsent(
      shifters.map(({ id }, i) => ({
        RangeShifterNumber: i + 1,
        RangeShifterID: validText("RangeShifterID", id),
        RangeShifterType: "BINARY",
      })),
    ),
    NumberOfLateralSpreadingDevices: spreaders.length,
    LateralSpreadingDeviceSequence: orAbsent(
      spreaders.map(({ id, spreaderType }, i) => ({
        LateralSpreadingDeviceNumber: i + 1,
        LateralSpreadingDeviceID: validText("LateralSpreadingDeviceID", id),
        LateralSpreadingDeviceType: spreaderType,
      })),
    ),
  };
  const settingsAt = (spot: Spot): Attributes => {
    const inBeam = ({ id }: Plate): Plate | undefined => platesOf(spot).find((plate) => plate.id === id);
    const { distanceFromSourceMm = 0, waterEquivalentMm = 0 } = spot.rangeShifter ?? {};
    return {
      RangeShifterSettingsSequence: orAbsent(
        shifters.map(inBeam).map((plate, i) => ({
          ReferencedRangeShifterNumber: i + 1,
          RangeShifterSetting: plate ? validText("RangeShifterSetting", plate.setting ?? "IN") : "OUT",
          RangeShifterWaterEquivalentThickness: plate?.waterEquivalentMm,
          IsocenterToRangeShifterDistance: plate && sourceAxisDistanceMm - distanceFromSourceMm - waterEquivalentMm,
        })),
      ),
      LateralSpreadingDeviceSettingsSequence: orAbsent(
        spreaders.map(inBeam).map((plate, i) => ({
          ReferencedLateralSpreadingDeviceNumber: i + 1,
          LateralSpreadingDeviceSetting: plate ? "IN" : "OUT",
          LateralSpreadingDeviceWaterEquivalentThickness: plate?.waterEquivalentMm,
        })),
      ),
    };
  };
  return { declared, settingsAt };
}
