// The background's part of a column: its mean in each cell of `cellVoxels` voxels, and the sum of squares that the
// means lose, which is its detail. Eight cells make a coarse tile. `cells` has 8 + the cell's number for each tile of the
// grid, or 0 outside the background.
//
// The scratch has four f32 sums for each cell, after eight cells for all that is outside, and then a mark for each tile.
import { maxLane, mulAdd, sumLanes } from "../lanes";
import { highLanes, lookUp, lowLanes, RECORD_BYTES, roundToU16, scaleOf } from "../matrix/tile";
import { Floats, Ints, Uints } from "../pointers";
import { PLAIN_BYTES, STATE_BYTES } from "./layout";
import { PackJob } from "./pack-job";

const SUMS_BYTES: usize = 8 * 16;

function marksOf(scratch: usize, coarseTiles: u32): usize {
  return scratch + (coarseTiles + 1) * SUMS_BYTES;
}

export function coarseScratchBytes(coarseTiles: u32): usize {
  return marksOf(0, coarseTiles) + ((coarseTiles + 16) & ~15);
}

/** Adds the records to their cells' sums, and writes the sum of their squares to `detail`. Returns their largest scale. */
export function sumCells(job: PackJob, scratch: usize, record: usize, end: usize, detail: usize): f32 {
  const cells = job.cells;
  const marks = marksOf(scratch, job.coarseTiles);
  let squares = f32x4.splat(0);
  let largest = squares;
  for (; record < end; record += RECORD_BYTES) {
    const cell = lookUp(cells, record);
    const scale = v128.and(scaleOf(record), i32x4.splat(-(<i32>(cell !== 0))));
    const low = f32x4.mul(lowLanes(record), scale);
    const high = f32x4.mul(highLanes(record), scale);
    const sums = scratch + (cell << 4);
    v128.store(sums, f32x4.add(v128.load(sums), f32x4.add(low, high)));
    store<u8>(marks + (cell >> 3), 0xff);
    squares = f32x4.add(squares, mulAdd(low, low, f32x4.mul(high, high)));
    largest = f32x4.pmax(largest, scale);
  }
  store<f32>(detail, sumLanes(squares));
  return maxLane(largest);
}

/** The totals of four cells, whose sums it clears. */
function takeTotals(sums: usize): v128 {
  const totals = f32x4(
    sumLanes(v128.load(sums)),
    sumLanes(v128.load(sums, 16)),
    sumLanes(v128.load(sums, 32)),
    sumLanes(v128.load(sums, 48)),
  );
  v128.store(sums, f32x4.splat(0));
  v128.store(sums, f32x4.splat(0), 16);
  v128.store(sums, f32x4.splat(0), 32);
  v128.store(sums, f32x4.splat(0), 48);
  return totals;
}

/**
 * Empties the sums into records, and takes what those hold off `detail`. A coarse tile with under `leastShare` of the
 * column's squares gets no record. Returns the records' end.
 */
export function writeCoarse(job: PackJob, scratch: usize, out: usize, scale: f32, detail: usize): usize {
  const marks = marksOf(scratch, job.coarseTiles);
  const toMean = f32x4.splat(1 / job.cellVoxels);
  const inverse = f32x4.splat(1 / scale);
  let left = load<f32>(detail);
  const least = job.leastShare * left;
  store<u8>(marks, 0);
  for (let first: u32 = 0; first <= job.coarseTiles; first += 16) {
    for (let found = i8x16.bitmask(v128.load(marks + first)); found !== 0; found &= found - 1) {
      const tile = first + ctz(found);
      const low = f32x4.mul(inline.always(takeTotals(scratch + tile * SUMS_BYTES)), toMean);
      const high = f32x4.mul(inline.always(takeTotals(scratch + tile * SUMS_BYTES + 64)), toMean);
      const squares = job.cellVoxels * sumLanes(mulAdd(low, low, f32x4.mul(high, high)));
      if (squares <= least) continue;
      left -= squares;
      store<u32>(out, job.firstCoarseState + (tile - 1) * STATE_BYTES);
      v128.store(out, roundToU16(f32x4.mul(low, inverse), f32x4.mul(high, inverse)), 4);
      out += PLAIN_BYTES;
    }
    v128.store(marks + first, i8x16.splat(0));
  }
  store<f32>(detail, max<f32>(left, 0));
  return out;
}

/**
 * Fills `cells` for the `count` listed tiles of a grid of tilesY × tilesX × any, with cells of 2^shift tiles along each
 * axis. Returns the number of coarse tiles that occur. `numbers` has a zeroed u32 for each tile.
 */
export function numberCells(
  tiles: Ints,
  count: u32,
  tilesY: u32,
  tilesX: u32,
  shift: u32,
  numbers: Uints,
  cells: Uints,
): u32 {
  let coarseTiles: u32 = 0;
  for (let at = tiles; at < tiles + (count << 2); at += 4) {
    const tile = load<u32>(at);
    const line = tile / tilesY;
    const y = (tile - line * tilesY) >> shift;
    const x = (line % tilesX) >> shift;
    const z = (line / tilesX) >> shift;
    const number = numbers + (((y >> 1) + tilesY * ((x >> 1) + tilesX * (z >> 1))) << 2);
    if (load<u32>(number) === 0) store<u32>(number, ++coarseTiles);
    store<u32>(cells + (tile << 2), 8 * load<u32>(number) + (y & 1) + 2 * (x & 1) + 4 * (z & 1));
  }
  return coarseTiles;
}

/** Adds each tile of `fine`, which has the `count` listed ones, to its cell of `coarse`. Returns the sum of all. */
export function sumTiles(fine: Floats, tiles: Ints, count: u32, cells: Uints, coarse: Floats): f64 {
  let total: f64 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const sum = sumLanes(f32x4.add(v128.load(fine + (i << 5)), v128.load(fine + (i << 5), 16)));
    const cell = coarse + ((load<u32>(cells + (load<u32>(tiles + (i << 2)) << 2)) - 8) << 2);
    store<f32>(cell, load<f32>(cell) + sum);
    total += sum;
  }
  return total;
}
