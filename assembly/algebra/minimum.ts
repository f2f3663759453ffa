// The minimum spot weight g. Vectors hold an f32 for each spot, with weights in 10⁶ protons.
// A spot's allowed weights are given by a cut and a floor: t goes to max(t, floor) where t ≥ cut, else to 0.
// The paper's S has cut g/2 and floor g.

import { addToDoubles, sumDoubles } from "../lanes";
import { Floats } from "../pointers";

export function projected(t: v128, cut: v128, floor: v128): v128 {
  return v128.and(f32x4.pmax(t, floor), f32x4.ge(t, cut));
}

export function projectWeights(count: u32, weights: Floats, cuts: Floats, floors: Floats, out: Floats): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, projected(v128.load(weights + at), v128.load(cuts + at), v128.load(floors + at)));
  }
}

/** Σ ½·h·min(x, g − x)² over the spots with 0 < x < g: what S adds to F, if each spot of curvature h acts alone. */
export function roundingCost(count: u32, weights: Floats, minimums: Floats, curvatures: Floats): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const weight = v128.load(weights + at);
    const move = f32x4.pmax(f32x4.pmin(weight, f32x4.sub(v128.load(minimums + at), weight)), f32x4.splat(0));
    sum = addToDoubles(sum, f32x4.mul(f32x4.mul(v128.load(curvatures + at), move), move));
  }
  return sumDoubles(sum) / 2;
}
