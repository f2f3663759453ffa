// What a term makes of its values v: a penalty, its slope g = ∂/∂v and a curvature h for each voxel.
// Arrays hold eight f32 for each of `count` tiles. `members` says how many voxels a lane stands for.

import { addToDoubles, expLanes, logLanes, maxLane, mulAdd, sumDoubles } from "../lanes";
import { Floats, OptionalFloats } from "../pointers";

/** Powers and logarithms see no value below this. */
const SMALLEST: f32 = 1e-9;

/**
 * Returns Σ r², where r is v − reference, held within [lowest, highest]: (0, ∞) penalises only overdose.
 * Unless `slopes` is 0, writes g and h of weight·r². A voxel that is short of the reference
 * keeps a part of its curvature, fading over the distance `reach`, so that a step does not carry it far across.
 */
export function voxelPenalty(
  values: Floats,
  members: Floats,
  count: u32,
  reference: f32,
  lowest: f32,
  highest: f32,
  weight: f32,
  reach: f32,
  slopes: OptionalFloats,
  curvatures: OptionalFloats,
): f64 {
  const fade = f32x4.splat(-1 / max(reach, SMALLEST));
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const excess = f32x4.sub(v128.load(values + at), f32x4.splat(reference));
    const residual = f32x4.pmin(f32x4.pmax(excess, f32x4.splat(lowest)), f32x4.splat(highest));
    const voxels = v128.load(members + at);
    sum = addToDoubles(sum, f32x4.mul(f32x4.mul(residual, residual), voxels));
    if (slopes === 0) continue;
    const full = f32x4.mul(voxels, f32x4.splat(2 * weight));
    const kept = f32x4.pmax(mulAdd(f32x4.abs(f32x4.sub(excess, residual)), fade, f32x4.splat(1)), f32x4.splat(0));
    v128.store(slopes + at, f32x4.mul(full, residual));
    v128.store(curvatures + at, f32x4.mul(full, kept));
  }
  return sumDoubles(sum);
}

/** Σ members·v */
export function memberSum(values: Floats, members: Floats, count: u32): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 5; at += 16) {
    sum = addToDoubles(sum, f32x4.mul(v128.load(values + at), v128.load(members + at)));
  }
  return sumDoubles(sum);
}

function logOf(value: v128): v128 {
  return inline.always(logLanes(f32x4.pmax(value, f32x4.splat(SMALLEST))));
}

/** The generalised EUD m = (Σ members·vᵃ / voxels)^(1/a). Writes voxels·∂m/∂v = members·(v/m)ᵃ⁻¹ to `shares`. */
export function powerMean(values: Floats, members: Floats, count: u32, voxels: f64, a: f32, shares: Floats): f64 {
  // Powers are taken relative to the largest, which keeps any exponent within the range of f32.
  let largest = f32x4.splat(-Infinity);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const power = f32x4.mul(logOf(v128.load(values + at)), f32x4.splat(a));
    const member = f32x4.gt(v128.load(members + at), f32x4.splat(0));
    largest = f32x4.pmax(largest, v128.bitselect(power, largest, member));
    v128.store(shares + at, power);
  }
  const offset = maxLane(largest);
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const relative = inline.always(expLanes(f32x4.sub(v128.load(shares + at), f32x4.splat(offset))));
    sum = addToDoubles(sum, f32x4.mul(relative, v128.load(members + at)));
  }
  const meanPower = offset + f32x4.extract_lane(logLanes(f32x4.splat(<f32>(sumDoubles(sum) / voxels))), 0);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const exponent = f32x4.mul(f32x4.sub(v128.load(shares + at), f32x4.splat(meanPower)), f32x4.splat((a - 1) / a));
    const share = inline.always(expLanes(f32x4.pmin(f32x4.pmax(exponent, f32x4.splat(-30)), f32x4.splat(20))));
    v128.store(shares + at, f32x4.mul(share, v128.load(members + at)));
  }
  return f32x4.extract_lane(expLanes(f32x4.splat(meanPower / a)), 0);
}

/** For a penalty on a mean: g = slope·share, and h = share·(curvature + bend / max(v, floor)). */
export function meanSlopes(
  values: Floats,
  shares: Floats,
  count: u32,
  slope: f32,
  curvature: f32,
  bend: f32,
  floor: f32,
  slopes: Floats,
  curvatures: Floats,
): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const share = v128.load(shares + at);
    const bent = f32x4.div(f32x4.splat(bend), f32x4.pmax(v128.load(values + at), f32x4.splat(floor)));
    v128.store(slopes + at, f32x4.mul(share, f32x4.splat(slope)));
    v128.store(curvatures + at, f32x4.mul(share, f32x4.add(bent, f32x4.splat(curvature))));
  }
}
