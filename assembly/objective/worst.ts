// The voxel-wise worst case over scenarios, rounded off so that it has a slope everywhere.
// Arrays hold eight f32 for each of `count` tiles; those with a value for each scenario hold them end to end.

import { expLanes, logLanes, mulAdd } from "../lanes";
import { Floats } from "../pointers";

/** How bad a value is: its excess over the reference times `side`, or its distance from it where `side` is 0. */
function badness(excess: v128, side: f32): v128 {
  return side === 0 ? f32x4.abs(excess) : f32x4.mul(excess, f32x4.splat(side));
}

/**
 * worst = reference ± τ·ln Σₛ exp(badnessₛ / τ), which tends to the worst value as the softness τ goes to 0.
 * Where `side` is 0 the sign is +. `shares` takes pₛ = ∂worst/∂vₛ, and `gaps` how far each scenario is from
 * changing places with the worst; for the worst itself, with the next.
 */
export function worstValues(
  values: Floats,
  scenarios: u32,
  count: u32,
  reference: f32,
  side: f32,
  softness: f32,
  worst: Floats,
  shares: Floats,
  gaps: Floats,
): void {
  const bytes: usize = count << 5;
  const references = f32x4.splat(reference);
  for (let at: usize = 0; at < bytes; at += 16) {
    let largest = f32x4.splat(-Infinity);
    let second = largest;
    for (let s = at; s < scenarios * bytes; s += bytes) {
      const bad = badness(f32x4.sub(v128.load(values + s), references), side);
      second = f32x4.pmax(second, f32x4.pmin(largest, bad));
      largest = f32x4.pmax(largest, bad);
    }
    let sum = f32x4.splat(0);
    for (let s = at; s < scenarios * bytes; s += bytes) {
      const excess = f32x4.sub(v128.load(values + s), references);
      const behind = f32x4.sub(largest, badness(excess, side));
      const exponent = f32x4.mul(behind, f32x4.splat(-1 / softness));
      const share = v128.and(inline.always(expLanes(exponent)), f32x4.gt(exponent, f32x4.splat(-16)));
      sum = f32x4.add(sum, share);
      v128.store(shares + s, side === 0 ? v128.or(share, v128.and(excess, f32x4.splat(-0.0))) : share);
      v128.store(gaps + s, f32x4.pmax(behind, f32x4.sub(largest, second)));
    }
    const inverse = f32x4.div(f32x4.splat(1), sum);
    for (let s = at; s < scenarios * bytes; s += bytes)
      v128.store(shares + s, f32x4.mul(v128.load(shares + s), inverse));
    const soft = mulAdd(inline.always(logLanes(sum)), f32x4.splat(softness), largest);
    v128.store(worst + at, mulAdd(soft, f32x4.splat(side < 0 ? -1 : 1), references));
  }
}

/**
 * One scenario's part of the worst case's slope g and curvature h: p·g, and |p|·h plus |g| times the corner's own.
 * That is |p|·(1 − |p|) / τ at the corner. Within `reach` of it, it is at least a fading part of 1 / (2·gap + 4τ),
 * the parabola that bounds the corner from above, so that a step does not run far past it.
 */
export function scenarioSlopes(
  slopes: Floats,
  curvatures: Floats,
  shares: Floats,
  gaps: Floats,
  count: u32,
  softness: f32,
  reach: f32,
  ownSlopes: Floats,
  ownCurvatures: Floats,
): void {
  const fade = f32x4.splat(-1 / max(reach, softness));
  for (let at: usize = 0; at < count << 5; at += 16) {
    const slope = v128.load(slopes + at);
    const share = f32x4.abs(v128.load(shares + at));
    const gap = v128.load(gaps + at);
    const rounded = f32x4.mul(share, f32x4.mul(f32x4.sub(f32x4.splat(1), share), f32x4.splat(1 / softness)));
    const bound = f32x4.div(mulAdd(gap, fade, f32x4.splat(1)), mulAdd(gap, f32x4.splat(2), f32x4.splat(4 * softness)));
    const corner = f32x4.mul(f32x4.abs(slope), f32x4.pmax(rounded, bound));
    v128.store(ownSlopes + at, f32x4.mul(slope, v128.load(shares + at)));
    v128.store(ownCurvatures + at, mulAdd(share, v128.load(curvatures + at), corner));
  }
}
