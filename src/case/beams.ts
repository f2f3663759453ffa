import type { Vector3 } from "./grid.js";

export interface RangeShifter {
  readonly waterEquivalentMm: number;
  readonly distanceFromSourceMm: number;
}

export interface Spot {
  /** Where the spot's ray crosses the isocentre plane, in matRad's beam frame: `rayPos_bev` 1 and 3. */
  readonly xMm: number;
  readonly zMm: number;
  readonly energyMeV: number;
  /** Which of the machine's spot sizes, from 0. */
  readonly focusIndex: number;
  readonly rangeShifter?: RangeShifter;
}

/** Matrix columns run through the beams, and through each beam's spots, in order. Angles are matRad's, about LPS axes. */
export interface Beam {
  readonly gantryDeg: number;
  readonly couchDeg: number;
  readonly isocentreMm: Vector3;
  readonly sourceAxisDistanceMm: number;
  readonly spotSpacingMm?: number;
  readonly spots: readonly Spot[];
}
