import { memoized } from "./cache.js";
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

/** How an RT Ion Plan has a layer delivered. It is kept for writing the plan back, and changes no dose. */
export interface LayerDelivery {
  readonly tuneId?: string;
  readonly paintings?: number;
  /** From the isocentre. */
  readonly snoutMm?: number;
}

/** What an RT Ion Plan says of a beam's machine. It is kept for writing the plan back, and changes no dose. */
export interface Equipment {
  readonly machineName?: string;
  readonly snoutId?: string;
  /** For the room's X and Y. */
  readonly sourceDistancesMm?: readonly number[];
  readonly magnets?: readonly { readonly id: string; readonly toIsocentreMm?: number }[];
  /** `setting` is the one that puts the shifter in the beam. */
  readonly shifters?: readonly { readonly id: string; readonly type: "ANALOG" | "BINARY"; readonly setting: string }[];
  /** The room's angle, for a patient on their side. There the beam's own angles leave it open. */
  readonly couchDeg?: number;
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
  readonly delivery?: LayerDelivery;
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
  /** Set where the input gives no source. `sourceAxisDistanceMm` then only stands in until the machine is known. */
  readonly lacksSource?: true;
  readonly equipment?: Equipment;
  readonly spotSpacingMm?: number;
  readonly spots: readonly Spot[];
}

/** The beam from a source at another distance. Its range shifters stay where they are. */
export function withSourceAt(beam: Beam, sourceAxisDistanceMm: number): Beam {
  const movedMm = sourceAxisDistanceMm - beam.sourceAxisDistanceMm;
  if (movedMm === 0) return beam;
  const moved = memoized((shifter: RangeShifter) => ({
    ...shifter,
    distanceFromSourceMm: shifter.distanceFromSourceMm + movedMm,
  }));
  const spots = beam.spots.map((spot) =>
    spot.rangeShifter ? { ...spot, rangeShifter: moved(spot.rangeShifter) } : spot,
  );
  return { ...beam, sourceAxisDistanceMm, spots };
}

/** The names of the plates whose thickness must still be given before these beams have a dose. */
export function platesWithoutThickness(beams: readonly Beam[]): string[] {
  const shifters = new Set(beams.flatMap(({ spots }) => spots.map((spot) => spot.rangeShifter)));
  const plates = [...shifters].flatMap((shifter) => shifter?.plates ?? []);
  return [...new Set(plates.filter((plate) => plate.waterEquivalentMm === undefined).map(plateName))];
}
