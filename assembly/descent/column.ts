// What a sweep does with one entry of a column (layout.ts). `scale` takes stored values to units of d and e.
import { mulAdd, sumLanes } from "../lanes";
import {
  ADDRESS,
  ENTRY_BYTES,
  GD,
  GE,
  HDD,
  HDE,
  HEE,
  MIXED_BYTES,
  mixedEnd,
  PLAIN_BYTES,
  plainEnd,
  SCALE_A,
  SCALE_C,
  UD,
  UE,
  widen,
} from "./layout";

const CACHE_LINE_BYTES: usize = 64;

/**
 * The model's slope Σ a·(gd + hdd·ud + hde·ue) + c·(ge + hde·ud + hee·ue) along the column in lane 0,
 * and its curvature Σ hdd·a² + 2·hde·a·c + hee·c² in lane 1.
 */
export function measureEntry(entry: usize, states: usize, scale: f32): v128 {
  const scaleA = load<f32>(entry, SCALE_A) * scale;
  // C is taken in A's scale, so that both sums are scaled once, at the end.
  const ratio = f32x4.splat(load<f32>(entry, SCALE_C) / load<f32>(entry, SCALE_A));
  let slope = f32x4.splat(0);
  let curvature = f32x4.splat(0);
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    const at = states + load<u32>(record);
    const a0 = widen(record + 4);
    const c0 = f32x4.mul(widen(record + 20), ratio);
    const p0 = mulAdd(v128.load(at, HDD), a0, f32x4.mul(v128.load(at, HDE), c0));
    const q0 = mulAdd(v128.load(at, HDE), a0, f32x4.mul(v128.load(at, HEE), c0));
    const fixed0 = mulAdd(v128.load(at, GD), a0, f32x4.mul(v128.load(at, GE), c0));
    slope = f32x4.add(slope, mulAdd(v128.load(at, UD), p0, mulAdd(v128.load(at, UE), q0, fixed0)));
    curvature = f32x4.add(curvature, mulAdd(p0, a0, f32x4.mul(q0, c0)));
    const a1 = widen(record + 12);
    const c1 = f32x4.mul(widen(record + 28), ratio);
    const p1 = mulAdd(v128.load(at, HDD + 16), a1, f32x4.mul(v128.load(at, HDE + 16), c1));
    const q1 = mulAdd(v128.load(at, HDE + 16), a1, f32x4.mul(v128.load(at, HEE + 16), c1));
    const fixed1 = mulAdd(v128.load(at, GD + 16), a1, f32x4.mul(v128.load(at, GE + 16), c1));
    slope = f32x4.add(slope, mulAdd(v128.load(at, UD + 16), p1, mulAdd(v128.load(at, UE + 16), q1, fixed1)));
    curvature = f32x4.add(curvature, mulAdd(p1, a1, f32x4.mul(q1, c1)));
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    const at = states + load<u32>(record);
    const a0 = widen(record + 4);
    const a1 = widen(record + 12);
    const p0 = f32x4.mul(v128.load(at, HDD), a0);
    const p1 = f32x4.mul(v128.load(at, HDD + 16), a1);
    const fixed = mulAdd(v128.load(at, GD), a0, f32x4.mul(v128.load(at, GD + 16), a1));
    slope = f32x4.add(slope, mulAdd(v128.load(at, UD), p0, mulAdd(v128.load(at, UD + 16), p1, fixed)));
    curvature = f32x4.add(curvature, mulAdd(p0, a0, f32x4.mul(p1, a1)));
  }
  return f32x4(sumLanes(slope) * scaleA, sumLanes(curvature) * scaleA * scaleA, 0, 0);
}

/**
 * Reads a byte of each cache line of `count` entries. Wasm has no prefetch, but so short a loop has many misses under
 * way at once, where `measureEntry` would wait for each in turn. Store the result, or the compiler drops the reads.
 */
export function touchEntries(first: usize, count: u32): u32 {
  let bits: u32 = 0;
  for (let entry = first; entry < first + count * ENTRY_BYTES; entry += ENTRY_BYTES) {
    const end = plainEnd(entry);
    for (let line = <usize>load<u32>(entry, ADDRESS); line < end; line += CACHE_LINE_BYTES) bits |= load<u8>(line);
  }
  return bits;
}

function addLanes(at: usize, lanes: usize, factor: v128): void {
  v128.store(at, mulAdd(widen(lanes), factor, v128.load(at)));
  v128.store(at, mulAdd(widen(lanes + 8), factor, v128.load(at, 16)), 16);
}

/** ud += change·a, and ue += change·c. `change` includes the scale. */
export function moveEntry(entry: usize, states: usize, change: f32): void {
  const factorA = f32x4.splat(load<f32>(entry, SCALE_A) * change);
  const factorC = f32x4.splat(load<f32>(entry, SCALE_C) * change);
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    const at = states + load<u32>(record);
    inline.always(addLanes(at + UD, record + 4, factorA));
    inline.always(addLanes(at + UE, record + 20, factorC));
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    inline.always(addLanes(states + load<u32>(record) + UD, record + 4, factorA));
  }
}
