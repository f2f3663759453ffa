import type { Vector3 } from "./grid.js";

/** One device of an RT Ion Plan that slows the beam. */
export interface Plate {
  readonly id: string;
  /** Only for a range shifter that the plan uses at several settings, each with its own thickness. */
  readonly setting?: string;
  /** Missing where the plan gives only the ID. */
  readonly waterEquivalentMm?: number;
  /** Only for a lateral spreading device. */
  readonly spreaderType?: "MAGNET" | "SCATTERER";
}

/** What a plan file calls it. */
export function plateName({ id, setting }: Plate): string {
  return setting === undefined ? id : `${id} ${setting}`;
}

export interface RangeShifter {
  readonly waterEquivalentMm: number;
  /** To the upstream face. */
  readonly distanceFromSourceMm: number;
  /** What an RT Ion Plan says that it is made of. `waterEquivalentMm` is the sum of the thicknesses that are known. */
  readonly plates?: readonly Plate[];
}

export interface Spot {
  /** Where the spot's ray crosses the isocentre plane, in matRad's beam frame: `rayPos_bev` 1 and 3. */
  readonly xMm: number;
  readonly zMm: number;
  readonly energyMeV: number;
  /** Which of the machine's spot sizes, from 0. */
  readonly focusIndex: number;
  /** An RT Ion Plan's own spot size: the full width at half maximum, in air at the isocentre. */
  readonly fwhmMm?: number;
  readonly rangeShifter?: RangeShifter;
}

/** Matrix columns run through the beams, and through each beam's spots, in order. Angles are matRad's, about LPS axes. */
export interface Beam {
  /** An RT Ion Plan's number and name for it. */
  readonly number?: number;
  readonly name?: string;
  readonly gantryDeg: number;
  readonly couchDeg: number;
  readonly isocentreMm: Vector3;
  readonly sourceAxisDistanceMm: number;
  readonly spotSpacingMm?: number;
  readonly spots: readonly Spot[];
}

/** The names of the plates whose thickness must still be given before these beams have a dose. */
export function platesWithoutThickness(beams: readonly Beam[]): string[] {
  const shifters = new Set(beams.flatMap(({ spots }) => spots.map((spot) => spot.rangeShifter)));
  const plates = [...shifters].flatMap((shifter) => shifter?.plates ?? []);
  return [...new Set(plates.filter((plate) => plate.waterEquivalentMm === undefined).map(plateName))];
}
