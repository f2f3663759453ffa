// The transport's copy of the cube. A step ends at a face, so fine voxels are slow. Where a block of them holds nearly
// the same matter, it becomes one cell of their mean. Each voxel is a u16: its material, and a top bit if merged.
import { sumLanes } from "../lanes";
import { TransportJob } from "./job";
import { MATERIAL_BYTES } from "./tables";

export const MATERIAL_BITS: i32 = 0x7fff;
/** Almost 16 times water's stopping power, which no element reaches. The materials beyond it are clearance.ts's. */
export const DENSEST_MATERIAL: i32 = MATERIAL_BITS - 12;

export function materialOf(materials: usize, cell: i32): v128 {
  return v128.load(materials + MATERIAL_BYTES * (cell & MATERIAL_BITS));
}

/** A merged cell has at most this many voxels along an axis. */
export const MOST_MERGED: i32 = 6;

/**
 * Fills `job.cells` from `job.cube`. A block is merged if its highest and lowest value are within `tolerance`, which
 * must be below 2¹⁵/MOST_MERGED². Blocks within eight voxels of a line's end are left as they are.
 */
export function mergeCells(part: i32, parts: i32, job: TransportJob, tolerance: i32): void {
  const cube = job.cube;
  const sliceBytes: usize = 2 * job.countX * job.countY;
  for (let z = part * job.mergedZ; z < job.countZ; z += parts * job.mergedZ) {
    const start: usize = z * sliceBytes;
    copyHeld(job.cells + start, cube + start, min(job.mergedZ, job.countZ - z) * sliceBytes);
    if (z + job.mergedZ > job.countZ || job.mergedX * job.mergedY * job.mergedZ === 1) continue;
    for (let x = 0; x + job.mergedX <= job.countX; x += job.mergedX) {
      mergeRow(job, cube, start + 2 * x * job.countY, tolerance);
    }
  }
}

function loadHeld(address: usize): v128 {
  return i16x8.min_u(v128.load(address), i16x8.splat(<i16>DENSEST_MATERIAL));
}

function copyHeld(to: usize, from: usize, bytes: usize): void {
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(to + at, loadHeld(from + at));
  for (; at < bytes; at += 2) store<u16>(to + at, min<i32>(load<u16>(from + at), DENSEST_MATERIAL));
}

/** The blocks along y, from the byte offset `first` on. Each line of a block is the first lanes of a vector. */
function mergeRow(job: TransportJob, cube: usize, first: usize, tolerance: i32): void {
  const cells = job.cells;
  const lineBytes: usize = 2 * job.countY;
  const sliceBytes = lineBytes * job.countX;
  const wideBytes = lineBytes * job.mergedX;
  const deepBytes = sliceBytes * job.mergedZ;
  const inBlock = i16x8.lt_s(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(<i16>job.mergedY));
  const share: f32 = 1 / <f32>(job.mergedX * job.mergedY * job.mergedZ);
  for (let block = first; block + 16 <= first + lineBytes; block += 2 * job.mergedY) {
    // Differences from the first voxel are small, so their sum fits in 16 bits.
    const origin = min<i32>(load<u16>(cube + block), DENSEST_MATERIAL);
    let lowest = i16x8.splat(0);
    let highest = lowest;
    let sum = lowest;
    for (let slice = block; slice < block + deepBytes; slice += sliceBytes) {
      for (let line = slice; line < slice + wideBytes; line += lineBytes) {
        const difference = v128.and(i16x8.sub(loadHeld(cube + line), i16x8.splat(<i16>origin)), inBlock);
        lowest = i16x8.min_s(lowest, difference);
        highest = i16x8.max_s(highest, difference);
        sum = i16x8.add(sum, difference);
      }
    }
    if (inline.always(highestOf(highest)) + inline.always(highestOf(i16x8.neg(lowest))) > tolerance) continue;
    const total = sumLanes(f32x4.convert_i32x4_s(i32x4.extadd_pairwise_i16x8_s(sum)));
    const mean = i16x8.splat(<i16>((origin + <i32>nearest(total * share)) | ~MATERIAL_BITS));
    for (let slice = block; slice < block + deepBytes; slice += sliceBytes) {
      for (let line = slice; line < slice + wideBytes; line += lineBytes) {
        v128.store(cells + line, v128.bitselect(mean, loadHeld(cube + line), inBlock));
      }
    }
  }
}

function highestOf(values: v128): i32 {
  const four = i16x8.max_s(values, v128.shuffle<i64>(values, values, 1, 0));
  const two = i16x8.max_s(four, v128.shuffle<i32>(four, four, 1, 0, 3, 2));
  return max<i32>(i16x8.extract_lane_s(two, 0), i16x8.extract_lane_s(two, 1));
}
