// What the text of a clinical goal means: the dose–volume metrics of AAPM TG-263, on any quantity.
import type { Quantity } from "../plan.js";

/** A value of the goal's quantity. `%` is of the structure's dose level; see `doseLevelOf`. */
export interface Level {
  readonly value: number;
  readonly unit: "Gy" | "cGy" | "%" | "keV/µm" | "Gy·keV/µm";
}

/** `%` is of the whole structure. */
export interface Volume {
  readonly value: number;
  readonly unit: "%" | "cc";
}

export type Metric =
  | { readonly metric: "mean" | "min" | "max"; readonly limit: Level }
  /** D is the least value in the hottest `volume`, and DC the greatest in the coldest. */
  | { readonly metric: "D" | "DC"; readonly volume: Volume; readonly limit: Level }
  /** V is the volume that reaches `level`, and CV the rest. */
  | { readonly metric: "V" | "CV"; readonly level: Level; readonly limit: Volume };

export type Criterion = Metric & {
  readonly quantity: Quantity;
  readonly comparison: "<" | "<=" | ">" | ">=";
  /** For LET: voxels with less dose than this do not count. */
  readonly aboveDose?: Level;
};

/** In Gy, keV/µm or Gy·keV/µm. */
export function absoluteLevel({ value, unit }: Level, doseLevelGy: number): number {
  if (unit === "%") return (value * doseLevelGy) / 100;
  return unit === "cGy" ? value / 100 : value;
}

/** At most 100: a volume in cc that the structure does not have stands for all of it. */
export function volumePercent({ value, unit }: Volume, structureCm3: number): number {
  return unit === "%" ? value : Math.min(100, (100 * value) / structureCm3);
}

export function needsVoxelSize(criterion: Criterion): boolean {
  return criterion.limit.unit === "cc" || ("volume" in criterion && criterion.volume.unit === "cc");
}

/** 1 where the goal asks for less of the quantity, as an organ's does, and −1 where it asks for more. */
export function sideOf({ metric, comparison }: Criterion): 1 | -1 {
  return comparison.startsWith("<") === (metric !== "CV") ? 1 : -1;
}

/** The value of the quantity that the goal is about. */
export function levelOf(criterion: Criterion): Level {
  return "level" in criterion ? criterion.level : criterion.limit;
}
