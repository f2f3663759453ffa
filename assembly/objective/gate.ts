// Lets a term count only where there is dose. Arrays hold eight f32 for each of `count` tiles.

import { mulAdd } from "../lanes";
import { Floats, OptionalFloats, Uints } from "../pointers";

/**
 * The gate s = 3u² − 2u³ and its slope ∂s/∂d, where u = (d − from) / (to − from), held within [0, 1].
 * `d` is read at the byte offsets in `tiles`.
 */
export function doseGates(
  tiles: Uints,
  count: u32,
  d: Floats,
  from: f32,
  to: f32,
  gates: Floats,
  slopes: Floats,
): void {
  const one = f32x4.splat(1);
  const perDose = f32x4.splat(1 / (to - from));
  for (let at: usize = 0; at < count << 5; at += 16) {
    const dose = v128.load(d + load<u32>(tiles + ((at >> 5) << 2)) + (at & 16));
    const u = f32x4.pmin(f32x4.pmax(f32x4.mul(f32x4.sub(dose, f32x4.splat(from)), perDose), f32x4.splat(0)), one);
    v128.store(gates + at, f32x4.mul(f32x4.mul(u, u), mulAdd(u, f32x4.splat(-2), f32x4.splat(3))));
    v128.store(slopes + at, f32x4.mul(f32x4.mul(u, f32x4.sub(one, u)), f32x4.mul(perDose, f32x4.splat(6))));
  }
}

/** v ← rest + gain·s·(v − rest), and likewise ∂v/∂d and ∂v/∂e, unless they are 0. */
export function applyGates(
  count: u32,
  gates: Floats,
  slopes: Floats,
  rest: f32,
  gain: f32,
  values: Floats,
  byDose: OptionalFloats,
  byLetDose: OptionalFloats,
): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const gate = f32x4.mul(v128.load(gates + at), f32x4.splat(gain));
    const excess = f32x4.sub(v128.load(values + at), f32x4.splat(rest));
    v128.store(values + at, mulAdd(gate, excess, f32x4.splat(rest)));
    if (byDose === 0) continue;
    const opening = f32x4.mul(f32x4.mul(v128.load(slopes + at), f32x4.splat(gain)), excess);
    v128.store(byDose + at, mulAdd(gate, v128.load(byDose + at), opening));
    v128.store(byLetDose + at, f32x4.mul(gate, v128.load(byLetDose + at)));
  }
}
