// Terms on a mean m = Σ row·x, as a quadratic in m. `meanRows` has a row of f32 for each mean, `meanStride` elements
// apart, `meanCurvatures` an f32 for each, and `slopes` an f32 for each, which follows the spots' moves.
import { mulAdd, sumLanes } from "../lanes";
import { columnEnd, columnStart, highLanes, lowLanes, RECORD_BYTES, scaleOf, tileOf } from "../matrix/tile";
import { Bytes, Floats, Uints } from "../pointers";
import { SweepJob } from "./job";

function rowValue(job: SweepJob, mean: u32, spot: u32): f32 {
  return load<f32>(job.meanRows + ((mean * job.meanStride + spot) << 2));
}

/** The slope Σ slope·row along the spot in lane 0, and the curvature Σ curvature·row² in lane 1. */
export function measureMeans(job: SweepJob, slopes: usize, spot: u32): v128 {
  let slope: f32 = 0;
  let curvature: f32 = 0;
  for (let mean: u32 = 0; mean < job.means; mean++) {
    const value = rowValue(job, mean, spot);
    slope += load<f32>(slopes + (mean << 2)) * value;
    curvature += load<f32>(job.meanCurvatures + (mean << 2)) * value * value;
  }
  return f32x4(slope, curvature, 0, 0);
}

/** slope += curvature·row·change */
export function moveMeans(job: SweepJob, slopes: usize, spot: u32, change: f32): void {
  for (let mean: u32 = 0; mean < job.means; mean++) {
    const moved = load<f32>(job.meanCurvatures + (mean << 2)) * rowValue(job, mean, spot) * change;
    store<f32>(slopes + (mean << 2), load<f32>(slopes + (mean << 2)) + moved);
  }
}

/** The four lanes whose `bits` are set in `byte` keep their values, and the others become 0. */
function chosen(values: v128, byte: u32, bits: v128): v128 {
  return v128.and(values, i32x4.eq(v128.and(i32x4.splat(byte), bits), bits));
}

/**
 * means[j] = scale·Σ M[i, j] over a structure's voxels, for this part's columns of a tile matrix. `lanes` has a byte of
 * lane bits for each tile, 0 outside `firstTile` to `lastTile`. Records rise by tile, so a column beyond those is not read.
 */
export function columnMeans(
  part: i32,
  parts: i32,
  columns: Uints,
  count: i32,
  lanes: Bytes,
  firstTile: u32,
  lastTile: u32,
  scale: f32,
  means: Floats,
): void {
  for (let column = (count * part) / parts; column < (count * (part + 1)) / parts; column++) {
    const end = columnEnd(columns, column);
    const start = firstFrom(columnStart(columns, column), end, firstTile);
    store<f32>(means + (column << 2), scale * sumInLanes(start, end, lanes, lastTile));
  }
}

/** The first record whose tile is at least `tile`. */
function firstFrom(record: usize, end: usize, tile: u32): usize {
  if (record === end || tileOf(end - RECORD_BYTES) < tile) return end;
  for (let count = (end - record) / RECORD_BYTES; count > 1; count -= count >> 1) {
    const middle = record + (count >> 1) * RECORD_BYTES;
    record = select<usize>(middle, record, tileOf(middle - RECORD_BYTES) < tile);
  }
  return record;
}

function sumInLanes(record: usize, end: usize, lanes: usize, lastTile: u32): f32 {
  let sum = f32x4.splat(0);
  for (; record < end && tileOf(record) <= lastTile; record += RECORD_BYTES) {
    const byte = <u32>load<u8>(lanes + tileOf(record));
    if (byte === 0) continue;
    const low = chosen(lowLanes(record), byte, i32x4(1, 2, 4, 8));
    const high = chosen(highLanes(record), byte, i32x4(16, 32, 64, 128));
    sum = mulAdd(f32x4.add(low, high), scaleOf(record), sum);
  }
  return sumLanes(sum);
}
