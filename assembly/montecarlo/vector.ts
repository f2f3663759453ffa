// Vectors in space, as x, y, z and 0.
import { mulAdd, sumLanes } from "../lanes";

export function loadVector(address: usize): v128 {
  return f32x4.replace_lane(v128.load(address), 3, 0);
}

export function dot(a: v128, b: v128): f32 {
  return sumLanes(f32x4.mul(a, b));
}

/** a + scale·b */
export function plus(a: v128, scale: f32, b: v128): v128 {
  return mulAdd(f32x4.splat(scale), b, a);
}

export function unit(a: v128): v128 {
  return f32x4.mul(a, f32x4.splat(1 / sqrt<f32>(dot(a, a) + 1e-30)));
}

/** The part of `a`, whose last lane may hold anything, at right angles to the unit vector `direction`. */
export function across(a: v128, direction: v128): v128 {
  return plus(f32x4.replace_lane(a, 3, 0), -dot(a, direction), direction);
}

/** `direction` turned towards the unit vector `side`. */
export function turned(direction: v128, side: v128, cosine: f32): v128 {
  return plus(f32x4.mul(direction, f32x4.splat(cosine)), sqrt<f32>(max<f32>(1 - cosine * cosine, 0)), side);
}

// These four transpose: two pairs of vectors give their first lanes, their second, and so on.
export function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

export function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

export function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

export function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}
