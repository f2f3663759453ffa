// Between the tiles' states (layout.ts) and plain vectors of eight f32 for each tile.
import { addToDoubles, mulAdd, sumDoubles } from "../lanes";
import { GD, GE, HDD, HDE, HEE, STATE_BYTES, UD, UE } from "./layout";

function copyTile(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
}

/** Sets the model of `count` tiles. The last three vectors may be 0 together. */
export function loadModel(states: usize, count: u32, gd: usize, hdd: usize, ge: usize, hde: usize, hee: usize): void {
  for (let at: usize = 0; at < count << 5; at += 32, states += STATE_BYTES) {
    copyTile(states + GD, gd + at);
    copyTile(states + HDD, hdd + at);
    if (ge === 0) continue;
    copyTile(states + GE, ge + at);
    copyTile(states + HDE, hde + at);
    copyTile(states + HEE, hee + at);
  }
}

/** Sets the model ½·h·(d − anchor)² of `count` coarse tiles. */
export function loadCoarseModel(states: usize, count: u32, d: usize, anchor: usize, h: usize): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const state = states + (at >> 5) * STATE_BYTES + (at & 16);
    v128.store(state, f32x4.mul(v128.load(h + at), f32x4.sub(v128.load(d + at), v128.load(anchor + at))), GD);
    v128.store(state, v128.load(h + at), HDD);
  }
}

function moveChange(change: usize, values: usize): void {
  v128.store(values, f32x4.add(v128.load(values), v128.load(change)));
  v128.store(values, f32x4.add(v128.load(values, 16), v128.load(change, 16)), 16);
  v128.store(change, f32x4.splat(0));
  v128.store(change, f32x4.splat(0), 16);
}

/** d += ud on `count` tiles, and e += ue on the first `letCount`. Leaves ud and ue at 0. */
export function applyChanges(states: usize, count: u32, letCount: u32, d: usize, e: usize): void {
  for (let tile: u32 = 0; tile < count; tile++, states += STATE_BYTES) {
    inline.always(moveChange(states + UD, d + (tile << 5)));
    if (tile < letCount) inline.always(moveChange(states + UE, e + (tile << 5)));
  }
}

/** out = from + step·(to − from), on `length` f32. */
export function blend(out: usize, from: usize, to: usize, step: f32, length: u32): void {
  for (let at: usize = 0; at < length << 2; at += 16) {
    const start = v128.load(from + at);
    v128.store(out + at, mulAdd(f32x4.sub(v128.load(to + at), start), f32x4.splat(step), start));
  }
}

/** Σ slope·Δ + ½·factor·curvature·Δ², with Δ = x − anchor, on `length` f32. `slopes` may be 0. */
export function quadratic(x: usize, anchor: usize, slopes: usize, curvatures: usize, factor: f32, length: u32): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < length << 2; at += 16) {
    const change = f32x4.sub(v128.load(x + at), v128.load(anchor + at));
    const slope = slopes === 0 ? f32x4.splat(0) : v128.load(slopes + at);
    const curvature = f32x4.mul(v128.load(curvatures + at), f32x4.splat(0.5 * factor));
    sum = addToDoubles(sum, f32x4.mul(mulAdd(curvature, change, slope), change));
  }
  return sumDoubles(sum);
}

/** √mean((a − b)²), on `length` f32. */
export function rmsDifference(a: usize, b: usize, length: u32): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < length << 2; at += 16) {
    const difference = f32x4.sub(v128.load(a + at), v128.load(b + at));
    sum = addToDoubles(sum, f32x4.mul(difference, difference));
  }
  return sqrt(sumDoubles(sum) / length);
}
