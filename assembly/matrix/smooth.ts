// Takes noise out of a column: along each axis in turn, v ← v − strength·δ⁴v/16. That leaves cubics as they are, and so
// peaks their height, while at full strength it removes what alternates from voxel to voxel.
//
// The work is done in four vectors on the rows, `bytes` apart. Each pass reads one and writes the next, with the bits of
// the lanes rotated, so that its own axis always runs between the halves of a tile. Between columns, the first three
// vectors are 0 in the patient and NaN outside, and a voxel is left alone where its δ⁴ is NaN.
import { mulAdd } from "../lanes";
import { Bytes, Floats, Uints } from "../pointers";
import { columnEnd, columnStart, highLanes, lookUp, lowLanes, RECORD_BYTES, scaleOf, storeTile, tileOf } from "./tile";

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
 * From the first vector to the last, on the `count` tiles whose byte offsets are in `places`. At that offset,
 * `neighbours` has those of the tiles before and after it along z, x and y. `strengths` are in that order too.
 */
export function smoothTiles(
  places: Uints,
  count: u32,
  neighbours: Uints,
  vectors: Floats,
  bytes: usize,
  strengths: Floats,
): void {
  for (let pass: u32 = 0; pass < 3; pass++, vectors += bytes) {
    const strength = load<f32>(strengths + 4 * pass);
    smoothAlong(places, places + 4 * count, neighbours + 8 * pass, vectors, vectors + bytes, strength);
    blank(places, places + 4 * count, vectors);
  }
}

/** Writes the smoothed column's records, on its own tiles, and returns their number. `places` is scratch. */
export function smoothColumn(
  columns: Uints,
  column: i32,
  offsets: Uints,
  places: Uints,
  neighbours: Uints,
  vectors: Floats,
  bytes: usize,
  strengths: Floats,
  records: Bytes,
): u32 {
  const first = columnStart(columns, column);
  const count = <u32>((columnEnd(columns, column) - first) / RECORD_BYTES);
  for (let i: u32 = 0; i < count; i++) {
    const record = first + RECORD_BYTES * i;
    const at = vectors + lookUp(offsets, record);
    store<u32>(places + 4 * i, at - vectors);
    v128.store(at, mulAdd(lowLanes(record), scaleOf(record), v128.load(at)));
    v128.store(at, mulAdd(highLanes(record), scaleOf(record), v128.load(at, 16)), 16);
  }
  smoothTiles(places, count, neighbours, vectors, bytes, strengths);
  let out = records;
  for (let i: u32 = 0; i < count; i++) {
    const at = vectors + 3 * bytes + load<u32>(places + 4 * i);
    // pmax gives its first operand for NaN.
    const low = f32x4.pmax(f32x4.splat(0), v128.load(at));
    const high = f32x4.pmax(f32x4.splat(0), v128.load(at, 16));
    out = inline.always(storeTile(out, tileOf(first + RECORD_BYTES * i), low, high));
  }
  return <u32>((out - records) / RECORD_BYTES);
}
