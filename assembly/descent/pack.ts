// Tile matrices (matrix/tile.ts) to the sweep matrix (layout.ts).

import {
  columnEnd,
  columnStart,
  highLanes,
  lookUp,
  lowLanes,
  RECORD_BYTES,
  roundToU16,
  SCALE_BITS,
  scaleOf,
  tileOf,
} from "../matrix/tile";
import { Uints } from "../pointers";
import { coarseScratchBytes, sumCells, writeCoarse } from "./coarse";
import { ADDRESS, MIXED_BYTES, MIXED_COUNT, PLAIN_BYTES, PLAIN_COUNT, SCALE_A, SCALE_C } from "./layout";
import { PackJob } from "./pack-job";

// A tile's place is the offset of its state plus 1 if it is plain and 2 if it is mixed, or 0 if it has no state.
const MIXED: u32 = 2;
const KIND_BITS: u32 = 3;
const SMALLEST_SCALE_BITS: u32 = 1 << 23;

/** For one part of `packSweepColumns`: the cells' sums, and three lists of records. */
export function sweepScratchBytes(coarseTiles: u32, longest: u32): usize {
  return (coarseScratchBytes(coarseTiles) + 12 * (longest + 1) + 63) & ~63;
}

/** Lists the addresses of the records whose place has one of the `kinds`, without branching on them. Returns the list's end. */
function listPlaced(record: usize, end: usize, places: usize, kinds: u32, list: usize): usize {
  for (; record < end; record += RECORD_BYTES) {
    store<u32>(list, record);
    list += (<usize>((lookUp(places, record) & kinds) !== 0)) << 2;
  }
  return list;
}

/** Keeps the listed records that are mixed, and moves the others to `rest`. Returns the end of those kept. */
function keepMixed(list: usize, end: usize, places: usize, rest: usize): usize {
  let kept = list;
  for (; list < end; list += 4) {
    const record = load<u32>(list);
    const step = (lookUp(places, record) & MIXED) << 1;
    store<u32>(kept, record);
    store<u32>(rest, record);
    kept += step;
    rest += 4 - step;
  }
  return kept;
}

function largestScale(list: usize, end: usize): f32 {
  let largest = SMALLEST_SCALE_BITS;
  for (; list < end; list += 4) largest = max(largest, load<u32>(load<u32>(list)) & SCALE_BITS);
  return reinterpret<f32>(largest);
}

function rescaled(record: usize, inverseScale: v128): v128 {
  const factor = f32x4.mul(scaleOf(record), inverseScale);
  return roundToU16(f32x4.mul(lowLanes(record), factor), f32x4.mul(highLanes(record), factor));
}

/** Merges two lists, since either column may lack a tile that the other has. */
function writeMixed(
  out: usize,
  listA: usize,
  endA: usize,
  listC: usize,
  endC: usize,
  places: usize,
  scaleA: f32,
  scaleC: f32,
): usize {
  const inverseA = f32x4.splat(1 / scaleA);
  const inverseC = f32x4.splat(1 / scaleC);
  for (; listA < endA || listC < endC; out += MIXED_BYTES) {
    const a = load<u32>(listA);
    const c = load<u32>(listC);
    const tileA = listA < endA ? tileOf(a) : u32.MAX_VALUE;
    const tileC = listC < endC ? tileOf(c) : u32.MAX_VALUE;
    store<u32>(out, lookUp(places, tileA <= tileC ? a : c) & ~KIND_BITS);
    v128.store(out, tileA <= tileC ? inline.always(rescaled(a, inverseA)) : i32x4.splat(0), 4);
    v128.store(out, tileC <= tileA ? inline.always(rescaled(c, inverseC)) : i32x4.splat(0), 20);
    if (tileA <= tileC) listA += 4;
    if (tileC <= tileA) listC += 4;
  }
  return out;
}

function writePlain(out: usize, list: usize, end: usize, places: usize, scale: f32): usize {
  const inverse = f32x4.splat(1 / scale);
  for (; list < end; list += 4, out += PLAIN_BYTES) {
    const record = load<u32>(list);
    store<u32>(out, lookUp(places, record) & ~KIND_BITS);
    v128.store(out, inline.always(rescaled(record, inverse)), 4);
  }
  return out;
}

/** Writes the column's records from `out` on, and returns their end. */
function packColumn(job: PackJob, scratch: usize, column: i32, out: usize): usize {
  const places = job.places;
  const listBytes = 4 * (job.longest + 1);
  const listA = scratch + coarseScratchBytes(job.coarseTiles);
  const listC = listA + listBytes;
  const listPlain = listC + listBytes;
  const a = columnStart(job.columnsA, column);
  const aEnd = columnEnd(job.columnsA, column);
  const placedEnd = listPlaced(a, aEnd, places, KIND_BITS, listA);
  const endC =
    job.columnsC === 0
      ? listC
      : listPlaced(columnStart(job.columnsC, column), columnEnd(job.columnsC, column), places, MIXED, listC);
  const scaleC = largestScale(listC, endC);
  const ofCells = job.coarseTiles > 0 ? sumCells(job, scratch, a, aEnd, job.details + (column << 2)) : <f32>0;
  const scaleA = max(largestScale(listA, placedEnd), ofCells);
  const endA = keepMixed(listA, placedEnd, places, listPlain);
  const plain = writeMixed(out, listA, endA, listC, endC, places, scaleA, scaleC);
  let end = writePlain(plain, listPlain, listPlain + placedEnd - endA, places, scaleA);
  if (job.coarseTiles > 0) end = writeCoarse(job, scratch, end, scaleA, job.details + (column << 2));
  const entry = job.entries + column * job.entryStride;
  store<u32>(entry, out, ADDRESS);
  store<u32>(entry, (plain - out) / MIXED_BYTES, MIXED_COUNT);
  store<u32>(entry, (end - plain) / PLAIN_BYTES, PLAIN_COUNT);
  store<f32>(entry, scaleA, SCALE_A);
  store<f32>(entry, scaleC, SCALE_C);
  return end;
}

/**
 * Each part has a cursor of four u32: its next column, its last + 1, and the start and end of the memory that it may
 * fill. It stops where the next column might not fit, and is then called again with more.
 */
export function packSweepColumns(part: i32, _parts: i32, job: PackJob, cursors: Uints): void {
  const cursor = cursors + (part << 4);
  let out = <usize>load<u32>(cursor, 8);
  let column = load<i32>(cursor);
  for (; column < load<i32>(cursor, 4); column++) {
    const bytesA = columnEnd(job.columnsA, column) - columnStart(job.columnsA, column);
    const bytesC: usize = job.columnsC === 0 ? 0 : columnEnd(job.columnsC, column) - columnStart(job.columnsC, column);
    if (bytesA * 3 + bytesC * 2 > load<u32>(cursor, 12) - out) break;
    out = packColumn(job, job.scratch + part * job.scratchBytes, column, out);
  }
  store<i32>(cursor, column);
  store<u32>(cursor, out, 8);
}
