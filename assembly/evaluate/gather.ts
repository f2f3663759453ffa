import { Floats, Ints, OptionalFloats, Uints } from "../pointers";

/**
 * Copies d and e of the voxels in `runs` to `dOut` and `eOut` (f32), and returns their number. Voxels in which both
 * are 0 are left out, so the outputs need one spare element. `e` and `eOut` may both be 0.
 *
 * `runs` holds `runCount` pairs (u32) of a first voxel and the one after the last. Voxel `iy + ny·(ix + nx·iz)` lies in
 * a tile (matrix/tile.ts) whose byte offset in `d` and `e` is in `offsets` (u32); the offset `unreached` marks a tile
 * of zeros. `nx` is 0 where there is no grid, and a tile is then eight consecutive voxels.
 */
export function gatherRuns(
  runs: Ints,
  runCount: u32,
  ny: u32,
  nx: u32,
  offsets: Uints,
  unreached: u32,
  d: Floats,
  e: OptionalFloats,
  dOut: Floats,
  eOut: OptionalFloats,
): u32 {
  const shift: u32 = nx === 0 ? 3 : 1;
  const laneMask: u32 = (1 << shift) - 1;
  let next: usize = 0;
  for (const last = runs + (runCount << 3); runs < last; runs += 8) {
    const end = load<u32>(runs, 4);
    for (let line = load<u32>(runs) / ny; line * ny < end; line++) {
      const iz = nx === 0 ? 0 : line / nx;
      const ix = line - iz * nx;
      const lineOffsets = offsets + ((((ny + 1) >> 1) * ((ix >> 1) + ((nx + 1) >> 1) * (iz >> 1))) << 2);
      const lineLane = 2 * (ix & 1) + 4 * (iz & 1);
      const to = min(end - line * ny, ny);
      for (let iy = max(load<u32>(runs), line * ny) - line * ny; iy < to; iy++) {
        const offset = load<u32>(lineOffsets + ((iy >> shift) << 2));
        if (offset === unreached) {
          iy |= laneMask;
          continue;
        }
        const at = offset + ((lineLane + (iy & laneMask)) << 2);
        let bits = load<u32>(d + at);
        store<u32>(dOut + next, bits);
        if (e !== 0) {
          store<u32>(eOut + next, load<u32>(e + at));
          bits |= load<u32>(e + at);
        }
        next += (<usize>(bits !== 0)) << 2;
      }
    }
  }
  return <u32>(next >> 2);
}
