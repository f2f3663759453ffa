// Further rows of a matrix (tile.ts), for points between its voxels.
import { Bytes, Floats, Uints } from "../pointers";
import { columnEnd, columnStart, highLanes, lookUp, lowLanes, RECORD_BYTES, scaleOf, storeTile } from "./tile";

/** A point's eight voxels: their byte offsets in a vector (u32), and then their shares (f32). */
export const POINT_BYTES: u32 = 64;

function valueAt(dense: usize, point: usize): f32 {
  let sum: f32 = 0;
  for (let at: usize = 0; at < 32; at += 4) sum += load<f32>(dense + load<u32>(point + at)) * load<f32>(point + at, 32);
  return sum;
}

/**
 * Writes the column's records to `records`, and after them those of `tileCount` tiles from `firstTile` on, with eight of
 * `points` in each: Σ share·value. Returns their number, or 0 if the column has nothing near the points. `offsets` places
 * the tiles round them in `dense`, which has `bytes`, and all others in its last tile.
 */
export function appendPoints(
  columns: Uints,
  column: i32,
  offsets: Uints,
  dense: Floats,
  bytes: usize,
  points: Uints,
  firstTile: u32,
  tileCount: u32,
  records: Bytes,
): u32 {
  const start = columnStart(columns, column);
  const end = columnEnd(columns, column);
  let isNear = false;
  for (let record = start; record < end; record += RECORD_BYTES) {
    const at = lookUp(offsets, record);
    if (at === bytes - 32) continue;
    isNear = true;
    v128.store(dense + at, f32x4.mul(lowLanes(record), scaleOf(record)));
    v128.store(dense + at, f32x4.mul(highLanes(record), scaleOf(record)), 16);
  }
  if (!isNear) return 0;
  memory.copy(records, start, end - start);
  let next = records + end - start;
  const lanes = dense + bytes - 32;
  for (let tile: u32 = 0; tile < tileCount; tile++) {
    for (let lane: u32 = 0; lane < 8; lane++, points += POINT_BYTES)
      store<f32>(lanes + 4 * lane, valueAt(dense, points));
    next = storeTile(next, firstTile + tile, v128.load(lanes), v128.load(lanes, 16));
  }
  memory.fill(dense, 0, bytes);
  return <u32>((next - records) / RECORD_BYTES);
}
