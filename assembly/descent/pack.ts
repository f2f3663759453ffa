// Tile matrices (matrix/tile.ts) to the sweep matrix (layout.ts).

import { mulAdd, sumLanes } from "../lanes";
import {
  columnEnd,
  columnStart,
  highLanes,
  lowLanes,
  RECORD_BYTES,
  roundToU16,
  SCALE_BITS,
  scaleOf,
  tileOf,
} from "../matrix/tile";
import { Floats, OptionalUints, Uints } from "../pointers";
import { ADDRESS, MIXED_BYTES, MIXED_COUNT, PLAIN_BYTES, PLAIN_COUNT, SCALE_A, SCALE_C, STATE_BYTES } from "./layout";

// A tile's place is two u32: the offset of its state plus one of these, or 0; and 1 + its coarse cell, or 0.
const PLAIN: u32 = 1;
const MIXED: u32 = 2;
const KIND_BITS: u32 = 3;
const SMALLEST_SCALE_BITS: u32 = 1 << 23;

function placeOf(places: usize, record: usize): u32 {
  return load<u32>(places + (tileOf(record) << 3));
}

function cellOf(places: usize, record: usize): u32 {
  return load<u32>(places + (tileOf(record) << 3), 4);
}

/** The largest scale among the records that have one of the `kinds`, or, if asked, a coarse cell. */
function commonScale(record: usize, end: usize, places: usize, kinds: u32, withCells: bool): f32 {
  let largest = SMALLEST_SCALE_BITS;
  for (; record < end; record += RECORD_BYTES) {
    const wanted = (placeOf(places, record) & kinds) | (withCells ? cellOf(places, record) : 0);
    largest = max(largest, select<u32>(load<u32>(record) & SCALE_BITS, 0, wanted !== 0));
  }
  return reinterpret<f32>(largest);
}

function rescaled(record: usize, inverseScale: v128): v128 {
  const factor = f32x4.mul(scaleOf(record), inverseScale);
  return roundToU16(f32x4.mul(lowLanes(record), factor), f32x4.mul(highLanes(record), factor));
}

function skipToMixed(record: usize, end: usize, places: usize): usize {
  while (record < end && (placeOf(places, record) & MIXED) === 0) record += RECORD_BYTES;
  return record;
}

/** Merges the two columns, since either may lack a tile that the other has. */
function writeMixed(
  out: usize,
  a: usize,
  aEnd: usize,
  c: usize,
  cEnd: usize,
  places: usize,
  scaleA: f32,
  scaleC: f32,
): usize {
  const inverseA = f32x4.splat(1 / scaleA);
  const inverseC = f32x4.splat(1 / scaleC);
  for (; ; out += MIXED_BYTES) {
    a = inline.always(skipToMixed(a, aEnd, places));
    c = inline.always(skipToMixed(c, cEnd, places));
    if (a === aEnd && c === cEnd) break;
    const tileA = a < aEnd ? tileOf(a) : u32.MAX_VALUE;
    const tileC = c < cEnd ? tileOf(c) : u32.MAX_VALUE;
    store<u32>(out, placeOf(places, tileA <= tileC ? a : c) & ~KIND_BITS);
    v128.store(out, tileA <= tileC ? inline.always(rescaled(a, inverseA)) : i32x4.splat(0), 4);
    v128.store(out, tileC <= tileA ? inline.always(rescaled(c, inverseC)) : i32x4.splat(0), 20);
    if (tileA <= tileC) a += RECORD_BYTES;
    if (tileC <= tileA) c += RECORD_BYTES;
  }
  return out;
}

function writePlain(out: usize, record: usize, end: usize, places: usize, scale: f32): usize {
  const inverse = f32x4.splat(1 / scale);
  for (; record < end; record += RECORD_BYTES) {
    if ((placeOf(places, record) & PLAIN) === 0) continue;
    store<u32>(out, placeOf(places, record) & ~KIND_BITS);
    v128.store(out, inline.always(rescaled(record, inverse)), 4);
    out += PLAIN_BYTES;
  }
  return out;
}

/**
 * Writes each fine tile's mean into its lane of a coarse record, and to `detail` the sum of squares that the means
 * lose. `written` (u32, all 0 before and after) remembers where each coarse tile's record is.
 */
function writeCoarse(
  out: usize,
  record: usize,
  end: usize,
  places: usize,
  scale: f32,
  firstState: u32,
  written: usize,
  detail: usize,
): usize {
  const first = out;
  let squares = f32x4.splat(0);
  let meanSquares: f32 = 0;
  for (; record < end; record += RECORD_BYTES) {
    if (cellOf(places, record) === 0) continue;
    const cell = cellOf(places, record) - 1;
    let coarse = <usize>load<u32>(written + ((cell >> 3) << 2));
    if (coarse === 0) {
      coarse = out;
      out += PLAIN_BYTES;
      store<u32>(written + ((cell >> 3) << 2), coarse);
      store<u32>(coarse, firstState + (cell >> 3) * STATE_BYTES);
      v128.store(coarse, i32x4.splat(0), 4);
    }
    const factor = f32x4.mul(scaleOf(record), f32x4.splat(1 / scale));
    const low = f32x4.mul(lowLanes(record), factor);
    const high = f32x4.mul(highLanes(record), factor);
    const mean = sumLanes(f32x4.add(low, high)) * 0.125;
    squares = f32x4.add(squares, mulAdd(low, low, f32x4.mul(high, high)));
    meanSquares += mean * mean;
    store<u16>(coarse + ((cell & 7) << 1), reinterpret<u32>(mean + 8388608), 4);
  }
  for (let coarse = first; coarse < out; coarse += PLAIN_BYTES) {
    store<u32>(written + (((load<u32>(coarse) - firstState) / STATE_BYTES) << 2), 0);
  }
  store<f32>(detail, load<f32>(detail) + max<f32>(0, sumLanes(squares) - 8 * meanSquares) * scale * scale);
  return out;
}

/**
 * Packs one scenario's entries, which lie `entryStride` bytes apart from `entries` on. `columnsC` may be 0.
 * Each part has a cursor of four u32: its next column, its last + 1, and the start and end of the memory that it may
 * fill. It stops where the next column might not fit, and is then called again with more.
 * `written` has `coarseTiles` zeroed u32 for each part.
 */
export function packSweepColumns(
  part: i32,
  _parts: i32,
  cursors: Uints,
  columnsA: Uints,
  columnsC: OptionalUints,
  places: Uints,
  coarseTiles: u32,
  firstCoarseState: u32,
  written: Uints,
  entries: Uints,
  entryStride: usize,
  details: Floats,
): void {
  const cursor = cursors + (part << 4);
  let out = <usize>load<u32>(cursor, 8);
  let column = load<i32>(cursor);
  for (; column < load<i32>(cursor, 4); column++) {
    const a = columnStart(columnsA, column);
    const aEnd = columnEnd(columnsA, column);
    const c: usize = columnsC === 0 ? 0 : columnStart(columnsC, column);
    const cEnd: usize = columnsC === 0 ? 0 : columnEnd(columnsC, column);
    if ((aEnd - a) * 3 + (cEnd - c) * 2 > load<u32>(cursor, 12) - out) break;
    const entry = entries + column * entryStride;
    const scaleC = commonScale(c, cEnd, places, MIXED, false);
    // A sweep squares scaleC / scaleA, which must stay finite where A is empty and C is not.
    const scaleA = max(commonScale(a, aEnd, places, KIND_BITS, true), scaleC / 65536);
    const plain = columnsC === 0 ? out : writeMixed(out, a, aEnd, c, cEnd, places, scaleA, scaleC);
    let end = writePlain(plain, a, aEnd, places, scaleA);
    if (coarseTiles > 0) {
      const own = written + ((part * coarseTiles) << 2);
      end = writeCoarse(end, a, aEnd, places, scaleA, firstCoarseState, own, details + (column << 2));
    }
    store<u32>(entry, out, ADDRESS);
    store<u32>(entry, (plain - out) / MIXED_BYTES, MIXED_COUNT);
    store<u32>(entry, (end - plain) / PLAIN_BYTES, PLAIN_COUNT);
    store<f32>(entry, scaleA, SCALE_A);
    store<f32>(entry, scaleC, SCALE_C);
    out = end;
  }
  store<i32>(cursor, column);
  store<u32>(cursor, out, 8);
}

/** coarse[cells[i]] = the sum of tile i of `fine`, for `count` tiles, and returns the sum of all. */
export function sumTiles(fine: Floats, cells: Uints, count: u32, coarse: Floats): f64 {
  let total: f64 = 0;
  for (let tile: u32 = 0; tile < count; tile++) {
    const sum = sumLanes(f32x4.add(v128.load(fine + (tile << 5)), v128.load(fine + (tile << 5), 16)));
    store<f32>(coarse + (load<u32>(cells + (tile << 2)) << 2), sum);
    total += sum;
  }
  return total;
}

/** Writes each column's first and last tile, or 0 for an empty one, to `spans` (u32 pairs). */
export function columnSpans(columns: Uints, count: i32, spans: Uints): void {
  for (let column = 0; column < count; column++, spans += 8) {
    const start = columnStart(columns, column);
    const end = columnEnd(columns, column);
    store<u32>(spans, start < end ? tileOf(start) : 0);
    store<u32>(spans, start < end ? tileOf(end - RECORD_BYTES) : 0, 4);
  }
}
