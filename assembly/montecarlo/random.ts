// Four xoshiro128++ generators (Blackman and Vigna 2021), side by side in the four vectors at GENERATOR.
import { logLanes, mulAdd } from "../lanes";
import { GENERATOR } from "./work";

/** Starts the stream numbered `stream` of `seed`, by SplitMix64. */
export function seedGenerator(work: usize, seed: u32, stream: u32): void {
  let state = scramble(((<u64>seed) << 32) | stream);
  for (let offset: u32 = 0; offset < 64; offset += 8) {
    state += u64Of(0x9e3779b9, 0x7f4a7c15);
    store<u64>(work + offset, scramble(state), GENERATOR);
  }
}

function u64Of(high: u32, low: u32): u64 {
  return ((<u64>high) << 32) | low;
}

function scramble(bits: u64): u64 {
  const once = (bits ^ (bits >> 30)) * u64Of(0xbf58476d, 0x1ce4e5b9);
  const twice = (once ^ (once >> 27)) * u64Of(0x94d049bb, 0x133111eb);
  return twice ^ (twice >> 31);
}

function rotated(bits: v128, by: i32): v128 {
  return v128.or(i32x4.shl(bits, by), i32x4.shr_u(bits, 32 - by));
}

export function randomBits(work: usize): v128 {
  const a = v128.load(work, GENERATOR);
  const b = v128.load(work, GENERATOR + 16);
  const c = v128.xor(v128.load(work, GENERATOR + 32), a);
  const d = v128.load(work, GENERATOR + 48);
  const e = v128.xor(d, b);
  v128.store(work, v128.xor(a, e), GENERATOR);
  v128.store(work, v128.xor(b, c), GENERATOR + 16);
  v128.store(work, v128.xor(c, i32x4.shl(b, 9)), GENERATOR + 32);
  v128.store(work, inline.always(rotated(e, 11)), GENERATOR + 48);
  return i32x4.add(inline.always(rotated(i32x4.add(a, d), 7)), a);
}

/** Four numbers between 0 and 1, and never either. */
export function uniforms(work: usize): v128 {
  const odd = v128.or(i32x4.shr_u(inline.always(randomBits(work)), 8), i32x4.splat(1));
  return f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 0x1000000));
}

export function uniform(work: usize): f32 {
  return f32x4.extract_lane(uniforms(work), 0);
}

/** Of mean 1. */
export function exponential(work: usize): f32 {
  return max<f32>(-f32x4.extract_lane(logLanes(uniforms(work)), 0), 0);
}

/** Four standard Gaussians, by Box and Muller: √(−2 ln u)·sin φ, with φ within ±π/2. */
export function gaussians(work: usize): v128 {
  const radius = f32x4.sqrt(f32x4.abs(f32x4.mul(logLanes(uniforms(work)), f32x4.splat(2))));
  const angle = mulAdd(uniforms(work), f32x4.splat(Mathf.PI), f32x4.splat(-Mathf.PI / 2));
  const square = f32x4.mul(angle, angle);
  let series = mulAdd(square, f32x4.splat(1.0 / 362880), f32x4.splat(-1.0 / 5040));
  series = mulAdd(series, square, f32x4.splat(1.0 / 120));
  series = mulAdd(series, square, f32x4.splat(-1.0 / 6));
  series = mulAdd(series, square, f32x4.splat(1));
  return f32x4.mul(f32x4.mul(radius, angle), series);
}
