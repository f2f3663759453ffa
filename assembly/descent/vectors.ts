// Arithmetic on plain f32 vectors, which are padded to a multiple of four.

import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { Floats, OptionalFloats } from "../pointers";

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
