// Which lanes of which tiles belong to a structure.

import { lineLane, lineTile } from "../matrix/tile";
import { Bytes, Floats, Ints } from "../pointers";

/**
 * From `count` runs of voxels (i32 pairs, the end left out) to the tiles that they touch (i32, rising), each with a
 * byte of lane bits. Returns their number. Both outputs have room for every tile, and `lanes` starts zeroed.
 * `ny` and `nx` are as for packColumns.
 */
export function traceRuns(runs: Ints, count: u32, ny: u32, nx: u32, tiles: Ints, lanes: Bytes): u32 {
  const shift: u32 = nx === 0 ? 3 : 1;
  let firstTile = u32.MAX_VALUE;
  let lastTile: u32 = 0;
  for (let run = runs; run < runs + (count << 3); run += 8) {
    for (let voxel = load<u32>(run); voxel < load<u32>(run, 4); ) {
      const line = voxel / ny;
      const end = min(load<u32>(run, 4), (line + 1) * ny);
      const tile = nx === 0 ? 0 : lineTile(line, ny, nx);
      const lane = nx === 0 ? 0 : lineLane(line, nx);
      firstTile = min(firstTile, tile + ((voxel - line * ny) >> shift));
      lastTile = max(lastTile, tile + ((end - 1 - line * ny) >> shift));
      for (let iy = voxel - line * ny; voxel < end; voxel++, iy++) {
        const at = lanes + tile + (iy >> shift);
        store<u8>(at, <u32>load<u8>(at) | (1 << (lane + (iy & ((1 << shift) - 1)))));
      }
    }
  }
  let found: u32 = 0;
  for (let tile = firstTile; tile <= lastTile; tile++) {
    if (load<u8>(lanes + tile) === 0) continue;
    store<u32>(tiles + (found << 2), tile);
    store<u8>(lanes + found++, load<u8>(lanes + tile));
  }
  return found;
}

/** Expands a byte of lane bits for each tile into `members`, and returns the number of bits set. */
export function expandMembers(bits: Bytes, count: u32, members: Floats): u32 {
  let voxels: u32 = 0;
  for (let tile: u32 = 0; tile < count; tile++) {
    const byte = <u32>load<u8>(bits + tile);
    voxels += popcnt(byte);
    const low = i32x4.ne(v128.and(i32x4.splat(byte), i32x4(1, 2, 4, 8)), i32x4.splat(0));
    const high = i32x4.ne(v128.and(i32x4.splat(byte), i32x4(16, 32, 64, 128)), i32x4.splat(0));
    v128.store(members + (tile << 5), v128.and(low, f32x4.splat(1)));
    v128.store(members + (tile << 5), v128.and(high, f32x4.splat(1)), 16);
  }
  return voxels;
}
