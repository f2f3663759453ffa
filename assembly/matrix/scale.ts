// From dense tiles to tile records (tile.ts) or to a voxel vector, and records times a factor for each voxel.
import { mulAdd } from "../lanes";
import { Bytes, Floats, Ints, Uints } from "../pointers";
import {
  columnEnd,
  columnStart,
  highLanes,
  lookUp,
  lowLanes,
  RECORD_BYTES,
  scaleOf,
  storeTile,
  TILE_BYTES,
  tileOf,
} from "./tile";

/** Writes `scale` times the eight `values` of each of the rising `tiles` to `records`, and returns their number. */
export function packTiles(tiles: Ints, count: u32, values: Floats, scale: f32, records: Bytes): u32 {
  const factor = f32x4.splat(scale);
  let next = records;
  for (let i: u32 = 0; i < count; i++) {
    const at = values + i * TILE_BYTES;
    const tile = load<u32>(tiles + (i << 2));
    next = storeTile(next, tile, f32x4.mul(v128.load(at), factor), f32x4.mul(v128.load(at, 16), factor));
  }
  return <u32>((next - records) / RECORD_BYTES);
}

/** Adds `weight` times the eight `values` of each of `tiles` to `sums`, a voxel vector by `offsets`. */
export function addTiles(tiles: Ints, count: u32, values: Floats, weight: f32, offsets: Uints, sums: Floats): void {
  const factor = f32x4.splat(weight);
  for (const end = tiles + (count << 2); tiles < end; tiles += 4, values += TILE_BYTES) {
    const at = sums + load<u32>(offsets + (load<u32>(tiles) << 2));
    v128.store(at, mulAdd(v128.load(values), factor, v128.load(at)));
    v128.store(at, mulAdd(v128.load(values, 16), factor, v128.load(at, 16)), 16);
  }
}

/** Multiplies the columns in place by `factors`, a voxel vector by `offsets`. */
export function scaleColumns(part: i32, parts: i32, columns: Uints, count: i32, offsets: Uints, factors: Floats): void {
  for (let column = part; column < count; column += parts) {
    const start = columnStart(columns, column);
    const end = columnEnd(columns, column);
    let next = start;
    for (let record = start; record < end; record += RECORD_BYTES) {
      const at = factors + lookUp(offsets, record);
      const low = f32x4.mul(f32x4.mul(lowLanes(record), scaleOf(record)), v128.load(at));
      const high = f32x4.mul(f32x4.mul(highLanes(record), scaleOf(record)), v128.load(at, 16));
      next = storeTile(next, tileOf(record), low, high);
    }
    store<u32>(columns + ((<usize>column) << 3), (next - start) / RECORD_BYTES, 4);
  }
}
