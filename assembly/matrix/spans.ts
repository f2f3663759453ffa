// A column's span runs from its first tile to its last.

import { Uints } from "../pointers";
import { columnEnd, columnStart, RECORD_BYTES, tileOf } from "./tile";

export const SPAN_BINS: u32 = 16384;

function binOf(tile: u32, tileCount: u32): usize {
  return (<usize>((<u64>tile * SPAN_BINS) / tileCount)) << 2;
}

/**
 * Writes the middle of each column's span, or 0 for an empty one, and lists the columns in `sequence` as those rise, to
 * within one of the bins. `starts` has SPAN_BINS + 1 zeroed u32. Returns the spans' root mean square width.
 */
export function sortBySpan(
  columns: Uints,
  count: i32,
  tileCount: u32,
  middles: Uints,
  starts: Uints,
  sequence: Uints,
): f64 {
  let squares: f64 = 0;
  for (let column = 0; column < count; column++) {
    const start = columnStart(columns, column);
    const end = columnEnd(columns, column);
    const first = start < end ? tileOf(start) : 0;
    const last = start < end ? tileOf(end - RECORD_BYTES) : 0;
    squares += <f64>(last - first) * <f64>(last - first);
    store<u32>(middles + (column << 2), (first + last) >> 1);
    const bin = starts + binOf((first + last) >> 1, tileCount);
    store<u32>(bin, load<u32>(bin, 4) + 1, 4);
  }
  for (let bin = starts; bin < starts + 4 * SPAN_BINS; bin += 4) store<u32>(bin, load<u32>(bin) + load<u32>(bin, 4), 4);
  for (let column = 0; column < count; column++) {
    const bin = starts + binOf(load<u32>(middles + (column << 2)), tileCount);
    store<u32>(sequence + (load<u32>(bin) << 2), column);
    store<u32>(bin, load<u32>(bin) + 1);
  }
  return sqrt(squares / count);
}
