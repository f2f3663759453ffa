// What a sweep does with one entry of a column (layout.ts). `scale` takes stored values to units of d and e.
//
// V8 loads all that a stretch without stores needs before it computes, and spills what does not fit. So no stretch
// here loads more than ten vectors. The loops test at their end, because V8 lifts constants only out of those.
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
} from "./layout";

const CACHE_LINE_BYTES: usize = 64;

/** Lanes 0–3 and 4–7 of a record's A, and of a mixed record's C. */
function lowA(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 4));
}

function highA(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 12));
}

function lowC(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 20));
}

function highC(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 28));
}

/** The model's slope along the column: Σ a·gd + c·ge. */
export function slopeOfEntry(entry: usize, states: usize, scale: f32): f32 {
  const firstPlain = mixedEnd(entry);
  const end = plainEnd(entry);
  let ofA = f32x4.splat(0);
  let ofC = ofA;
  let record = <usize>load<u32>(entry, ADDRESS);
  if (record < firstPlain) {
    do {
      const at = states + load<u32>(record);
      ofA = f32x4.add(ofA, mulAdd(v128.load(at, GD), lowA(record), f32x4.mul(v128.load(at, GD + 16), highA(record))));
      ofC = f32x4.add(ofC, mulAdd(v128.load(at, GE), lowC(record), f32x4.mul(v128.load(at, GE + 16), highC(record))));
      record += MIXED_BYTES;
    } while (record < firstPlain);
  }
  if (record < end) {
    do {
      const at = states + load<u32>(record);
      ofA = f32x4.add(ofA, mulAdd(v128.load(at, GD), lowA(record), f32x4.mul(v128.load(at, GD + 16), highA(record))));
      record += PLAIN_BYTES;
    } while (record < end);
  }
  return scale * (sumLanes(ofA) * load<f32>(entry, SCALE_A) + sumLanes(ofC) * load<f32>(entry, SCALE_C));
}

/** The model's curvature along the column: Σ hdd·a² + 2·hde·a·c + hee·c². */
export function curvatureOfEntry(entry: usize, states: usize, scale: f32): f32 {
  const firstPlain = mixedEnd(entry);
  const end = plainEnd(entry);
  let ofAA = f32x4.splat(0);
  let ofAC = ofAA;
  let ofCC = ofAA;
  let record = <usize>load<u32>(entry, ADDRESS);
  for (; record < firstPlain; record += MIXED_BYTES) {
    const at = states + load<u32>(record);
    const a0 = lowA(record);
    const a1 = highA(record);
    const c0 = lowC(record);
    const c1 = highC(record);
    ofAA = f32x4.add(ofAA, formOf(at + HDD, a0, a0, a1, a1));
    ofAC = f32x4.add(ofAC, formOf(at + HDE, a0, c0, a1, c1));
    ofCC = f32x4.add(ofCC, formOf(at + HEE, c0, c0, c1, c1));
  }
  for (; record < end; record += PLAIN_BYTES) {
    const a0 = lowA(record);
    const a1 = highA(record);
    ofAA = f32x4.add(ofAA, formOf(states + load<u32>(record) + HDD, a0, a0, a1, a1));
  }
  const scaleA = load<f32>(entry, SCALE_A) * scale;
  const scaleC = load<f32>(entry, SCALE_C) * scale;
  return (sumLanes(ofAA) * scaleA + 2 * sumLanes(ofAC) * scaleC) * scaleA + sumLanes(ofCC) * scaleC * scaleC;
}

/** h·u·v, summed over a tile's two halves. */
function formOf(h: usize, u0: v128, v0: v128, u1: v128, v1: v128): v128 {
  return mulAdd(f32x4.mul(v128.load(h), u0), v0, f32x4.mul(f32x4.mul(v128.load(h, 16), u1), v1));
}

/** Half of a tile takes the step (a, c). Returns that step's curvature. */
function stepMixed(at: usize, a: v128, c: v128): v128 {
  const p = mulAdd(v128.load(at, HDD), a, f32x4.mul(v128.load(at, HDE), c));
  const q = mulAdd(v128.load(at, HDE), a, f32x4.mul(v128.load(at, HEE), c));
  v128.store(at, f32x4.add(v128.load(at, GD), p), GD);
  v128.store(at, f32x4.add(v128.load(at, GE), q), GE);
  v128.store(at, f32x4.add(v128.load(at, UD), a), UD);
  v128.store(at, f32x4.add(v128.load(at, UE), c), UE);
  return mulAdd(p, a, f32x4.mul(q, c));
}

function stepPlain(at: usize, a: v128): v128 {
  const p = f32x4.mul(v128.load(at, HDD), a);
  v128.store(at, f32x4.add(v128.load(at, GD), p), GD);
  v128.store(at, f32x4.add(v128.load(at, UD), a), UD);
  return f32x4.mul(p, a);
}

/**
 * As `moveEntry`, and carries the slopes along: (gd, ge) += H·change·(a, c). Returns change² times the column's
 * curvature, which comes almost for nothing.
 */
export function stepEntry(entry: usize, states: usize, change: f32): f32 {
  const factorA = f32x4.splat(load<f32>(entry, SCALE_A) * change);
  const factorC = f32x4.splat(load<f32>(entry, SCALE_C) * change);
  const firstPlain = mixedEnd(entry);
  const end = plainEnd(entry);
  let sum = f32x4.splat(0);
  let record = <usize>load<u32>(entry, ADDRESS);
  if (record < firstPlain) {
    do {
      const at = states + load<u32>(record);
      const low = inline.always(stepMixed(at, f32x4.mul(lowA(record), factorA), f32x4.mul(lowC(record), factorC)));
      const a = f32x4.mul(highA(record), factorA);
      const high = inline.always(stepMixed(at + 16, a, f32x4.mul(highC(record), factorC)));
      sum = f32x4.add(sum, f32x4.add(low, high));
      record += MIXED_BYTES;
    } while (record < firstPlain);
  }
  if (record < end) {
    do {
      const at = states + load<u32>(record);
      const low = inline.always(stepPlain(at, f32x4.mul(lowA(record), factorA)));
      const high = inline.always(stepPlain(at + 16, f32x4.mul(highA(record), factorA)));
      sum = f32x4.add(sum, f32x4.add(low, high));
      record += PLAIN_BYTES;
    } while (record < end);
  }
  return sumLanes(sum);
}

function addLanes(at: usize, low: v128, high: v128, factor: v128): void {
  v128.store(at, mulAdd(low, factor, v128.load(at)));
  v128.store(at, mulAdd(high, factor, v128.load(at, 16)), 16);
}

/** ud += change·a, and ue += change·c. `change` includes the scale. */
export function moveEntry(entry: usize, states: usize, change: f32): void {
  const factorA = f32x4.splat(load<f32>(entry, SCALE_A) * change);
  const factorC = f32x4.splat(load<f32>(entry, SCALE_C) * change);
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    const at = states + load<u32>(record);
    inline.always(addLanes(at + UD, lowA(record), highA(record), factorA));
    inline.always(addLanes(at + UE, lowC(record), highC(record), factorC));
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    inline.always(addLanes(states + load<u32>(record) + UD, lowA(record), highA(record), factorA));
  }
}

/**
 * Reads a byte of each cache line of `count` entries. Wasm has no prefetch, but so short a loop has many misses under
 * way at once, where `slopeOfEntry` would wait for each in turn. Store the result, or the compiler drops the reads.
 */
export function touchEntries(first: usize, count: u32): u32 {
  let bits: u32 = 0;
  for (let entry = first; entry < first + count * ENTRY_BYTES; entry += ENTRY_BYTES) {
    const end = plainEnd(entry);
    for (let line = <usize>load<u32>(entry, ADDRESS); line < end; line += CACHE_LINE_BYTES) bits |= load<u8>(line);
  }
  return bits;
}
