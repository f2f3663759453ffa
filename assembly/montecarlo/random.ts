// Four xoshiro128+ generators (Blackman and Vigna 2021), side by side in the four vectors at GENERATOR.
import { logLanes, mulAdd } from "../lanes";
import { GAUSSIANS, GENERATOR, POOL_BYTES, UNIFORMS } from "./work";

/** Starts the stream numbered `stream` of `seed`, by SplitMix64. */
export function seedGenerator(work: usize, seed: u32, stream: u32): void {
  let state = scramble(((<u64>seed) << 32) | stream);
  for (let offset: u32 = 0; offset < 64; offset += 8) {
    state += u64Of(0x9e3779b9, 0x7f4a7c15);
    store<u64>(work + offset, scramble(state), GENERATOR);
  }
  store<u32>(work, 0, UNIFORMS);
  store<u32>(work, 0, GAUSSIANS);
}

function u64Of(high: u32, low: u32): u64 {
  return ((<u64>high) << 32) | low;
}

function scramble(bits: u64): u64 {
  const once = (bits ^ (bits >> 30)) * u64Of(0xbf58476d, 0x1ce4e5b9);
  const twice = (once ^ (once >> 27)) * u64Of(0x94d049bb, 0x133111eb);
  return twice ^ (twice >> 31);
}

/** Fills the vectors from `first` up to `end`, of which there is at least one. */
export function fillWithRandomBits(work: usize, first: usize, end: usize): void {
  let a = v128.load(work, GENERATOR);
  let b = v128.load(work, GENERATOR + 16);
  let c = v128.load(work, GENERATOR + 32);
  let d = v128.load(work, GENERATOR + 48);
  let at = first;
  do {
    v128.store(at, i32x4.add(a, d));
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = v128.or(i32x4.shl(d, 11), i32x4.shr_u(d, 21));
    at += 16;
  } while (at < end);
  v128.store(work, a, GENERATOR);
  v128.store(work, b, GENERATOR + 16);
  v128.store(work, c, GENERATOR + 32);
  v128.store(work, d, GENERATOR + 48);
}

function toUniforms(bits: v128): v128 {
  const odd = v128.or(i32x4.shr_u(bits, 8), i32x4.splat(1));
  return f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 0x1000000));
}

/** By Box and Muller: √(−2 ln u)·sin φ, with φ within ±π/2. */
function toGaussians(radii: v128, angles: v128): v128 {
  const radius = f32x4.sqrt(f32x4.abs(f32x4.mul(inline.always(logLanes(toUniforms(radii))), f32x4.splat(2))));
  const angle = f32x4.mul(f32x4.convert_i32x4_s(angles), f32x4.splat(Mathf.PI / 4294967296.0));
  const square = f32x4.mul(angle, angle);
  let series = mulAdd(square, f32x4.splat(1.0 / 362880), f32x4.splat(-1.0 / 5040));
  series = mulAdd(series, square, f32x4.splat(1.0 / 120));
  series = mulAdd(series, square, f32x4.splat(-1.0 / 6));
  series = mulAdd(series, square, f32x4.splat(1));
  return f32x4.mul(f32x4.mul(radius, angle), series);
}

// Single protons take their numbers from two pools, because making many at a time is several times faster.
// A pool starts with the number of its bytes that are left.

function refillUniforms(work: usize): void {
  const first = work + UNIFORMS + 16;
  fillWithRandomBits(work, first, first + POOL_BYTES);
  for (let at = first; at < first + POOL_BYTES; at += 16) v128.store(at, inline.always(toUniforms(v128.load(at))));
  store<u32>(work, POOL_BYTES, UNIFORMS);
}

function refillGaussians(work: usize): void {
  const first = work + GAUSSIANS + 16;
  fillWithRandomBits(work, first, first + 2 * POOL_BYTES);
  let at = first;
  do {
    v128.store(at, inline.always(toGaussians(v128.load(at), v128.load(at, POOL_BYTES))));
    at += 16;
  } while (at < first + POOL_BYTES);
  store<u32>(work, POOL_BYTES, GAUSSIANS);
}

function take(pool: usize): v128 {
  const left = load<u32>(pool);
  store<u32>(pool, left - 16);
  return v128.load(pool + left);
}

/** Four numbers between 0 and 1, and never either. */
export function uniforms(work: usize): v128 {
  if (!load<u32>(work, UNIFORMS)) refillUniforms(work);
  return inline.always(take(work + UNIFORMS));
}

export function uniform(work: usize): f32 {
  return f32x4.extract_lane(uniforms(work), 0);
}

/** Of mean 1. */
export function exponential(work: usize): f32 {
  return max<f32>(-f32x4.extract_lane(logLanes(uniforms(work)), 0), 0);
}

/** Four standard Gaussians. */
export function gaussians(work: usize): v128 {
  if (!load<u32>(work, GAUSSIANS)) refillGaussians(work);
  return inline.always(take(work + GAUSSIANS));
}
