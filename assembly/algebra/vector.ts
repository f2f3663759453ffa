// Arithmetic on vectors of `count` f32. Every kernel of this folder works in whole groups of four,
// so a vector must be padded with zeros to a multiple of four. An output may be one of the inputs.

import { addToDoubles, maxLane, mulAdd, sumDoubles } from "../lanes";
import { Floats } from "../pointers";

/** Σ a·b */
export function dotProduct(count: u32, a: Floats, b: Floats): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    sum = addToDoubles(sum, f32x4.mul(v128.load(a + at), v128.load(b + at)));
  }
  return sumDoubles(sum);
}

/** out = p·a + q·b */
export function combine(count: u32, p: f32, a: Floats, q: f32, b: Floats, out: Floats): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, mulAdd(v128.load(a + at), f32x4.splat(p), f32x4.mul(v128.load(b + at), f32x4.splat(q))));
  }
}

/** out = a·b, element by element. */
export function multiply(count: u32, a: Floats, b: Floats, out: Floats): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, f32x4.mul(v128.load(a + at), v128.load(b + at)));
  }
}

/** out += a·b, element by element. */
export function addProducts(count: u32, a: Floats, b: Floats, out: Floats): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, mulAdd(v128.load(a + at), v128.load(b + at), v128.load(out + at)));
  }
}

/** The largest element, or 0 if that is larger. */
export function largestElement(count: u32, a: Floats): f32 {
  let largest = f32x4.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) largest = f32x4.pmax(largest, v128.load(a + at));
  return maxLane(largest);
}

/** a / b where b > 0, and 0 elsewhere, so that padding stays 0. */
export function quotient(a: v128, b: v128): v128 {
  return v128.and(f32x4.div(a, b), f32x4.gt(b, f32x4.splat(0)));
}
