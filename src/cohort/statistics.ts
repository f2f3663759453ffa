// Confidence intervals that assume nothing about how the cases are distributed.
import { median } from "d3-array";

const CONFIDENCE = 0.95;
const Z = 1.959964;

export interface Estimate {
  readonly value: number;
  /** Missing where there are too few cases for one. */
  readonly interval?: readonly [low: number, high: number];
}

/**
 * The interval runs from the kth lowest value to the kth highest. The median lies below the kth lowest only if fewer than
 * k of n fair coins land heads, so k is the largest for which that has at most 2.5%. Under six values, none does.
 */
export function medianOf(values: readonly number[]): Estimate {
  const sorted = values.toSorted((a, b) => a - b);
  const n = sorted.length;
  let k = 0;
  // In logarithms, since 2⁻ⁿ underflows.
  for (let logChance = -n * Math.LN2, tail = Math.exp(logChance); tail <= (1 - CONFIDENCE) / 2; ) {
    k++;
    logChance += Math.log((n - k + 1) / k);
    tail += Math.exp(logChance);
  }
  return { value: median(sorted) ?? Number.NaN, ...(k > 0 && { interval: [sorted[k - 1], sorted[n - k]] }) };
}

/** In percent, with Wilson's score interval. */
export function rateOf(passed: number, count: number): Required<Estimate> {
  const centre = (passed + Z ** 2 / 2) / (count + Z ** 2);
  const half = (Z / (count + Z ** 2)) * Math.sqrt((passed * (count - passed)) / count + Z ** 2 / 4);
  return { value: (100 * passed) / count, interval: [100 * (centre - half), 100 * (centre + half)] };
}
