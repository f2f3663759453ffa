// Conjugate gradients for (H + Λ)·s = r, where Λ is diagonal, preconditioned by the diagonal D + Λ.
// The caller multiplies by H between the two kernels. Vectors hold an f32 for each spot.

import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { Floats } from "../pointers";
import { quotient } from "./vector";

function preconditioned(at: usize, residual: usize, curvatures: usize, penalties: usize): v128 {
  return quotient(v128.load(residual + at), f32x4.add(v128.load(curvatures + at), v128.load(penalties + at)));
}

/** With w = r / (D + Λ) and ρ = r·w, sets p ← w + p·ρ / `previous`, and returns ρ. `previous` is the last ρ, or 0. */
export function conjugateDirection(
  count: u32,
  residual: Floats,
  curvatures: Floats,
  penalties: Floats,
  previous: f64,
  direction: Floats,
): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    sum = addToDoubles(sum, f32x4.mul(preconditioned(at, residual, curvatures, penalties), v128.load(residual + at)));
  }
  const kept = f32x4.splat(previous > 0 ? <f32>(sumDoubles(sum) / previous) : 0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const fresh = preconditioned(at, residual, curvatures, penalties);
    v128.store(direction + at, mulAdd(v128.load(direction + at), kept, fresh));
  }
  return sumDoubles(sum);
}

/**
 * Takes Hp in `product`, and leaves q = (H + Λ)·p there. Sets s += α·p and r −= α·q, and returns α = ρ / p·q,
 * or 0 if p·q is not positive.
 */
export function conjugateStep(
  count: u32,
  rho: f64,
  direction: Floats,
  product: Floats,
  penalties: Floats,
  solution: Floats,
  residual: Floats,
): f32 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const full = mulAdd(v128.load(penalties + at), v128.load(direction + at), v128.load(product + at));
    v128.store(product + at, full);
    sum = addToDoubles(sum, f32x4.mul(full, v128.load(direction + at)));
  }
  const alpha: f32 = sumDoubles(sum) > 0 ? <f32>(rho / sumDoubles(sum)) : 0;
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(solution + at, mulAdd(v128.load(direction + at), f32x4.splat(alpha), v128.load(solution + at)));
    v128.store(residual + at, mulAdd(v128.load(product + at), f32x4.splat(-alpha), v128.load(residual + at)));
  }
  return alpha;
}
