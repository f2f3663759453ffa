// Products of a tile matrix M (tile.ts) with f32 vectors. `offsets` (u32) gives each tile's byte offset
// in the voxel vector. Threads take columns in turn, in runs of RUN.

import { mulAdd, sumLanes } from "../lanes";
import { Bytes, Floats, Uints } from "../pointers";
import { addColumnScalar, dotColumnScalar } from "./scalar";
import { columnEnd, columnStart, highLanes, lookUp, lowLanes, RECORD_BYTES, scaleOf, tileOf } from "./tile";

const RUN = 16;

export function addColumn(record: usize, end: usize, offsets: usize, weight: f32, y: usize): void {
  const weights = f32x4.splat(weight);
  for (; record < end; record += RECORD_BYTES) {
    const at = y + lookUp(offsets, record);
    const factor = f32x4.mul(scaleOf(record), weights);
    v128.store(at, mulAdd(lowLanes(record), factor, v128.load(at)));
    v128.store(at, mulAdd(highLanes(record), factor, v128.load(at, 16)), 16);
  }
}

function dotColumn(record: usize, end: usize, offsets: usize, y: usize): f32 {
  let sum = f32x4.splat(0);
  for (; record < end; record += RECORD_BYTES) {
    const at = y + lookUp(offsets, record);
    const tile = mulAdd(lowLanes(record), v128.load(at), f32x4.mul(highLanes(record), v128.load(at, 16)));
    sum = mulAdd(tile, scaleOf(record), sum);
  }
  return sumLanes(sum);
}

/**
 * This part's share of scale·Mx. Part 0 writes `y`, and part p > 0 the (p − 1)th vector of `spare`,
 * for addShares. Columns with x = 0 are not read.
 */
export function forward(
  part: i32,
  parts: i32,
  columns: Uints,
  count: i32,
  offsets: Uints,
  x: Floats,
  scale: f32,
  y: Floats,
  spare: Floats,
  bytes: usize,
): void {
  const share = part === 0 ? y : spare + (part - 1) * bytes;
  memory.fill(share, 0, bytes);
  for (let run = part * RUN; run < count; run += parts * RUN) {
    for (let column = run; column < min(run + RUN, count); column++) {
      const weight = load<f32>(x + (column << 2)) * scale;
      if (weight === 0) continue;
      if (SCALAR) addColumnScalar(columnStart(columns, column), columnEnd(columns, column), offsets, weight, share);
      else addColumn(columnStart(columns, column), columnEnd(columns, column), offsets, weight, share);
    }
  }
}

/** y += each of the `shares` vectors in `spare`, always in the same order. */
export function addShares(y: Floats, spare: Floats, shares: i32, bytes: usize): void {
  for (let share = 0; share < shares; share++, spare += bytes) {
    for (let at: usize = 0; at < bytes; at += 16)
      v128.store(y + at, f32x4.add(v128.load(y + at), v128.load(spare + at)));
  }
}

/** out += scale·Mᵀy, for this part's columns. */
export function adjoint(
  part: i32,
  parts: i32,
  columns: Uints,
  count: i32,
  offsets: Uints,
  y: Floats,
  scale: f32,
  out: Floats,
): void {
  for (let run = part * RUN; run < count; run += parts * RUN) {
    for (let column = run; column < min(run + RUN, count); column++) {
      const dot = SCALAR
        ? dotColumnScalar(columnStart(columns, column), columnEnd(columns, column), offsets, y)
        : dotColumn(columnStart(columns, column), columnEnd(columns, column), offsets, y);
      store<f32>(out + (column << 2), load<f32>(out + (column << 2)) + scale * dot);
    }
  }
}

/** out_j += scale·Σᵢ hᵢ·Mᵢⱼ², the diagonal of Mᵀ·diag(h)·M, for this part's columns. */
export function columnCurvatures(
  part: i32,
  parts: i32,
  columns: Uints,
  count: i32,
  offsets: Uints,
  h: Floats,
  scale: f32,
  out: Floats,
): void {
  for (let run = part * RUN; run < count; run += parts * RUN) {
    for (let column = run; column < min(run + RUN, count); column++) {
      const end = columnEnd(columns, column);
      let sum = f32x4.splat(0);
      for (let record = columnStart(columns, column); record < end; record += RECORD_BYTES) {
        const at = h + lookUp(offsets, record);
        const low = f32x4.mul(lowLanes(record), scaleOf(record));
        const high = f32x4.mul(highLanes(record), scaleOf(record));
        const tile = mulAdd(f32x4.mul(low, low), v128.load(at), f32x4.mul(f32x4.mul(high, high), v128.load(at, 16)));
        sum = f32x4.add(sum, tile);
      }
      store<f32>(out + (column << 2), load<f32>(out + (column << 2)) + scale * sumLanes(sum));
    }
  }
}

/**
 * For this part's columns, counts the records whose tile has `wanted[tile]` (u8) set, into the table `selected`.
 * Where that table has an address, also copies them there.
 */
export function selectTiles(part: i32, parts: i32, columns: Uints, count: i32, wanted: Bytes, selected: Uints): void {
  for (let column = (part * count) / parts; column < ((part + 1) * count) / parts; column++) {
    const first = columnStart(selected, column);
    const end = columnEnd(columns, column);
    let found: u32 = 0;
    for (let record = columnStart(columns, column); record < end; record += RECORD_BYTES) {
      const isWanted = load<u8>(wanted + tileOf(record)) !== 0;
      if (first !== 0 && isWanted) {
        store<u32>(first + found * RECORD_BYTES, load<u32>(record));
        v128.store(first + found * RECORD_BYTES, v128.load(record, 4), 4);
      }
      found += <u32>isWanted;
    }
    store<u32>(selected + (column << 3), found, 4);
  }
}
