// Spots as a result keeps them: a table of layers for each beam, and three lists with an entry for each spot.
import { InputError } from "../platform/errors.js";
import type { Beam, Spot } from "./beams.js";

/** What the spots of one energy layer share. */
export type LayerRecord = Omit<Spot, "xMm" | "zMm">;

export interface BeamRecord extends Omit<Beam, "spots"> {
  layers: LayerRecord[];
  /** In the order of the weights. `layer` counts from 0. */
  spots: { layer: number[]; xMm: number[]; zMm: number[] };
}

/** In mm, MeV or degrees: above the rounding of a saved workspace, and far below what changes a dose. */
const TOLERANCE = 1e-3;

export function recordsOf(beams: readonly Beam[]): BeamRecord[] {
  return beams.map(({ spots, ...pose }) => {
    const layers: LayerRecord[] = [];
    const indices = new Map<string, number>();
    const indexOf = ({ xMm: _x, zMm: _z, ...shared }: Spot): number => {
      const key = JSON.stringify(shared);
      if (!indices.has(key)) indices.set(key, layers.push(JSON.parse(key)) - 1);
      return indices.get(key) as number;
    };
    const lastAt = new Map<number, { spot: Spot; index: number }>();
    const layer = spots.map((spot) => {
      const last = lastAt.get(spot.energyMeV);
      if (last && isSameLayer(last.spot, spot)) return last.index;
      const index = indexOf(spot);
      lastAt.set(spot.energyMeV, { spot, index });
      return index;
    });
    // Adding 0 turns −0, which JSON cannot hold, into 0.
    const [xMm, zMm] = [spots.map((spot) => spot.xMm + 0), spots.map((spot) => spot.zMm + 0)];
    return { ...JSON.parse(JSON.stringify(pose)), layers, spots: { layer, xMm, zMm } };
  });
}

function isSameLayer(one: Spot, other: Spot): boolean {
  return (
    one.focusIndex === other.focusIndex &&
    one.fwhmMm === other.fwhmMm &&
    one.rangeShifter === other.rangeShifter &&
    one.delivery === other.delivery
  );
}

/** The records may come from a file, so they are checked. */
export function beamsOf(records: readonly BeamRecord[]): Beam[] {
  const damaged = Array.isArray(records) ? records.findIndex((record) => !isWhole(record)) : 0;
  if (damaged >= 0) {
    throw new InputError(`The result's beams[${damaged}] is damaged. Give result.json as letopt wrote it.`);
  }
  return records.map(({ layers, spots, ...pose }) => ({
    ...pose,
    spots: spots.layer.map((layer, i) => ({ xMm: spots.xMm[i], zMm: spots.zMm[i], ...layers[layer] })),
  }));
}

function isWhole(record: BeamRecord | null): boolean {
  const areNumbers = (list: unknown, length: number): boolean =>
    Array.isArray(list) && list.length === length && list.every(Number.isFinite);
  if (!Array.isArray(record?.layers) || !Array.isArray(record.spots?.layer)) return false;
  const { gantryDeg, couchDeg, sourceAxisDistanceMm, isocentreMm, layers, spots } = record;
  return (
    areNumbers([gantryDeg, couchDeg, sourceAxisDistanceMm], 3) &&
    areNumbers(isocentreMm, 3) &&
    [spots.layer, spots.xMm, spots.zMm].every((list) => areNumbers(list, spots.layer.length)) &&
    spots.layer.every((layer) => layers[layer]) &&
    layers.every((layer) => layer && areNumbers(layerNumbers(layer), 4))
  );
}

export function spotCountOf(beams: readonly Beam[]): number {
  return beams.reduce((count, { spots }) => count + spots.length, 0);
}

/** Whether weights for the one fit the other. Unknown spots are like no others. */
export function areSameSpots(one: readonly Beam[] | undefined, other: readonly Beam[] | undefined): boolean {
  if (!one || !other || one.length !== other.length) return false;
  const areClose = (a: readonly number[], b: readonly number[]): boolean =>
    a.every((value, i) => Math.abs(value - b[i]) <= TOLERANCE);
  return one.every(
    (beam, b) =>
      beam.spots.length === other[b].spots.length &&
      areClose(poseNumbers(beam), poseNumbers(other[b])) &&
      beam.spots.every((spot, i) => areClose(spotNumbers(spot), spotNumbers(other[b].spots[i]))),
  );
}

function poseNumbers({ gantryDeg, couchDeg, sourceAxisDistanceMm, isocentreMm }: Beam): number[] {
  return [gantryDeg, couchDeg, sourceAxisDistanceMm, ...isocentreMm];
}

function layerNumbers({ energyMeV, focusIndex, rangeShifter }: LayerRecord): number[] {
  const shifter = rangeShifter ? [rangeShifter.waterEquivalentMm, rangeShifter.distanceFromSourceMm] : [0, 0];
  return [energyMeV, focusIndex, ...shifter];
}

function spotNumbers(spot: Spot): number[] {
  return [spot.xMm, spot.zMm, ...layerNumbers(spot)];
}
