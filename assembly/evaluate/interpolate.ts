import { Floats, Ints, OptionalBytes, OptionalFloats, Uints } from "../pointers";

/** One position along an axis: the dose voxels on either side, and the second's share. */
const NEIGHBOURS_BYTES: usize = 12;

/**
 * As `gatherRuns`, for `runs` of voxels of another grid, at which d and e are interpolated trilinearly:
 * Σ share·d / Σ share, over those of the eight dose voxels round a point that have their bit set in `interior`, which
 * has a byte for each tile. Without `interior`, all count.
 *
 * `xs`, `ys` and `zs` hold three numbers (f32) for each of the other grid's positions along that axis: the dose voxels on
 * either side, and the second's share. The first is negative outside the dose grid, where the dose is 0.
 * `lines` has room for 4·(`ny` + 1) values.
 */
export function interpolateRuns(
  runs: Ints,
  runCount: u32,
  pointsY: u32,
  pointsX: u32,
  xs: Floats,
  ys: Floats,
  zs: Floats,
  ny: u32,
  nx: u32,
  offsets: Uints,
  interior: OptionalBytes,
  d: Floats,
  e: OptionalFloats,
  lines: Floats,
  dOut: Floats,
  eOut: OptionalFloats,
): u32 {
  let next: usize = 0;
  for (const last = runs + (runCount << 3); runs < last; runs += 8) {
    const end = load<u32>(runs, 4);
    for (let line = load<u32>(runs) / pointsY; line * pointsY < end; line++) {
      const x = xs + NEIGHBOURS_BYTES * (line % pointsX);
      const z = zs + NEIGHBOURS_BYTES * (line / pointsX);
      if (load<f32>(x) < 0 || load<f32>(z) < 0) continue;
      let from = max(load<u32>(runs), line * pointsY) - line * pointsY;
      let to = min(end - line * pointsY, pointsY);
      while (from < to && load<f32>(ys + NEIGHBOURS_BYTES * from) < 0) from++;
      while (from < to && load<f32>(ys + NEIGHBOURS_BYTES * (to - 1)) < 0) to--;
      if (from === to) continue;
      const firstTile = <u32>load<f32>(ys + NEIGHBOURS_BYTES * from) >> 1;
      const endTile = (<u32>load<f32>(ys + NEIGHBOURS_BYTES * (to - 1), 4) >> 1) + 1;
      if (!blendLines(x, z, firstTile, endTile, ny, nx, offsets, interior, d, e, lines)) continue;
      for (let iy = from; iy < to; iy++) {
        const y = ys + NEIGHBOURS_BYTES * iy;
        const first = v128.load(lines + ((<usize>load<f32>(y)) << 4));
        const second = v128.load(lines + ((<usize>load<f32>(y, 4)) << 4));
        const sums = f32x4.add(first, f32x4.mul(v128.load32_splat(y, 8), f32x4.sub(second, first)));
        const values = f32x4.div(sums, v128.shuffle<f32>(sums, sums, 2, 2, 2, 2));
        store<f32>(dOut + next, f32x4.extract_lane(values, 0));
        if (e !== 0) store<f32>(eOut + next, f32x4.extract_lane(values, 1));
        next += (<usize>(i64x2.extract_lane(sums, 0) !== 0)) << 2;
      }
    }
  }
  return <u32>(next >> 2);
}

/**
 * For the voxels of some tiles along y, fills `lines` with Σ share·(d, e, 1, 0) over the four lines round `x` and `z`.
 * False if none of them has dose.
 */
function blendLines(
  x: usize,
  z: usize,
  firstTile: u32,
  endTile: u32,
  ny: u32,
  nx: u32,
  offsets: usize,
  interior: usize,
  d: usize,
  e: usize,
  lines: usize,
): bool {
  const one = f32x4(1, 0, 0, 0);
  let anyDose = i32x4.splat(0);
  memory.fill(lines + (firstTile << 5), 0, (endTile - firstTile) << 5);
  for (let corner: usize = 0; corner < 4; corner++) {
    const sideX = corner & 1;
    const sideZ = corner >> 1;
    const shareX = sideX ? load<f32>(x, 8) : <f32>1 - load<f32>(x, 8);
    const share = shareX * (sideZ ? load<f32>(z, 8) : <f32>1 - load<f32>(z, 8));
    if (share === 0) continue;
    const ix = <u32>load<f32>(x + (sideX << 2));
    const iz = <u32>load<f32>(z + (sideZ << 2));
    const lineTile = ((ny + 1) >> 1) * ((ix >> 1) + ((nx + 1) >> 1) * (iz >> 1));
    const lane = 2 * (ix & 1) + 4 * (iz & 1);
    const shares = f32x4.splat(share);
    for (let tile = firstTile; tile < endTile; tile++) {
      const offset = load<u32>(offsets + ((lineTile + tile) << 2)) + (lane << 2);
      const inside = interior === 0 ? 3 : <u32>load<u8>(interior + lineTile + tile) >> lane;
      const letDose = e === 0 ? f32x4.splat(0) : v128.load64_zero(e + offset);
      const pairs = v128.shuffle<f32>(v128.load64_zero(d + offset), letDose, 0, 4, 1, 5);
      const at = lines + (tile << 5);
      anyDose = v128.or(anyDose, pairs);
      if (inside & 1) v128.store(at, f32x4.add(v128.load(at), f32x4.mul(shares, v128.shuffle<f64>(pairs, one, 0, 2))));
      if (inside & 2)
        v128.store(at, f32x4.add(v128.load(at, 16), f32x4.mul(shares, v128.shuffle<f64>(pairs, one, 1, 2))), 16);
    }
  }
  return v128.any_true(anyDose);
}
