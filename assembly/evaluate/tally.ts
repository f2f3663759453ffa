// Sums and counts over `count` f32 values, all 0 or more. Nothing past them is read.

import { maxLane } from "../lanes";
import { Doubles, Floats, Uints } from "../pointers";

/** Writes the values' sum, lowest and highest to `out` (3 × f64). With no values these are 0, ∞ and 0. */
export function summarizeValues(values: Floats, count: u32, out: Doubles): void {
  let sums = f64x2.splat(0);
  let lows = f32x4.splat(Infinity);
  let highs = f32x4.splat(0);
  const end = values + (count << 2);
  for (; values + 16 <= end; values += 16) {
    const four = v128.load(values);
    const pairs = f32x4.add(four, v128.shuffle<f32>(four, four, 2, 3, 0, 1));
    sums = f64x2.add(sums, f64x2.promote_low_f32x4(pairs));
    lows = f32x4.pmin(lows, four);
    highs = f32x4.pmax(highs, four);
  }
  let sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  let lowest = -maxLane(f32x4.neg(lows));
  let highest = maxLane(highs);
  for (; values < end; values += 4) {
    const value = load<f32>(values);
    sum += value;
    lowest = min(lowest, value);
    highest = max(highest, value);
  }
  store<f64>(out, sum);
  store<f64>(out, lowest, 8);
  store<f64>(out, highest, 16);
}

/** How many of the values are `threshold` or more. */
export function countReaching(values: Floats, count: u32, threshold: f32): u32 {
  const thresholds = f32x4.splat(threshold);
  const end = values + (count << 2);
  let found: u32 = 0;
  for (; values + 16 <= end; values += 16) found += popcnt(i32x4.bitmask(f32x4.ge(v128.load(values), thresholds)));
  for (; values < end; values += 4) found += <u32>(load<f32>(values) >= threshold);
  return found;
}

/** Makes `counts[i]` (u32, zero before) the number of values with `value·perLevel ≥ i`, for each i below `levels`. */
export function countByLevel(values: Floats, count: u32, perLevel: f64, counts: Uints, levels: u32): void {
  for (const end = values + (count << 2); values < end; values += 4) {
    const at = counts + (min(<u32>(<f64>load<f32>(values) * perLevel), levels - 1) << 2);
    store<u32>(at, load<u32>(at) + 1);
  }
  for (let at = counts + ((levels - 1) << 2); at > counts; at -= 4)
    store<u32>(at - 4, load<u32>(at - 4) + load<u32>(at));
}
