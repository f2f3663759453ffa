// Gauss–Seidel for (H + D)·s = r, where D is diagonal and H is a quadratic's Hessian by the spot weights:
//
//   H = [A C]·[hdd hde; hde hee]·[A C]ᵀ + Σ m·mᵀ
//
// A and C are tile matrices (matrix/tile.ts), each h is diagonal in the voxels, and each m belongs to a term on a mean.

import { mulAdd, sumLanes } from "../lanes";
import { addColumn } from "../matrix/products";
import { columnEnd, columnStart, highLanes, lookUp, lowLanes, RECORD_BYTES, scaleOf } from "../matrix/tile";
import { Bytes, Doubles, Floats, OptionalUints, Uints } from "../pointers";

@unmanaged
export class SpotSystem {
  spotCount!: u32;
  // `columnsC` may be 0, and then nothing about e is read. `scale` takes the matrices' values to units of d and e.
  columnsA!: Uints;
  columnsC!: OptionalUints;
  offsets!: Uints;
  scale!: f32;
  curvatureDD!: Floats;
  curvatureDE!: Floats;
  curvatureEE!: Floats;
  // The vectors m lie `meanStride` bytes apart.
  means!: Floats;
  meanCount!: u32;
  meanStride!: u32;
  diagonal!: Floats;
  rightSide!: Floats;
  // s, and what is kept up to date with it: its d and e on the matrices' tiles, and each m·s.
  // Each thread has its own record, with its own three of these, and `threads` is their number.
  threads!: f32;
  solution!: Floats;
  d!: Floats;
  e!: Floats;
  meanChanges!: Doubles;
}

/** Σ h·a·v in lane 0 and Σ h·a² in lane 1, over the values a of a column. */
function measure(columns: usize, spot: u32, offsets: usize, h: usize, v: usize): v128 {
  let slope = f32x4.splat(0);
  let curvature = f32x4.splat(0);
  const end = columnEnd(columns, spot);
  for (let record = columnStart(columns, spot); record < end; record += RECORD_BYTES) {
    const at = lookUp(offsets, record);
    const low = f32x4.mul(lowLanes(record), scaleOf(record));
    const high = f32x4.mul(highLanes(record), scaleOf(record));
    const lowBent = f32x4.mul(low, v128.load(h + at));
    const highBent = f32x4.mul(high, v128.load(h + at, 16));
    slope = f32x4.add(slope, mulAdd(lowBent, v128.load(v + at), f32x4.mul(highBent, v128.load(v + at, 16))));
    curvature = f32x4.add(curvature, mulAdd(lowBent, low, f32x4.mul(highBent, high)));
  }
  return f32x4(sumLanes(slope), sumLanes(curvature), 0, 0);
}

/** Solves one spot's equation for its own s, and moves `relaxation` of the way. */
function relaxSpot(system: SpotSystem, spot: u32, relaxation: f32): void {
  const a = system.columnsA;
  const c = system.columnsC;
  const offsets = system.offsets;
  const scale = system.scale;
  const at = <usize>spot * 4;
  const byDose = measure(a, spot, offsets, system.curvatureDD, system.d);
  let slope = f32x4.extract_lane(byDose, 0);
  let curvature = f32x4.extract_lane(byDose, 1);
  if (c !== 0) {
    const byLetDose = measure(c, spot, offsets, system.curvatureEE, system.e);
    const mixed = measure(a, spot, offsets, system.curvatureDE, system.e);
    slope += f32x4.extract_lane(byLetDose, 0) + f32x4.extract_lane(mixed, 0);
    // The part that mixes A and C is at most this, by Cauchy and Schwarz. Too high a curvature only shortens the move.
    if (f32x4.extract_lane(mixed, 1) !== 0) {
      slope += f32x4.extract_lane(measure(c, spot, offsets, system.curvatureDE, system.d), 0);
      curvature += 2 * sqrt(curvature) * sqrt(f32x4.extract_lane(byLetDose, 1));
    }
    curvature += f32x4.extract_lane(byLetDose, 1);
  }
  const diagonal = load<f32>(system.diagonal + at);
  slope = slope * scale + diagonal * load<f32>(system.solution + at);
  curvature = curvature * scale * scale + diagonal;
  for (let mean: u32 = 0; mean < system.meanCount; mean++) {
    const m = load<f32>(system.means + mean * system.meanStride + at);
    slope += m * <f32>load<f64>(system.meanChanges + mean * 8);
    curvature += system.threads * m * m;
  }

  if (curvature <= 0) return;
  const move = (relaxation * (load<f32>(system.rightSide + at) - slope)) / curvature;
  store<f32>(system.solution + at, load<f32>(system.solution + at) + move);
  addColumn(columnStart(a, spot), columnEnd(a, spot), offsets, move * scale, system.d);
  if (c !== 0) addColumn(columnStart(c, spot), columnEnd(c, spot), offsets, move * scale, system.e);
  for (let mean: u32 = 0; mean < system.meanCount; mean++) {
    const change = system.meanChanges + mean * 8;
    // A mean couples all spots, so each thread takes the others to change it as it does itself.
    const m = load<f32>(system.means + mean * system.meanStride + at);
    store<f64>(change, load<f64>(change) + system.threads * move * m);
  }
}

/**
 * `order` is cut into `parts`·`rounds` even slabs, of which this part sweeps one, with the `part`th of the `records`.
 * The slab is cut into `runs`, and the sweep goes round these in steps of `stride`, which must have no factor in common
 * with their number.
 */
export function relaxSpots(
  part: i32,
  parts: i32,
  records: Bytes,
  order: Uints,
  round: u32,
  rounds: u32,
  runs: u32,
  stride: u32,
  relaxation: f32,
): void {
  const system = changetype<SpotSystem>(records + <usize>part * offsetof<SpotSystem>());
  const count = <u64>system.spotCount;
  const firstRun = <u64>((<u32>part * rounds + round) * runs);
  const allRuns = <u64>(<u32>parts * rounds * runs);
  for (let visit: u32 = 0, run: u32 = 0; visit < runs; visit++) {
    run = (run + stride) % runs;
    const end = <u32>(((firstRun + run + 1) * count) / allRuns);
    for (let i = <u32>(((firstRun + run) * count) / allRuns); i < end; i++) {
      relaxSpot(system, load<u32>(order + i * 4), relaxation);
    }
  }
}
