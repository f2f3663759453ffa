// One spot's dose in four voxels. layout.ts has the records.
import { expLanes, mulAdd } from "../lanes";
import {
  CUTOFF_VARIANCES,
  HALO_LIMIT_SQUARED,
  KEPT_SHARE,
  LAST_ROW,
  SPOT_DEPTH_OFFSET,
  SPOT_ROWS_PER_MM,
  SPOT_VARIANCE,
  SPOT_VARIANCE_SLOPE,
  TABLE_BYTES,
} from "./layout";

const TWO_PI: f32 = 2 * Mathf.PI;

function between(row: usize, fraction: v128): v128 {
  const below = v128.load(row);
  return mulAdd(f32x4.sub(v128.load(row, 16), below), fraction, below);
}

/** Interpolates the table at four fractional rows, and writes its first three columns to `out`, 16 bytes each. */
function readRows(table: usize, rows: v128, out: usize): void {
  const whole = f32x4.floor(rows);
  const rest = f32x4.sub(rows, whole);
  // Adding 2²³ leaves the integer in the low mantissa bits.
  const shift = f32x4.splat(8388608);
  const offsets = i32x4.shl(i32x4.sub(f32x4.add(whole, shift), shift), 4);
  const a = inline.always(between(table + i32x4.extract_lane(offsets, 0), v128.shuffle<f32>(rest, rest, 0, 0, 0, 0)));
  const b = inline.always(between(table + i32x4.extract_lane(offsets, 1), v128.shuffle<f32>(rest, rest, 1, 1, 1, 1)));
  const c = inline.always(between(table + i32x4.extract_lane(offsets, 2), v128.shuffle<f32>(rest, rest, 2, 2, 2, 2)));
  const d = inline.always(between(table + i32x4.extract_lane(offsets, 3), v128.shuffle<f32>(rest, rest, 3, 3, 3, 3)));
  const ab = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const cd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  v128.store(out, v128.shuffle<f64>(ab, cd, 0, 2));
  v128.store(out, v128.shuffle<f64>(ab, cd, 1, 3), 16);
  v128.store(
    out,
    v128.shuffle<f64>(v128.shuffle<f32>(a, b, 2, 6, 3, 7), v128.shuffle<f32>(c, d, 2, 6, 3, 7), 0, 2),
    32,
  );
}

/** exp(−r²/2σ²), which is also the share of a Gaussian that lies beyond r. `precision` is 1/σ². */
function falloff(r2: v128, precision: v128): v128 {
  return inline.always(expLanes(f32x4.mul(f32x4.mul(r2, f32x4.splat(-0.5)), precision)));
}

/** The cut and rescaled Gaussian, in 1/mm². */
function singleGaussian(r2: v128, variance: v128): v128 {
  const precision = f32x4.div(f32x4.splat(1), variance);
  const height = f32x4.mul(precision, f32x4.splat(1 / (TWO_PI * KEPT_SHARE)));
  const inside = f32x4.le(r2, f32x4.mul(variance, f32x4.splat(CUTOFF_VARIANCES)));
  return v128.and(f32x4.mul(height, inline.always(falloff(r2, precision))), inside);
}

/** Core and halo, cut at the wider of their cut-offs and rescaled to hold everything. `halo` is from `readRows`. */
function doubleGaussian(r2: v128, coreVariance: v128, addedVariance: v128, halo: usize): v128 {
  const one = f32x4.splat(1);
  const haloShare = v128.load(halo);
  const coreShare = f32x4.sub(one, haloShare);
  const haloVariance = f32x4.add(v128.load(halo, 16), addedVariance);
  const cutoff = f32x4.pmax(
    f32x4.mul(coreVariance, f32x4.splat(CUTOFF_VARIANCES)),
    f32x4.pmin(f32x4.mul(haloVariance, v128.load(halo, 32)), f32x4.splat(HALO_LIMIT_SQUARED)),
  );
  const core = f32x4.div(one, coreVariance);
  const wide = f32x4.div(one, haloVariance);
  const lost = mulAdd(coreShare, falloff(cutoff, core), f32x4.mul(haloShare, falloff(cutoff, wide)));
  const sum = mulAdd(
    f32x4.mul(coreShare, core),
    falloff(r2, core),
    f32x4.mul(f32x4.mul(haloShare, wide), falloff(r2, wide)),
  );
  return v128.and(f32x4.div(sum, f32x4.mul(f32x4.sub(one, lost), f32x4.splat(TWO_PI))), f32x4.le(r2, cutoff));
}

/**
 * Z(depth)·G(r) in Gy, for a spot weight of 1, at four depths in the patient and squared distances from the ray.
 * `work` is 96 bytes of scratch, in which the voxels' LET is left from byte 16 on.
 */
export function doseLanes(spot: usize, table: usize, withHalo: bool, r2: v128, depth: v128, work: usize): v128 {
  const inWater = f32x4.add(depth, v128.load32_splat(spot + SPOT_DEPTH_OFFSET));
  const row = f32x4.pmax(f32x4.mul(inWater, v128.load32_splat(spot + SPOT_ROWS_PER_MM)), f32x4.splat(0));
  const heldRow = f32x4.pmin(row, f32x4.splat(LAST_ROW));
  inline.always(readRows(table, heldRow, work));
  const added = mulAdd(depth, v128.load32_splat(spot + SPOT_VARIANCE_SLOPE), v128.load32_splat(spot + SPOT_VARIANCE));
  const variance = f32x4.add(v128.load(work, 32), added);
  if (withHalo) readRows(table + TABLE_BYTES, heldRow, work + 48);
  const lateral = withHalo
    ? doubleGaussian(r2, variance, added, work + 48)
    : inline.always(singleGaussian(r2, variance));
  return v128.and(f32x4.mul(v128.load(work), lateral), f32x4.eq(row, heldRow));
}
