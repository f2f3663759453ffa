import { Floats, Ints, OptionalFloats, OptionalUints, Uints } from "../pointers";

/** One position of the CT along an axis: the dose voxels on either side, and the second's share. */
const NEIGHBOURS_BYTES: usize = 12;

/**
 * As `gatherRuns`, for `runs` of voxels of the CT's grid, at which d and e are interpolated trilinearly. Unless
 * `voxelsOut` is 0, it gets the voxel (u32) of each value.
 *
 * `xs`, `ys` and `zs` hold three numbers (f32) for each of the CT's positions along that axis: the dose voxels on
 * either side, and the second's share. The first is negative outside the dose grid, where the dose is 0.
 * `lines` has room for 2·`ny` + 2 values.
 */
export function interpolateRuns(
  runs: Ints,
  runCount: u32,
  ctNy: u32,
  ctNx: u32,
  xs: Floats,
  ys: Floats,
  zs: Floats,
  ny: u32,
  nx: u32,
  offsets: Uints,
  unreached: u32,
  d: Floats,
  e: OptionalFloats,
  lines: Floats,
  dOut: Floats,
  eOut: OptionalFloats,
  voxelsOut: OptionalUints,
): u32 {
  let next: usize = 0;
  for (const last = runs + (runCount << 3); runs < last; runs += 8) {
    const end = load<u32>(runs, 4);
    for (let line = load<u32>(runs) / ctNy; line * ctNy < end; line++) {
      const x = xs + NEIGHBOURS_BYTES * (line % ctNx);
      const z = zs + NEIGHBOURS_BYTES * (line / ctNx);
      if (load<f32>(x) < 0 || load<f32>(z) < 0) continue;
      let from = max(load<u32>(runs), line * ctNy) - line * ctNy;
      let to = min(end - line * ctNy, ctNy);
      while (from < to && load<f32>(ys + NEIGHBOURS_BYTES * from) < 0) from++;
      while (from < to && load<f32>(ys + NEIGHBOURS_BYTES * (to - 1)) < 0) to--;
      if (from === to) continue;
      const firstTile = <u32>load<f32>(ys + NEIGHBOURS_BYTES * from) >> 1;
      const endTile = (<u32>load<f32>(ys + NEIGHBOURS_BYTES * (to - 1), 4) >> 1) + 1;
      if (!blendLines(x, z, firstTile, endTile, ny, nx, offsets, unreached, d, e, lines)) continue;
      for (let iy = from; iy < to; iy++) {
        const y = ys + NEIGHBOURS_BYTES * iy;
        const first = v128.load64_zero(lines + ((<usize>load<f32>(y)) << 3));
        const second = v128.load64_zero(lines + ((<usize>load<f32>(y, 4)) << 3));
        const both = f32x4.add(first, f32x4.mul(v128.load32_splat(y, 8), f32x4.sub(second, first)));
        store<f32>(dOut + next, f32x4.extract_lane(both, 0));
        if (e !== 0) store<f32>(eOut + next, f32x4.extract_lane(both, 1));
        if (voxelsOut !== 0) store<u32>(voxelsOut + next, line * ctNy + iy);
        next += (<usize>v128.any_true(both)) << 2;
      }
    }
  }
  return <u32>(next >> 2);
}

/** Fills `lines` with pairs of d and e in some tiles along y, between the four lines round `x` and `z`. False if none is reached. */
function blendLines(
  x: usize,
  z: usize,
  firstTile: u32,
  endTile: u32,
  ny: u32,
  nx: u32,
  offsets: usize,
  unreached: u32,
  d: usize,
  e: usize,
  lines: usize,
): bool {
  const tilesY = (ny + 1) >> 1;
  let isReached = false;
  memory.fill(lines + (firstTile << 4), 0, (endTile - firstTile) << 4);
  for (let corner: usize = 0; corner < 4; corner++) {
    const sideX = corner & 1;
    const sideZ = corner >> 1;
    const shareX = sideX ? load<f32>(x, 8) : <f32>1 - load<f32>(x, 8);
    const share = shareX * (sideZ ? load<f32>(z, 8) : <f32>1 - load<f32>(z, 8));
    if (share === 0) continue;
    const ix = <u32>load<f32>(x + (sideX << 2));
    const iz = <u32>load<f32>(z + (sideZ << 2));
    const lineOffsets = offsets + ((tilesY * ((ix >> 1) + ((nx + 1) >> 1) * (iz >> 1))) << 2);
    const laneBytes = (2 * (ix & 1) + 4 * (iz & 1)) << 2;
    for (let tile = firstTile; tile < endTile; tile++) {
      const offset = load<u32>(lineOffsets + (tile << 2));
      if (offset === unreached) continue;
      isReached = true;
      const letDose = e === 0 ? f32x4.splat(0) : v128.load64_zero(e + offset + laneBytes);
      const pairs = v128.shuffle<f32>(v128.load64_zero(d + offset + laneBytes), letDose, 0, 4, 1, 5);
      const at = lines + (tile << 4);
      v128.store(at, f32x4.add(v128.load(at), f32x4.mul(f32x4.splat(share), pairs)));
    }
  }
  return isReached;
}
