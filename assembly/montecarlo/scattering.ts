// Multiple Coulomb scattering, as the sum of single scatterings.
import { mulAdd } from "../lanes";

/**
 * Oxygen's charge is spread over 2.7 fm (RMS), which cuts Rutherford's tail off near 95 MeV/c. At 100 MeV a mm of
 * water would hold this many wider deflections.
 */
const FORBIDDEN_RATE: f32 = 3.5e-5;

/** ln x within 0.03, from a float's bits. It is right on average, and finite at 0. */
function roughLog(x: v128): v128 {
  return mulAdd(f32x4.convert_i32x4_s(x), f32x4.splat(Mathf.LN2 / 0x800000), f32x4.splat(-87.99));
}

/**
 * The variance of one step's projected angle, in rad². `thickness` is the water that scatters as much, in mm, and
 * `soft` and `rutherford` are a SlowingRow's. One deflection in the step passes Molière's angle χc, on average. All
 * below it are summed, and that one is drawn from Rutherford's tail, θ² = χc²/`draw`, with `draw` uniform. So the
 * steps of a track add up to Molière's core and tail, however long they are.
 */
export function angleVariance(soft: v128, rutherford: v128, thickness: v128, draw: v128): v128 {
  const tail = f32x4.div(f32x4.splat(1), mulAdd(thickness, f32x4.splat(FORBIDDEN_RATE), draw));
  const perMm = mulAdd(rutherford, f32x4.add(inline.always(roughLog(thickness)), tail), soft);
  return f32x4.pmax(f32x4.mul(perMm, thickness), f32x4.splat(0));
}
