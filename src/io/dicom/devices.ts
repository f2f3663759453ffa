// The range shifters and lateral spreading devices that lie in a beam, from one control point to the next.
import type { Plate, RangeShifter } from "../../case/beams.js";
import type { Keyword } from "./attributes.js";
import type { Dataset } from "./dataset.js";
import { UnsupportedPlan } from "./unsupported.js";

const MAX_THICKNESS_MM = 500;
/** From the isocentre, for a range shifter whose plan gives neither its own position nor the snout's. */
export const USUAL_SNOUT_MM = 300;
/** A binary shifter has a digit for each slab, and an analog one a thickness. */
export const isOut = (setting: string): boolean => /^(OUT|0+([.,]0*)?)$/i.test(setting);

/** A range shifter's last settings. Later control points may leave out what has not changed. */
interface ShifterState {
  readonly setting: string;
  readonly thicknessMm?: number;
  readonly toIsocentreMm?: number;
}

function thicknessMmOf(setting: Dataset, keyword: Keyword): number | undefined {
  return setting.optionalNumber(keyword) === undefined ? undefined : setting.within(keyword, 0, MAX_THICKNESS_MM)[0];
}

export function settingsOf(beam: Dataset, sequence: Keyword): Dataset[] {
  return beam.items("IonControlPointSequence").flatMap((point) => point.items(sequence));
}

export function shifterIdOf(beam: Dataset, number: number): string {
  const declared = beam
    .items("RangeShifterSequence")
    .find((one) => one.optionalNumber("RangeShifterNumber") === number);
  return declared?.text("RangeShifterID") || `Range shifter ${number}`;
}

export function spreaderIdOf(device: Dataset | undefined, number: number): string {
  return device?.text("LateralSpreadingDeviceID") || `Lateral spreading device ${number}`;
}

/** What only all the beams together tell of the range shifters. Both hold IDs. */
export interface ShifterUse {
  /** Those that are used at several settings, so that the ID alone does not fix a thickness. */
  readonly adjustable: ReadonlySet<string>;
  /** Those that have a thickness somewhere. For the others, 0 is how some systems write a thickness that they do not know. */
  readonly measured: ReadonlySet<string>;
}

export function shifterUseOf(beams: readonly Dataset[]): ShifterUse {
  const firstSettings = new Map<string, string>();
  const [adjustable, measured] = [new Set<string>(), new Set<string>()];
  for (const beam of beams) {
    for (const item of settingsOf(beam, "RangeShifterSettingsSequence")) {
      const setting = item.text("RangeShifterSetting");
      if (isOut(setting)) continue;
      const id = shifterIdOf(beam, item.number("ReferencedRangeShifterNumber"));
      if (item.optionalNumber("RangeShifterWaterEquivalentThickness")) measured.add(id);
      if (!setting) continue;
      if ((firstSettings.get(id) ?? setting) !== setting) adjustable.add(id);
      firstSettings.set(id, setting);
    }
  }
  return { adjustable, measured };
}

/** Follows one beam's control points in order. What it assumes goes into `notices`. */
export class BeamLine {
  readonly #shifters = new Map<number, ShifterState>();
  readonly #spreaders = new Map<number, Plate>();
  #snoutMm: number | undefined;

  constructor(
    private readonly beam: Dataset,
    private readonly sourceAxisDistanceMm: number,
    private readonly use: ShifterUse,
    private readonly notices: Set<string>,
  ) {
    this.#insertUnsetShifters();
    this.#checkUnsetSpreaders();
  }

  /** Takes in the next control point, and gives all that then lies in the beam as one plate. */
  advance(point: Dataset): RangeShifter | undefined {
    this.#snoutMm = point.optionalNumber("SnoutPosition") ?? this.#snoutMm;
    for (const setting of point.items("RangeShifterSettingsSequence")) this.#setShifter(setting);
    for (const setting of point.items("LateralSpreadingDeviceSettingsSequence")) this.#setSpreader(setting);

    const inserted = [...this.#shifters]
      .filter(([, { setting, thicknessMm }]) => !isOut(setting) && thicknessMm !== 0)
      .map(([number, state]) => ({ plate: this.#plateOf(number, state), state }))
      .sort((a, b) => (b.plate.waterEquivalentMm ?? 0) - (a.plate.waterEquivalentMm ?? 0));
    const plates = [...inserted.map(({ plate }) => plate), ...this.#spreaders.values()];
    if (plates.length === 0) return undefined;
    const waterEquivalentMm = plates.reduce((sum, plate) => sum + (plate.waterEquivalentMm ?? 0), 0);
    // The plates act at the place of the thickest shifter. A spreading device alone is given no air gap to scatter over.
    const toIsocentreMm = inserted.length ? this.#positionMm(inserted[0].plate, inserted[0].state) : 0;
    // DICOM measures to the downstream face, and we to the upstream one.
    const distanceFromSourceMm = this.sourceAxisDistanceMm - toIsocentreMm - waterEquivalentMm;
    return { waterEquivalentMm, distanceFromSourceMm, plates };
  }

  #insertUnsetShifters(): void {
    const { beam } = this;
    const set = settingsOf(beam, "RangeShifterSettingsSequence").map((one) =>
      one.number("ReferencedRangeShifterNumber"),
    );
    const listed = beam.items("RangeShifterSequence").map((one) => one.number("RangeShifterNumber"));
    const isOnlyCounted = !listed.length && !set.length && beam.optionalNumber("NumberOfRangeShifters");
    for (const number of isOnlyCounted ? [1] : listed.filter((one) => !set.includes(one))) {
      this.#shifters.set(number, { setting: "IN" });
      this.notices.add(
        `The RT Ion Plan declares the range shifter "${shifterIdOf(beam, number)}" without settings. ` +
          "It is taken to be in the beam. If it is not, give it a thickness of 0.",
      );
    }
  }

  #checkUnsetSpreaders(): void {
    const { beam } = this;
    const set = settingsOf(beam, "LateralSpreadingDeviceSettingsSequence").map((one) =>
      one.number("ReferencedLateralSpreadingDeviceNumber"),
    );
    const listed = beam.items("LateralSpreadingDeviceSequence");
    for (const device of listed.filter((one) => !set.includes(one.number("LateralSpreadingDeviceNumber")))) {
      if (device.text("LateralSpreadingDeviceType") !== "MAGNET")
        throw new UnsupportedPlan("declares a scatterer without its settings");
    }
    if ((beam.optionalNumber("NumberOfLateralSpreadingDevices") ?? 0) > Math.max(listed.length, new Set(set).size)) {
      this.notices.add(
        "The RT Ion Plan counts lateral spreading devices that it does not describe. " +
          "They are taken to be scanning magnets, which do not slow the beam.",
      );
    }
  }

  #setShifter(item: Dataset): void {
    const number = item.number("ReferencedRangeShifterNumber");
    const before = this.#shifters.get(number);
    const setting = item.text("RangeShifterSetting") || (before?.setting ?? "IN");
    const id = shifterIdOf(this.beam, number);
    const statedMm = thicknessMmOf(item, "RangeShifterWaterEquivalentThickness");
    const givenMm = this.use.measured.has(id) ? statedMm : undefined;
    if (statedMm && /^0/.test(setting) && isOut(setting))
      this.notices.add(`The range shifter "${id}" has a thickness, but the setting ${setting}. It is taken to be out.`);
    if (givenMm === 0 && !isOut(setting)) {
      this.notices.add(
        `The range shifter "${id}" is in the beam with a thickness of 0 for some layers. They get no shifter.`,
      );
    }
    this.#shifters.set(number, {
      setting,
      thicknessMm: givenMm ?? (setting === before?.setting ? before.thicknessMm : undefined),
      toIsocentreMm: item.optionalNumber("IsocenterToRangeShifterDistance") ?? before?.toIsocentreMm,
    });
  }

  #setSpreader(item: Dataset): void {
    const number = item.number("ReferencedLateralSpreadingDeviceNumber");
    const device = this.beam
      .items("LateralSpreadingDeviceSequence")
      .find((one) => one.optionalNumber("LateralSpreadingDeviceNumber") === number);
    const id = spreaderIdOf(device, number);
    const waterEquivalentMm =
      thicknessMmOf(item, "LateralSpreadingDeviceWaterEquivalentThickness") ??
      this.#spreaders.get(number)?.waterEquivalentMm;
    this.#spreaders.delete(number);
    if (isOut(item.text("LateralSpreadingDeviceSetting"))) return;
    const spreaderType = device?.text("LateralSpreadingDeviceType") === "SCATTERER" ? "SCATTERER" : "MAGNET";
    if (waterEquivalentMm) {
      this.#spreaders.set(number, { id, waterEquivalentMm, spreaderType });
      this.notices.add(
        `The lateral spreading device "${id}" shortens the range by its water-equivalent thickness. ` +
          "Its scattering is left out, except as far as the plan's spot sizes hold it.",
      );
    } else if (spreaderType === "SCATTERER") {
      throw new UnsupportedPlan("uses a scatterer without giving its water-equivalent thickness");
    }
  }

  #plateOf(number: number, { setting, thicknessMm }: ShifterState): Plate {
    const id = shifterIdOf(this.beam, number);
    return {
      id,
      ...(this.use.adjustable.has(id) && { setting }),
      ...(thicknessMm && { waterEquivalentMm: thicknessMm }),
    };
  }

  /** From the isocentre to the shifter's downstream face. */
  #positionMm({ id }: Plate, { toIsocentreMm }: ShifterState): number {
    const isPossible = (mm: number | undefined): mm is number =>
      mm !== undefined && mm > 0 && mm < this.sourceAxisDistanceMm;
    if (isPossible(toIsocentreMm)) return toIsocentreMm;
    const snoutMm = this.#snoutMm;
    if (toIsocentreMm === undefined && isPossible(snoutMm)) return snoutMm;
    const fault =
      toIsocentreMm === undefined
        ? "has no position"
        : "has a distance from the isocentre that does not put it between the source and the isocentre";
    const place = isPossible(snoutMm) ? "at the snout" : `${USUAL_SNOUT_MM} mm before the isocentre`;
    this.notices.add(`The range shifter "${id}" ${fault}. It was placed ${place}, which sets how wide the spots are.`);
    return isPossible(snoutMm) ? snoutMm : USUAL_SNOUT_MM;
  }
}
