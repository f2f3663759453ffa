// ADMM for F(x) + ½·Σ Λ·(x − z + u)², with z allowed by minimum.ts. Λ is twice the paper's λ, and each spot has
// its own. The multiplier y = Λ·u is kept in place of u, so that Λ may change. Vectors hold an f32 for each spot.

import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { Floats } from "../pointers";
import { projected } from "./minimum";
import { quotient } from "./vector";

/**
 * Sets Λ to the spot's curvature times `off` where its cut is infinite, `loose` where z is above its floor, else `tight`.
 * Writes the slope of the second term, Λ·(x − z) + y, to `pull`.
 */
export function admmPenalties(
  count: u32,
  x: Floats,
  z: Floats,
  y: Floats,
  cuts: Floats,
  floors: Floats,
  curvatures: Floats,
  loose: f32,
  tight: f32,
  off: f32,
  penalties: Floats,
  pull: Floats,
): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    const free = f32x4.gt(v128.load(z + at), v128.load(floors + at));
    const open = f32x4.lt(v128.load(cuts + at), f32x4.splat(Infinity));
    const share = v128.bitselect(v128.bitselect(f32x4.splat(loose), f32x4.splat(tight), free), f32x4.splat(off), open);
    const penalty = f32x4.mul(v128.load(curvatures + at), share);
    v128.store(penalties + at, penalty);
    v128.store(pull + at, mulAdd(penalty, f32x4.sub(v128.load(x + at), v128.load(z + at)), v128.load(y + at)));
  }
}

/** z ← S(x + u), and u ← u + x − z. Returns Σ h·((x − z)² + Δz²), for the curvatures h. */
export function admmUpdate(
  count: u32,
  x: Floats,
  z: Floats,
  y: Floats,
  cuts: Floats,
  floors: Floats,
  curvatures: Floats,
  penalties: Floats,
): f64 {
  let change = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const weight = v128.load(x + at);
    const shifted = f32x4.add(weight, quotient(v128.load(y + at), v128.load(penalties + at)));
    const allowed = projected(shifted, v128.load(cuts + at), v128.load(floors + at));
    const gap = f32x4.sub(weight, allowed);
    const move = f32x4.sub(allowed, v128.load(z + at));
    const h = v128.load(curvatures + at);
    change = addToDoubles(change, mulAdd(f32x4.mul(h, gap), gap, f32x4.mul(f32x4.mul(h, move), move)));
    v128.store(z + at, allowed);
    v128.store(y + at, mulAdd(v128.load(penalties + at), gap, v128.load(y + at)));
  }
  return sumDoubles(change);
}
