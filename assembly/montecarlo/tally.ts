// A thread's tally. Each scoring voxel has four f32, summed over steps of length s and stopping power S in water:
//   (S + kerma)·s,   S·s,   S²·s,   and the first again with the history's sign.
// The voxels are followed by one for all that misses the grid, padded to whole lines of eight. Then each line has a
// byte that is set once it is touched, so that emptying the tally costs little on a large grid.
import { Bytes, Floats } from "../pointers";
import { TransportJob } from "./job";
import { SCORED_VOXEL, SCORES } from "./work";

export const LINE_VOXELS: u32 = 8;
/** Totals are i64, in units of 1/this. Sums of integers are the same in any order, and so on any threads. */
export const TOTAL_UNITS: f32 = 65536;

function voxelCountOf(job: TransportJob): u32 {
  return job.scoreCountX * job.scoreCountY * job.scoreCountZ;
}

function lineCountOf(job: TransportJob): u32 {
  return voxelCountOf(job) / LINE_VOXELS + 1;
}

function marksOf(job: TransportJob, tally: usize): usize {
  return tally + 16 * LINE_VOXELS * lineCountOf(job);
}

export function score(job: TransportJob, work: usize, tally: usize, count: u32): void {
  const marks = marksOf(job, tally);
  for (let lane: u32 = 0; lane < count; lane++) {
    const voxel = load<u32>(work + 4 * lane, SCORED_VOXEL);
    const sums = tally + 16 * voxel;
    v128.store(sums, f32x4.add(v128.load(sums), v128.load(work + 16 * lane, SCORES)));
    store<u8>(marks + voxel / LINE_VOXELS, 1);
  }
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
  const marks = marksOf(job, tally);
  const voxelCount = voxelCountOf(job);
  const lineCount = lineCountOf(job);
  let count: u32 = 0;
  for (let firstLine: u32 = 0; firstLine < lineCount; firstLine += 16) {
    let lines = i8x16.bitmask(i8x16.neg(v128.load(marks + firstLine)));
    if (lines) v128.store(marks + firstLine, i32x4.splat(0));
    for (; lines; lines &= lines - 1) {
      const first = (firstLine + ctz(lines)) * LINE_VOXELS;
      for (let voxel = first; voxel < first + LINE_VOXELS; voxel++) {
        const sums = v128.load(tally + 16 * voxel);
        if (!v128.any_true(sums)) continue;
        v128.store(tally + 16 * voxel, i32x4.splat(0));
        if (voxel === voxelCount) continue;
        if (totals) addSums(totals + 32 * voxel, sums);
        else v128.store(entries + 16 * count++, v128.shuffle<i32>(i32x4.splat(voxel), sums, 0, 4, 5, 6));
      }
    }
  }
  return count;
}

function addSums(total: usize, sums: v128): void {
  const signed = <f64>f32x4.extract_lane(sums, 3);
  addToTotal(total, f32x4.extract_lane(sums, 0));
  addToTotal(total + 8, f32x4.extract_lane(sums, 1));
  addToTotal(total + 16, f32x4.extract_lane(sums, 2));
  addToTotal(total + 24, signed * signed);
}
