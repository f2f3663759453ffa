// Tile records (tile.ts) from dense tiles, and from other records times a factor for each voxel.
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

/** Writes the column times `factors`, a voxel vector by `offsets`, to `records`, and returns their number. */
export function scaleColumn(columns: Uints, column: i32, offsets: Uints, factors: Floats, records: Bytes): u32 {
  const end = columnEnd(columns, column);
  let next = records;
  for (let record = columnStart(columns, column); record < end; record += RECORD_BYTES) {
    const at = factors + lookUp(offsets, record);
    const low = f32x4.mul(f32x4.mul(lowLanes(record), scaleOf(record)), v128.load(at));
    const high = f32x4.mul(f32x4.mul(highLanes(record), scaleOf(record)), v128.load(at, 16));
    next = storeTile(next, tileOf(record), low, high);
  }
  return <u32>((next - records) / RECORD_BYTES);
}
