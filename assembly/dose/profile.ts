// One spot's dose, in groups of four voxels. layout.ts has the records.
// Each step is a short loop of its own over the groups: one long chain of them would keep the processor waiting.
import { expLanes, mulAdd } from "../lanes";
import {
  CUTOFF_VARIANCES,
  GROUP_ADDED_VARIANCE,
  GROUP_BYTES,
  GROUP_DOSE,
  GROUP_HALO,
  GROUP_R2,
  GROUP_ROW,
  GROUP_VARIANCE,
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

/** Fills a group from the table, for four depths in the patient and squared distances from the ray. */
export function lookUpGroup(group: usize, spot: usize, table: usize, r2: v128, depth: v128): void {
  const inWater = f32x4.add(depth, v128.load32_splat(spot, SPOT_DEPTH_OFFSET));
  const row = f32x4.pmax(f32x4.mul(inWater, v128.load32_splat(spot, SPOT_ROWS_PER_MM)), f32x4.splat(0));
  const heldRow = f32x4.pmin(row, f32x4.splat(LAST_ROW));
  inline.always(readRows(table, heldRow, group));
  const added = mulAdd(depth, v128.load32_splat(spot, SPOT_VARIANCE_SLOPE), v128.load32_splat(spot, SPOT_VARIANCE));
  v128.store(group, v128.and(v128.load(group, GROUP_DOSE), f32x4.eq(row, heldRow)), GROUP_DOSE);
  v128.store(group, added, GROUP_ADDED_VARIANCE);
  v128.store(group, r2, GROUP_R2);
  v128.store(group, heldRow, GROUP_ROW);
}

/**
 * exp(−u/2) to a relative 3e-5, for u from 0 to the cut-off, as the eighth power of a polynomial that interpolates
 * exp(−u/16) at Chebyshev's nodes. The general `expLanes` takes twice as long.
 */
function bell(u: v128): v128 {
  let root = mulAdd(u, f32x4.splat(4.5864653e-7), f32x4.splat(-3.9140612e-5));
  root = mulAdd(root, u, f32x4.splat(0.0019474136));
  root = mulAdd(root, u, f32x4.splat(-0.062492525));
  root = mulAdd(root, u, f32x4.splat(0.99999842));
  root = f32x4.mul(root, root);
  root = f32x4.mul(root, root);
  return f32x4.mul(root, root);
}

/** Multiplies the groups' integrated dose by exp(−r²/2σ²)/2πσ², cut off and scaled up to hold everything. */
export function spreadSingle(group: usize, end: usize): void {
  for (; group < end; group += GROUP_BYTES) {
    const variance = f32x4.add(v128.load(group, GROUP_VARIANCE), v128.load(group, GROUP_ADDED_VARIANCE));
    const precision = f32x4.div(f32x4.splat(1), variance);
    const u = f32x4.mul(v128.load(group, GROUP_R2), precision);
    const height = f32x4.mul(
      f32x4.mul(v128.load(group, GROUP_DOSE), f32x4.splat(1 / (TWO_PI * KEPT_SHARE))),
      precision,
    );
    const inside = f32x4.le(u, f32x4.splat(CUTOFF_VARIANCES));
    v128.store(group, v128.and(f32x4.mul(height, inline.always(bell(u))), inside), GROUP_DOSE);
  }
}

/** exp(−r²/2σ²), which is also the share of a Gaussian that lies beyond r. `precision` is 1/σ². */
function falloff(r2: v128, precision: v128): v128 {
  return inline.always(expLanes(f32x4.mul(f32x4.mul(r2, f32x4.splat(-0.5)), precision)));
}

/** As spreadSingle, for a core and a halo that are both cut at the wider of their cut-offs. */
export function spreadDouble(group: usize, end: usize, table: usize): void {
  const one = f32x4.splat(1);
  for (; group < end; group += GROUP_BYTES) {
    const halo = group + GROUP_HALO;
    inline.always(readRows(table + TABLE_BYTES, v128.load(group, GROUP_ROW), halo));
    const haloShare = v128.load(halo);
    const coreShare = f32x4.sub(one, haloShare);
    const haloVariance = f32x4.add(v128.load(halo, 16), v128.load(group, GROUP_ADDED_VARIANCE));
    const coreVariance = f32x4.add(v128.load(group, GROUP_VARIANCE), v128.load(group, GROUP_ADDED_VARIANCE));
    const cutoff = f32x4.pmax(
      f32x4.mul(coreVariance, f32x4.splat(CUTOFF_VARIANCES)),
      f32x4.pmin(f32x4.mul(haloVariance, v128.load(halo, 32)), f32x4.splat(HALO_LIMIT_SQUARED)),
    );
    const r2 = v128.load(group, GROUP_R2);
    const core = f32x4.div(one, coreVariance);
    const wide = f32x4.div(one, haloVariance);
    const coreLost = f32x4.mul(coreShare, inline.always(falloff(cutoff, core)));
    const kept = f32x4.sub(one, mulAdd(haloShare, inline.always(falloff(cutoff, wide)), coreLost));
    const inCore = f32x4.mul(f32x4.mul(coreShare, core), inline.always(falloff(r2, core)));
    const sum = mulAdd(f32x4.mul(haloShare, wide), inline.always(falloff(r2, wide)), inCore);
    const height = f32x4.div(v128.load(group, GROUP_DOSE), f32x4.mul(kept, f32x4.splat(TWO_PI)));
    v128.store(group, v128.and(f32x4.mul(height, sum), f32x4.le(r2, cutoff)), GROUP_DOSE);
  }
}
