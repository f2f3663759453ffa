// Ranks run from the hottest voxel, which has rank 1.

import { sumLanes } from "../lanes";
import { Floats } from "../pointers";

const SAMPLE_SIZE: u32 = 256;
const LEAST_TO_SAMPLE: u32 = 512;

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
  const lanes = count << 3;
  const found = countMembers(members, count);
  if (rank > found) return 0;
  // Goals are mostly on one end of the values. A sample tells about where to cut that off, and the rest is not sorted.
  const isHot = rank * 2 <= found;
  const fromEnd = isHot ? rank : found + 1 - rank;
  if (found >= LEAST_TO_SAMPLE) {
    const sampled = gatherMembers(values, members, lanes, (lanes / SAMPLE_SIZE) | 1, scratch);
    const expected = (<f32>fromEnd * <f32>sampled) / <f32>found;
    const cut = <u32>(expected + 3 * sqrt(expected) + 3);
    if (cut * 2 < sampled) {
      const bound = selectRank(scratch, sampled, isHot ? cut : sampled + 1 - cut);
      const kept = gatherBeyond(values, members, count, bound, isHot ? 1 : -1, scratch);
      if (kept >= fromEnd) return selectRank(scratch, kept, isHot ? fromEnd : kept + 1 - fromEnd);
    }
  }
  return selectRank(scratch, gatherMembers(values, members, lanes, 1, scratch), rank);
}

function countMembers(members: usize, count: u32): u32 {
  let others = i32x4.splat(0);
  for (let at = members; at < members + (count << 5); at += 16)
    others = i32x4.sub(others, i32x4.eq(v128.load(at), i32x4.splat(0)));
  const pairs = i32x4.add(others, v128.shuffle<i32>(others, others, 2, 3, 0, 1));
  return (count << 3) - i32x4.extract_lane(pairs, 0) - i32x4.extract_lane(pairs, 1);
}

/** Copies the values of the members among every `stride`th lane, and returns their number. */
function gatherMembers(values: usize, members: usize, lanes: u32, stride: u32, out: usize): u32 {
  let next = out;
  for (let at: usize = 0; at < lanes << 2; at += stride << 2) {
    store<f32>(next, load<f32>(values + at));
    next += (<usize>(load<u32>(members + at) !== 0)) << 2;
  }
  return <u32>((next - out) >> 2);
}

/** Copies the members' values with side·value ≥ side·bound, and returns their number. */
function gatherBeyond(values: usize, members: usize, count: u32, bound: f32, side: f32, out: usize): u32 {
  let next = out;
  for (let at: usize = 0; at < count << 5; at += 32) {
    const low = inline.always(areBeyond(values + at, members + at, bound, side));
    const high = inline.always(areBeyond(values + at + 16, members + at + 16, bound, side));
    for (let found = low | (high << 4); found !== 0; found &= found - 1, next += 4) {
      store<f32>(next, load<f32>(values + at + (ctz(found) << 2)));
    }
  }
  return <u32>((next - out) >> 2);
}

function areBeyond(values: usize, members: usize, bound: f32, side: f32): i32 {
  const beyond = f32x4.ge(f32x4.mul(v128.load(values), f32x4.splat(side)), f32x4.splat(side * bound));
  return i32x4.bitmask(v128.andnot(beyond, i32x4.eq(v128.load(members), i32x4.splat(0))));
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
