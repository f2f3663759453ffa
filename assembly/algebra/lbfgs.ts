// L-BFGS on the spots that are free to move. Vectors hold an f32 for each spot; `free` is 1 or 0.

import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { Doubles, Floats, Uints } from "../pointers";
import { multiply, quotient } from "./vector";

/** A spot is free unless its cut (minimum.ts) is infinite, or it is at its floor and F rises with it. */
export function freeSpots(
  count: u32,
  weights: Floats,
  gradient: Floats,
  cuts: Floats,
  floors: Floats,
  free: Floats,
): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    const above = f32x4.gt(v128.load(weights + at), v128.load(floors + at));
    const rising = f32x4.lt(v128.load(gradient + at), f32x4.splat(0));
    const open = f32x4.lt(v128.load(cuts + at), f32x4.splat(Infinity));
    v128.store(free + at, v128.and(v128.and(v128.or(above, rising), open), f32x4.splat(1)));
  }
}

/** Σ free·a·b */
function freeDot(count: u32, free: usize, a: usize, b: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    sum = addToDoubles(sum, f32x4.mul(f32x4.mul(v128.load(a + at), v128.load(free + at)), v128.load(b + at)));
  }
  return sumDoubles(sum);
}

/** out += scale·free·a */
function addFree(count: u32, free: usize, scale: f64, a: usize, out: usize): void {
  const scales = f32x4.splat(<f32>scale);
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, mulAdd(f32x4.mul(v128.load(a + at), v128.load(free + at)), scales, v128.load(out + at)));
  }
}

/** Σ free·a² / h */
function scaledSquares(count: u32, free: usize, a: usize, curvatures: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const value = f32x4.mul(v128.load(a + at), v128.load(free + at));
    sum = addToDoubles(sum, f32x4.mul(quotient(value, v128.load(curvatures + at)), value));
  }
  return sumDoubles(sum);
}

/**
 * The two-loop recursion: direction = B⁻¹·gradient on the free spots, and 0 on the others.
 * `pairs` (u32) has the addresses of a step s and its change of gradient y for each of `pairCount`, newest first.
 * A pair without positive curvature on the free spots is passed over. The first guess of B⁻¹ is γ / `curvatures`,
 * with γ from the newest good pair. `scratch` takes two f64 for each pair. Returns whether any pair was good.
 */
export function twoLoop(
  count: u32,
  pairs: Uints,
  pairCount: i32,
  free: Floats,
  curvatures: Floats,
  gradient: Floats,
  scratch: Doubles,
  direction: Floats,
): bool {
  let gamma: f64 = 0;
  multiply(count, gradient, free, direction);
  for (let pair = 0; pair < pairCount; pair++) {
    const s = load<u32>(pairs + (pair << 3));
    const y = load<u32>(pairs + (pair << 3), 4);
    const sy = freeDot(count, free, s, y);
    store<f64>(scratch + (pair << 4), sy);
    if (sy <= 0) continue;
    const alpha = freeDot(count, free, s, direction) / sy;
    store<f64>(scratch + (pair << 4), alpha, 8);
    addFree(count, free, -alpha, y, direction);
    if (gamma === 0) gamma = sy / scaledSquares(count, free, y, curvatures);
  }
  const gammas = f32x4.splat(gamma > 0 ? <f32>gamma : 1);
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(direction + at, f32x4.mul(quotient(v128.load(direction + at), v128.load(curvatures + at)), gammas));
  }
  for (let pair = pairCount - 1; pair >= 0; pair--) {
    const sy = load<f64>(scratch + (pair << 4));
    if (sy <= 0) continue;
    const beta = freeDot(count, free, load<u32>(pairs + (pair << 3), 4), direction) / sy;
    addFree(count, free, load<f64>(scratch + (pair << 4), 8) - beta, load<u32>(pairs + (pair << 3)), direction);
  }
  return gamma > 0;
}
