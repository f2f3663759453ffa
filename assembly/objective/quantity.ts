// The quantities of a voxel, from its d = dose / Rx and e = LET·dose / Rx, with their slopes.
// `d` and `e` are read at the byte offsets in `tiles` (u32), or in order if that is 0. The outputs hold
// eight f32 for each of the `count` tiles. `byDose` and `byLetDose` take ∂v/∂d and ∂v/∂e, unless they are 0.

import { mulAdd } from "../lanes";
import { Floats, OptionalFloats, OptionalUints } from "../pointers";

function source(tiles: usize, at: usize): usize {
  return tiles === 0 ? at : load<u32>(tiles + ((at >> 5) << 2)) + (at & 16);
}

/** v = a·d + b·e. `e` is not read if b is 0. */
export function linearQuantity(
  tiles: OptionalUints,
  count: u32,
  d: Floats,
  e: OptionalFloats,
  a: f32,
  b: f32,
  values: Floats,
): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const from = source(tiles, at);
    const value = f32x4.mul(v128.load(d + from), f32x4.splat(a));
    v128.store(values + at, b === 0 ? value : mulAdd(v128.load(e + from), f32x4.splat(b), value));
  }
}

/** Dose-averaged LET in keV/µm: v = e / max(d, floor). Below the floor ∂v/∂d is 0. */
export function letQuantity(
  tiles: OptionalUints,
  count: u32,
  d: Floats,
  e: OptionalFloats,
  floor: f32,
  values: Floats,
  byDose: OptionalFloats,
  byLetDose: OptionalFloats,
): void {
  const floors = f32x4.splat(floor);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const from = source(tiles, at);
    const dose = v128.load(d + from);
    const inverse = f32x4.div(f32x4.splat(1), f32x4.pmax(dose, floors));
    const value = f32x4.mul(v128.load(e + from), inverse);
    v128.store(values + at, value);
    if (byDose === 0) continue;
    v128.store(byDose + at, v128.and(f32x4.neg(f32x4.mul(value, inverse)), f32x4.gt(dose, floors)));
    v128.store(byLetDose + at, inverse);
  }
}

/**
 * RBE-weighted dose in the linear-quadratic model: the v with r·v + v² = S, where
 * S = r·(maxA·d + maxB·e) + (minA·d + minB·e)², and r is α/β over one fraction's prescription.
 * RBEmax and RBEmin are linear in LET, so no division by the dose is needed, and zero dose gives 0.
 */
export function rbeQuantity(
  tiles: OptionalUints,
  count: u32,
  d: Floats,
  e: OptionalFloats,
  r: f32,
  maxA: f32,
  maxB: f32,
  minA: f32,
  minB: f32,
  values: Floats,
  byDose: OptionalFloats,
  byLetDose: OptionalFloats,
): void {
  const rMaxA = f32x4.splat(r * maxA);
  const rMaxB = f32x4.splat(r * maxB);
  for (let at: usize = 0; at < count << 5; at += 16) {
    const from = source(tiles, at);
    const dose = v128.load(d + from);
    const letDose = v128.load(e + from);
    const quadratic = mulAdd(dose, f32x4.splat(minA), f32x4.mul(letDose, f32x4.splat(minB)));
    const sum = mulAdd(quadratic, quadratic, mulAdd(dose, rMaxA, f32x4.mul(letDose, rMaxB)));
    const effect = f32x4.pmax(sum, f32x4.splat(0));
    const root = f32x4.sqrt(mulAdd(effect, f32x4.splat(4), f32x4.splat(r * r)));
    // This form of (root − r) / 2 keeps its digits at low dose.
    v128.store(values + at, f32x4.div(f32x4.add(effect, effect), f32x4.add(root, f32x4.splat(r))));
    if (byDose === 0) continue;
    v128.store(byDose + at, f32x4.div(mulAdd(quadratic, f32x4.splat(2 * minA), rMaxA), root));
    v128.store(byLetDose + at, f32x4.div(mulAdd(quadratic, f32x4.splat(2 * minB), rMaxB), root));
  }
}
