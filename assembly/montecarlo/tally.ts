// A thread's tally. Each scoring voxel has four f32, summed over steps of length s and stopping power S in water:
//   (S + kerma)·s,   S·s,   S²·s,   and the first again with the history's sign.
// Voxels lie in tiles, as in a matrix (matrix/tile.ts). Each axis has at least one more index than the grid, for all
// that misses it. Then each tile has a byte that is set once it is touched, so that emptying the tally costs little.
//
// The totals of all threads are laid out alike, with four i64 for each voxel.
import { Bytes } from "../pointers";
import { TransportJob } from "./job";

export const TALLY_TILE_BYTES: u32 = 128;
export const TOTALS_TILE_BYTES: u32 = 256;
/** Totals are in units of 1/this. Sums of integers are the same in any order, and so on any threads. */
export const TOTAL_UNITS: f32 = 65536;

/** Adding a voxel's address over TALLY_TILE_BYTES to this gives the address of its tile's byte. */
export function marksOf(job: TransportJob, tally: usize): usize {
  return tally + TALLY_TILE_BYTES * job.tallyTiles - tally / TALLY_TILE_BYTES;
}

export function addToTally(marks: usize, voxel: usize, sums: v128): void {
  v128.store(voxel, f32x4.add(v128.load(voxel), sums));
  store<u8>(marks + voxel / TALLY_TILE_BYTES, 1);
}

/** A thread's tally starts on a whole tile. */
export function tallyOf(job: TransportJob, part: i32): usize {
  return (job.tallies + part * job.tallyBytes + TALLY_TILE_BYTES - 1) & ~(TALLY_TILE_BYTES - 1);
}

/** Clears sixteen tiles' bytes, and gives a bit for each that was set. */
export function takeMarks(marks: usize): u32 {
  const touched = i8x16.bitmask(i8x16.neg(v128.load(marks)));
  if (touched) v128.store(marks, i32x4.splat(0));
  return touched;
}

export function addToTotal(total: usize, value: f64): void {
  atomic.add<i64>(total, <i64>(value * TOTAL_UNITS + 0.5));
}

/**
 * Empties the tally into the totals, the last sum as its square. The signs cancel the histories' mean, so that square
 * is an unbiased estimate of the variance of the first sum.
 */
export function addToTotals(job: TransportJob, tally: usize, totals: Bytes): void {
  const marks = tally + TALLY_TILE_BYTES * job.tallyTiles;
  const totalsMarks = totals + TOTALS_TILE_BYTES * job.tallyTiles;
  for (let first: u32 = 0; first < job.tallyTiles; first += 16) {
    let touched = takeMarks(marks + first);
    if (!touched) continue;
    // One lock for these tiles costs far less than an atomic addition for each sum.
    const lock = job.locks + (first >> 4);
    while (atomic.xchg<u8>(lock, 1));
    for (; touched; touched &= touched - 1) {
      const tile = first + ctz(touched);
      store<u8>(totalsMarks + tile, 1);
      for (let voxel = 8 * tile; voxel < 8 * tile + 8; voxel++) {
        inline.always(addSums(totals + 32 * voxel, v128.load(tally + 16 * voxel)));
        v128.store(tally + 16 * voxel, i32x4.splat(0));
      }
    }
    atomic.store<u8>(lock, 0);
  }
}

/** Adds two values to two totals. Adding 2⁵² rounds to a whole number, and leaves that in the low bits. */
function addPair(totals: usize, values: v128): void {
  const shift = f64x2.splat(0x10000000000000);
  const units = i64x2.sub(f64x2.add(f64x2.mul(values, f64x2.splat(TOTAL_UNITS)), shift), shift);
  v128.store(totals, i64x2.add(v128.load(totals), units));
}

function addSums(total: usize, sums: v128): void {
  const last = f64x2.promote_low_f32x4(v128.shuffle<f64>(sums, sums, 1, 1));
  inline.always(addPair(total, f64x2.promote_low_f32x4(sums)));
  inline.always(addPair(total + 16, f64x2.mul(last, f64x2.replace_lane(last, 0, 1))));
}

/** Empties the totals into the first thread's tally, which must be empty. Returns the number of touched tiles. */
export function takeTotals(job: TransportJob, totals: Bytes): u32 {
  const tally = tallyOf(job, 0);
  let count: u32 = 0;
  for (let first: u32 = 0; first < job.tallyTiles; first += 16) {
    let touched = takeMarks(totals + TOTALS_TILE_BYTES * job.tallyTiles + first);
    for (; touched; touched &= touched - 1, count++) {
      const tile = first + ctz(touched);
      store<u8>(tally + TALLY_TILE_BYTES * job.tallyTiles + tile, 1);
      for (let sum = 32 * tile; sum < 32 * tile + 32; sum++) {
        store<f32>(tally + 4 * sum, <f32>load<i64>(totals + 8 * sum) * (1 / TOTAL_UNITS));
        store<i64>(totals + 8 * sum, 0);
      }
    }
  }
  return count;
}
