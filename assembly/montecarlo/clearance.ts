// Lets protons cross the empty corners of the cube in a few long steps. It works on the blocks that cells.ts merges,
// and gives each empty one a material that says how many empty blocks surround it.
import { Bytes } from "../pointers";
import { DENSEST_MATERIAL, MATERIAL_BITS } from "./cells";
import { TransportJob } from "./job";

function blocksAlong(count: i32, merged: i32): u32 {
  return (count + merged - 1) / merged;
}

/** A byte for each block, and room at both ends for the neighbours of the outermost. */
function layerBytes(job: TransportJob): usize {
  const slice = blocksAlong(job.countX, job.mergedX) * blocksAlong(job.countY, job.mergedY);
  return slice * (blocksAlong(job.countZ, job.mergedZ) + 2) + 32;
}

export function clearanceScratchBytes(job: TransportJob): usize {
  return 3 * layerBytes(job);
}

function markMatter(line: usize, countY: i32, mergedY: i32, near: usize): void {
  for (let y = 0; y < countY; near++) {
    let cells: u32 = 0;
    for (const end = min(y + mergedY, countY); y < end; y++) cells |= load<u16>(line + 2 * y);
    if (cells) store<u8>(near, 1);
  }
}

function writeLine(line: usize, countY: i32, mergedY: i32, clear: usize): void {
  for (let first = 0; first < countY; first += mergedY, clear++) {
    if (!load<u8>(clear)) continue;
    for (let y = first; y < min(first + mergedY, countY); y++) {
      store<u16>(line + 2 * y, (DENSEST_MATERIAL + load<u8>(clear)) | ~MATERIAL_BITS);
    }
  }
}

/** Neighbours wrap round at the end of a line, which only shortens steps. */
function widen(from: usize, to: usize, count: usize, stride: usize): void {
  for (let at: usize = 0; at < count; at += 16) {
    const beside = v128.or(v128.load(from + at - stride), v128.load(from + at + stride));
    v128.store(to + at, v128.or(v128.load(from + at), beside));
  }
}

function countClear(near: usize, clear: usize, count: usize): void {
  for (let at: usize = 0; at < count; at += 16) {
    v128.store(clear + at, i8x16.sub(v128.load(clear + at), i8x16.eq(v128.load(near + at), i8x16.splat(0))));
  }
}

/** Call after `mergeCells`, with zeroed scratch. */
export function markClearances(job: TransportJob, scratch: Bytes): void {
  const blocksY = blocksAlong(job.countY, job.mergedY);
  const slice = blocksY * blocksAlong(job.countX, job.mergedX);
  const count = slice * blocksAlong(job.countZ, job.mergedZ);
  const clear = scratch + slice;
  let near = clear + layerBytes(job);
  let spare = near + layerBytes(job);
  const lines = job.countX * job.countZ;
  for (let line = 0; line < lines; line++) {
    markMatter(job.cube + 2 * line * job.countY, job.countY, job.mergedY, near + blockOf(job, line));
  }
  for (let ring = DENSEST_MATERIAL; ring < MATERIAL_BITS; ring++) {
    widen(near, spare, count, 1);
    widen(spare, near, count, blocksY);
    widen(near, spare, count, slice);
    countClear(spare, clear, count);
    const widest = spare;
    spare = near;
    near = widest;
  }
  for (let line = 0; line < lines; line++) {
    writeLine(job.cells + 2 * line * job.countY, job.countY, job.mergedY, clear + blockOf(job, line));
  }
}

/** The first block of a line of voxels along y. */
function blockOf(job: TransportJob, line: i32): usize {
  const x = (line % job.countX) / job.mergedX;
  const z = line / job.countX / job.mergedZ;
  return blocksAlong(job.countY, job.mergedY) * (x + blocksAlong(job.countX, job.mergedX) * z);
}
