// Arithmetic on plain f32 vectors, which are padded to a multiple of four.

import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { Floats, Ints, OptionalFloats } from "../pointers";

/** out = from + step·(to − from), on `length` f32. */
export function blend(out: Floats, from: Floats, to: Floats, step: f32, length: u32): void {
  for (let at: usize = 0; at < length << 2; at += 16) {
    const start = v128.load(from + at);
    v128.store(out + at, mulAdd(f32x4.sub(v128.load(to + at), start), f32x4.splat(step), start));
  }
}

/** Σ slope·Δ + ½·factor·curvature·Δ², with Δ = x − anchor, on `length` f32. `slopes` may be 0. */
export function quadratic(
  x: Floats,
  anchor: Floats,
  slopes: OptionalFloats,
  curvatures: Floats,
  factor: f32,
  length: u32,
): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < length << 2; at += 16) {
    const change = f32x4.sub(v128.load(x + at), v128.load(anchor + at));
    const slope = slopes === 0 ? f32x4.splat(0) : v128.load(slopes + at);
    const curvature = f32x4.mul(v128.load(curvatures + at), f32x4.splat(0.5 * factor));
    sum = addToDoubles(sum, f32x4.mul(mulAdd(curvature, change, slope), change));
  }
  return sumDoubles(sum);
}

/** √mean((a − b)²), on `length` f32. */
export function rmsDifference(a: Floats, b: Floats, length: u32): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < length << 2; at += 16) {
    const difference = f32x4.sub(v128.load(a + at), v128.load(b + at));
    sum = addToDoubles(sum, f32x4.mul(difference, difference));
  }
  return sqrt(sumDoubles(sum) / length);
}

/** Writes to `found` the numbers of those of `count` tiles where a member's value is above `bound`. Returns how many. */
export function tilesAbove(values: Floats, members: Floats, count: u32, bound: f32, found: Ints): u32 {
  let length: u32 = 0;
  for (let tile: u32 = 0; tile < count; tile++) {
    const low = f32x4.mul(v128.load(values + (tile << 5)), v128.load(members + (tile << 5)));
    const high = f32x4.mul(v128.load(values + (tile << 5), 16), v128.load(members + (tile << 5), 16));
    store<u32>(found + (length << 2), tile);
    length += <u32>v128.any_true(f32x4.gt(f32x4.pmax(low, high), f32x4.splat(bound)));
  }
  return length;
}
