// The chain rule: adds a term's slopes g and curvatures h, which are by its quantity v, to the quadratic model of F
// in d and e. The term's arrays hold eight f32 for each of `count` tiles, whose byte offsets in the model's vectors
// are in `tiles` (u32). The curvature is Gauss–Newton's: h·∇v·∇vᵀ.

import { mulAdd } from "../lanes";
import { Floats, Ints, Uints } from "../pointers";

function addProduct(at: usize, a: v128, b: v128): void {
  v128.store(at, mulAdd(a, b, v128.load(at)));
}

/** For v = a·d. */
export function addDoseTerm(
  tiles: Uints,
  count: u32,
  slopes: Floats,
  curvatures: Floats,
  a: f32,
  slopeD: Floats,
  curvatureDD: Floats,
): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const to = load<u32>(tiles + ((at >> 5) << 2)) + (at & 16);
    addProduct(slopeD + to, v128.load(slopes + at), f32x4.splat(a));
    addProduct(curvatureDD + to, v128.load(curvatures + at), f32x4.splat(a * a));
  }
}

/** For any v, with ∂v/∂d in `byDose` and ∂v/∂e in `byLetDose`. */
export function addMixedTerm(
  tiles: Uints,
  count: u32,
  slopes: Floats,
  curvatures: Floats,
  byDose: Floats,
  byLetDose: Floats,
  slopeD: Floats,
  slopeE: Floats,
  curvatureDD: Floats,
  curvatureDE: Floats,
  curvatureEE: Floats,
): void {
  for (let at: usize = 0; at < count << 5; at += 16) {
    const to = load<u32>(tiles + ((at >> 5) << 2)) + (at & 16);
    const vd = v128.load(byDose + at);
    const ve = v128.load(byLetDose + at);
    const hd = f32x4.mul(v128.load(curvatures + at), vd);
    addProduct(slopeD + to, v128.load(slopes + at), vd);
    addProduct(slopeE + to, v128.load(slopes + at), ve);
    addProduct(curvatureDD + to, hd, vd);
    addProduct(curvatureDE + to, hd, ve);
    addProduct(curvatureEE + to, f32x4.mul(v128.load(curvatures + at), ve), ve);
  }
}

/** Copies `count` tiles between two vectors, each with its own table of byte offsets for every tile of the grid. */
export function copyTiles(
  tiles: Ints,
  count: u32,
  fromOffsets: Uints,
  from: Floats,
  toOffsets: Uints,
  to: Floats,
): void {
  for (let i: u32 = 0; i < count; i++) {
    const entry = load<u32>(tiles + (i << 2)) << 2;
    const source = from + load<u32>(fromOffsets + entry);
    v128.store(to + load<u32>(toOffsets + entry), v128.load(source));
    v128.store(to + load<u32>(toOffsets + entry), v128.load(source, 16), 16);
  }
}
