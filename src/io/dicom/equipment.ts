// What a beam says of its machine that changes no dose here, but that a plan needs when it is written back.
import type { Equipment, LayerDelivery } from "../../case/beams.js";
import type { Keyword } from "./attributes.js";
import type { Dataset } from "./dataset.js";
import { isOut, settingsOf, shifterIdOf, spreaderIdOf } from "./devices.js";

/** Undefined where no entry has a value. */
function stated<T extends object>(entries: T): T | undefined {
  const known = Object.entries(entries).filter(([, value]) => value !== undefined && value.length !== 0);
  return known.length ? (Object.fromEntries(known) as T) : undefined;
}

function itemsFor(beam: Dataset, settings: Keyword, reference: Keyword, number: number): Dataset[] {
  return settingsOf(beam, settings).filter((item) => item.optionalNumber(reference) === number);
}

function shiftersOf(beam: Dataset): Equipment["shifters"] {
  return beam.items("RangeShifterSequence").map((device) => {
    const number = device.number("RangeShifterNumber");
    const setting = itemsFor(beam, "RangeShifterSettingsSequence", "ReferencedRangeShifterNumber", number)
      .map((item) => item.text("RangeShifterSetting"))
      .find((text) => text && !isOut(text));
    const type = device.text("RangeShifterType") === "ANALOG" ? "ANALOG" : "BINARY";
    return { id: shifterIdOf(beam, number), type, setting: setting ?? "IN" };
  });
}

function magnetsOf(beam: Dataset): Equipment["magnets"] {
  return beam
    .items("LateralSpreadingDeviceSequence")
    .filter((device) => device.text("LateralSpreadingDeviceType") === "MAGNET")
    .map((device) => {
      const number = device.number("LateralSpreadingDeviceNumber");
      const [toIsocentreMm] = itemsFor(
        beam,
        "LateralSpreadingDeviceSettingsSequence",
        "ReferencedLateralSpreadingDeviceNumber",
        number,
      ).flatMap((item) => item.numbers("IsocenterToLateralSpreadingDeviceDistance"));
      return { id: spreaderIdOf(device, number), ...(toIsocentreMm > 0 && { toIsocentreMm }) };
    });
}

export function equipmentOf(beam: Dataset, sourceDistancesMm: Equipment["sourceDistancesMm"]): Equipment | undefined {
  return stated({
    machineName: beam.text("TreatmentMachineName"),
    snoutId: beam.items("SnoutSequence")[0]?.text("SnoutID"),
    sourceDistancesMm,
    magnets: magnetsOf(beam),
    shifters: shiftersOf(beam),
  });
}

/** A control point may leave out whatever has not changed since `before`. */
export function deliveryAt(point: Dataset, before: LayerDelivery | undefined): LayerDelivery | undefined {
  const paintings = Number(point.text("NumberOfPaintings"));
  return stated({
    tuneId: point.text("ScanSpotTuneID") || before?.tuneId,
    paintings: Number.isInteger(paintings) && paintings > 0 ? paintings : before?.paintings,
    snoutMm: point.optionalNumber("SnoutPosition") ?? before?.snoutMm,
  });
}
