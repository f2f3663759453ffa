// A thread's tally. Each scoring voxel has four f32, summed over steps of length s and stopping power S in water:
//   (S + kerma)·s,   S·s,   S²·s,   and the first again with the history's sign.
// Each axis has one more index than the grid, for all that misses it. The voxels are padded to whole lines of eight.
// Then each line has a byte that is set once it is touched, so that emptying the tally costs little on a large grid.
import { Bytes, Floats } from "../pointers";
import { TransportJob } from "./job";

export const LINE_VOXELS: u32 = 8;
const LINE_BYTES: u32 = 16 * LINE_VOXELS;
/** Totals are i64, in units of 1/this. Sums of integers are the same in any order, and so on any threads. */
export const TOTAL_UNITS: f32 = 65536;

/** Adding a voxel's address over LINE_BYTES to this gives the address of its line's byte. */
export function marksOf(job: TransportJob, tally: usize): usize {
  return tally + LINE_BYTES * job.tallyLines - tally / LINE_BYTES;
}

export function addToTally(marks: usize, voxel: usize, sums: v128): void {
  v128.store(voxel, f32x4.add(v128.load(voxel), sums));
  store<u8>(marks + voxel / LINE_BYTES, 1);
}

/** A thread's tally starts on a whole line. */
export function tallyOf(job: TransportJob, part: i32): usize {
  return (job.tallies + part * job.tallyBytes + LINE_BYTES - 1) & ~(LINE_BYTES - 1);
}

export function addToTotal(total: usize, value: f64): void {
  atomic.add<i64>(total, <i64>(value * TOTAL_UNITS + 0.5));
}

/**
 * Empties the tally. With `totals`, it adds each voxel to four i64 there, the last as its square. The signs cancel
 * the histories' mean, so that square is an unbiased estimate of the variance of the first sum.
 * Otherwise it lists the touched voxels at `entries`, each as an i32 and the first three sums, and returns their number.
 */
export function drain(job: TransportJob, tally: usize, totals: Bytes, entries: Floats): u32 {
  const lineCount = job.tallyLines;
  const marks = tally + LINE_BYTES * lineCount;
  let count: u32 = 0;
  for (let firstLine: u32 = 0; firstLine < lineCount; firstLine += 16) {
    let lines = i8x16.bitmask(i8x16.neg(v128.load(marks + firstLine)));
    if (!lines) continue;
    v128.store(marks + firstLine, i32x4.splat(0));
    // One lock for these lines costs far less than an atomic addition for each sum.
    const lock = job.locks + (firstLine >> 4);
    while (totals && atomic.xchg<u8>(lock, 1));
    for (; lines; lines &= lines - 1) {
      const first = (firstLine + ctz(lines)) * LINE_VOXELS;
      for (let voxel = first; voxel < first + LINE_VOXELS; voxel++) {
        const sums = v128.load(tally + 16 * voxel);
        if (!v128.any_true(sums)) continue;
        v128.store(tally + 16 * voxel, i32x4.splat(0));
        if (totals) addSums(totals + 32 * voxel, sums);
        else v128.store(entries + 16 * count++, v128.shuffle<i32>(i32x4.splat(voxel), sums, 0, 4, 5, 6));
      }
    }
    if (totals) atomic.store<u8>(lock, 0);
  }
  return count;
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
