// Ranks run from the hottest voxel, which has rank 1.

import { sumLanes } from "../lanes";
import { Floats } from "../pointers";

/** Moves the values that pass to the front of [start, end), without branching on them, and returns where they end. */
function partition(start: usize, end: usize, pivot: f32, orEqual: bool): usize {
  let front = start;
  for (let at = start; at < end; at += 4) {
    const value = load<f32>(at);
    store<f32>(at, load<f32>(front));
    store<f32>(front, value);
    front += (<usize>(orEqual ? value >= pivot : value > pivot)) << 2;
  }
  return front;
}

/** The value at `rank` among `count` f32, which are reordered so that the larger come before it. */
export function selectRank(values: Floats, count: u32, rank: u32): f32 {
  const wanted = values + ((rank - 1) << 2);
  let start = values;
  let end = values + (count << 2);
  while (end - start > 4) {
    const first = load<f32>(start);
    const middle = load<f32>(start + (((end - start) >> 3) << 2));
    const pivot = max(min(first, middle), min(max(first, middle), load<f32>(end - 4)));
    const hotterEnd = inline.always(partition(start, end, pivot, false));
    if (wanted < hotterEnd) end = hotterEnd;
    else if (hotterEnd > start) start = hotterEnd;
    else {
      // The pivot is the largest value, perhaps many times over.
      const equalEnd = inline.always(partition(start, end, pivot, true));
      if (wanted < equalEnd || equalEnd === start) return pivot;
      start = equalEnd;
    }
  }
  return load<f32>(wanted);
}

/**
 * The value at `rank` among the lanes of `count` tiles, where `members` (f32) says how many voxels a lane stands for.
 * Only a lane of value 0 may stand for more than one. `scratch` has room for the lanes.
 */
export function valueAtRank(values: Floats, members: Floats, count: u32, rank: u32, scratch: Floats): f32 {
  let next = scratch;
  for (let at: usize = 0; at < count << 5; at += 4) {
    store<f32>(next, load<f32>(values + at));
    next += (<usize>(load<u32>(members + at) !== 0)) << 2;
  }
  const found = <u32>((next - scratch) >> 2);
  return rank > found ? 0 : selectRank(scratch, found, rank);
}

/**
 * Splits `members` at a rank, whose value is `threshold`, and writes the hotter `hotCount` voxels, or else all the
 * others, to `chosen`. Among equal values the earlier lane counts as the hotter.
 */
export function splitAtRank(
  values: Floats,
  members: Floats,
  count: u32,
  threshold: f32,
  hotCount: u32,
  keepHot: bool,
  chosen: Floats,
): void {
  const thresholds = f32x4.splat(threshold);
  let hotter = f32x4.splat(0);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const hot = v128.and(v128.load(members + at), f32x4.gt(v128.load(values + at), thresholds));
    hotter = f32x4.add(hotter, hot);
    v128.store(chosen + at, keepHot ? hot : f32x4.sub(v128.load(members + at), hot));
  }
  let missing = <f32>hotCount - sumLanes(hotter);
  for (let at: usize = 0; at < count << 5 && missing > 0; at += 16) {
    let ties = i32x4.bitmask(f32x4.eq(v128.load(values + at), thresholds));
    for (; ties !== 0; ties &= ties - 1) {
      const lane = at + (ctz(ties) << 2);
      const taken = min(missing, load<f32>(members + lane));
      store<f32>(chosen + lane, keepHot ? taken : load<f32>(members + lane) - taken);
      missing -= taken;
    }
  }
}
