// Takes noise out of a dose: along each axis in turn, v ← v − strength·δ⁴v/16. That leaves cubics as they are, and so
// peaks their height, while at full strength it removes what alternates from voxel to voxel.
//
// The work is done in four vectors on the rows, `bytes` apart. Each pass reads one and writes the next, with the bits of
// the lanes rotated, so that its own axis always runs between the halves of a tile. Between calls, the first three
// vectors are 0 in the patient and NaN outside, and a voxel is left alone where its δ⁴ is NaN.
import { mulAdd } from "../lanes";
import { Floats, Ints, Uints } from "../pointers";

function corrected(a: v128, b: v128, middle: v128, d: v128, e: v128, gain: v128): v128 {
  const outer = mulAdd(middle, f32x4.splat(6), f32x4.add(a, e));
  const change = f32x4.mul(mulAdd(f32x4.add(b, d), f32x4.splat(-4), outer), gain);
  return f32x4.sub(middle, v128.and(change, f32x4.eq(change, change)));
}

function smoothAlong(places: usize, end: usize, neighbours: usize, from: usize, to: usize, strength: f32): void {
  const gain = f32x4.splat(strength / 16);
  for (; places < end; places += 4) {
    const at = load<u32>(places);
    const before = from + load<u32>(neighbours + at);
    const after = from + load<u32>(neighbours + at, 4);
    const low = v128.load(from + at);
    const high = v128.load(from + at, 16);
    const first = inline.always(corrected(v128.load(before), v128.load(before, 16), low, high, v128.load(after), gain));
    const second = inline.always(
      corrected(v128.load(before, 16), low, high, v128.load(after), v128.load(after, 16), gain),
    );
    v128.store(to + at, v128.shuffle<f32>(first, second, 0, 4, 1, 5));
    v128.store(to + at, v128.shuffle<f32>(first, second, 2, 6, 3, 7), 16);
  }
}

/** Numbers become 0, and NaN stays. */
function blank(places: usize, end: usize, vector: usize): void {
  for (; places < end; places += 4) {
    const at = vector + load<u32>(places);
    v128.store(at, f32x4.mul(v128.load(at), f32x4.splat(0)));
    v128.store(at, f32x4.mul(v128.load(at, 16), f32x4.splat(0)), 16);
  }
}

/**
 * Smooths the eight `values` of each of `count` `tiles` in place, and keeps them at `lowest` or above. Other tiles count
 * as 0. `offsets` has each tile's byte offset in a vector, and at that offset `neighbours` has those of the tiles before
 * and after it along z, x and y. `strengths` are in that order too. `places` is scratch.
 */
export function smoothTiles(
  tiles: Ints,
  count: u32,
  values: Floats,
  lowest: f32,
  offsets: Uints,
  places: Uints,
  neighbours: Uints,
  vectors: Floats,
  bytes: usize,
  strengths: Floats,
): void {
  for (let i: u32 = 0; i < count; i++) {
    const place = load<u32>(offsets + 4 * load<u32>(tiles + 4 * i));
    store<u32>(places + 4 * i, place);
    v128.store(vectors + place, f32x4.add(v128.load(vectors + place), v128.load(values + 32 * i)));
    v128.store(vectors + place, f32x4.add(v128.load(vectors + place, 16), v128.load(values + 32 * i, 16)), 16);
  }
  for (let pass: u32 = 0; pass < 3; pass++, vectors += bytes) {
    const strength = load<f32>(strengths + 4 * pass);
    smoothAlong(places, places + 4 * count, neighbours + 8 * pass, vectors, vectors + bytes, strength);
    blank(places, places + 4 * count, vectors);
  }
  for (let half: u32 = 0; half < 2 * count; half++) {
    const smooth = v128.load(vectors + load<u32>(places + 4 * (half >> 1)) + 16 * (half & 1));
    v128.store(values + 16 * half, v128.and(f32x4.pmax(f32x4.splat(lowest), smooth), f32x4.eq(smooth, smooth)));
  }
}

/** v ← (before + 2·v + after) / 4 along each axis, in a vector of `count` tiles with `neighbours` as above. */
export function blurTiles(count: u32, neighbours: Uints, values: Floats, scratch: Floats): void {
  const quarter = f32x4.splat(0.25);
  for (let pass: u32 = 0; pass < 3; pass++) {
    for (let at: usize = 0; at < 32 * count; at += 32) {
      const low = v128.load(values + at);
      const high = v128.load(values + at, 16);
      const both = f32x4.add(low, high);
      const before = v128.load(values + load<u32>(neighbours + at + 8 * pass), 16);
      const after = v128.load(values + load<u32>(neighbours + at + 8 * pass, 4));
      const first = f32x4.mul(f32x4.add(f32x4.add(before, low), both), quarter);
      const second = f32x4.mul(f32x4.add(f32x4.add(after, high), both), quarter);
      v128.store(scratch + at, v128.shuffle<f32>(first, second, 0, 4, 1, 5));
      v128.store(scratch + at, v128.shuffle<f32>(first, second, 2, 6, 3, 7), 16);
    }
    memory.copy(values, scratch, 32 * count);
  }
}

/** a ← min(a / b, most), or 1 where b is 0. */
export function divideUpTo(a: Floats, b: Floats, length: u32, most: f32): void {
  for (let at: usize = 0; at < 4 * length; at += 16) {
    const ratio = f32x4.pmin(f32x4.splat(most), f32x4.div(v128.load(a + at), v128.load(b + at)));
    v128.store(a + at, v128.bitselect(ratio, f32x4.splat(1), f32x4.gt(v128.load(b + at), f32x4.splat(0))));
  }
}

function isNear(raw: v128, smooth: v128, share: f32): v128 {
  return f32x4.le(f32x4.abs(f32x4.sub(smooth, raw)), f32x4.mul(raw, f32x4.splat(share)));
}

/** Gives a voxel its raw values again where smoothing changed its dose or LET × dose by more than `share`. */
export function keepSmallChanges(
  rawDose: Floats,
  rawLetDose: Floats,
  rawNoise: Floats,
  dose: Floats,
  letDose: Floats,
  noise: Floats,
  length: u32,
  share: f32,
): void {
  for (let at: usize = 0; at < 4 * length; at += 16) {
    const kept = v128.and(
      inline.always(isNear(v128.load(rawDose + at), v128.load(dose + at), share)),
      inline.always(isNear(v128.load(rawLetDose + at), v128.load(letDose + at), share)),
    );
    v128.store(dose + at, v128.bitselect(v128.load(dose + at), v128.load(rawDose + at), kept));
    v128.store(letDose + at, v128.bitselect(v128.load(letDose + at), v128.load(rawLetDose + at), kept));
    v128.store(noise + at, v128.bitselect(v128.load(noise + at), v128.load(rawNoise + at), kept));
  }
}
