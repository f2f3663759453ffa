// Exact radiological paths through a voxel cube (Siddon's sum, stepped as Amanatides and Woo do).
import { Bytes, Doubles, Floats } from "../pointers";

/** A cube holds stopping power relative to water as u16, in these steps. */
export const STEPS_PER_WATER: f64 = 2048;
/** The skin is where a ray first meets more than 5% of water's stopping power. */
const SKIN_STEPS: u32 = 103;
/** Threads take points in turn, in runs of this many. */
const RUN = 64;

/** The t at which p + t·d enters the slab from 0 to `size`, or leaves it. */
function slabEntry(p: f64, d: f64, size: f64): f64 {
  if (d === 0) return p >= 0 && p < size ? -Infinity : Infinity;
  return ((d > 0 ? 0 : size) - p) / d;
}

function slabExit(p: f64, d: f64, size: f64): f64 {
  return d === 0 ? Infinity : ((d > 0 ? size : 0) - p) / d;
}

function cellAt(position: f64, size: i32): i32 {
  return min(max(<i32>floor(position), 0), size - 1);
}

/** The t at which p + t·d leaves `cell`. */
function cellExit(p: f64, d: f64, cell: i32): f64 {
  return d === 0 ? Infinity : (<f64>(d > 0 ? cell + 1 : cell) - p) / d;
}

/** Walks from the point to the source. Positions are in voxels from the cube's corner, and t runs from 0 to 1. */
function tracePoint(
  cube: usize,
  nx: i32,
  ny: i32,
  nz: i32,
  frame: usize,
  point: usize,
  limitMm: f64,
  out: usize,
): void {
  const sx = load<f64>(frame, 24);
  const sy = load<f64>(frame, 32);
  const sz = load<f64>(frame, 40);
  const px = (<f64>load<f32>(point) - load<f64>(frame)) / sx;
  const py = (<f64>load<f32>(point, 4) - load<f64>(frame, 8)) / sy;
  const pz = (<f64>load<f32>(point, 8) - load<f64>(frame, 16)) / sz;
  const dx = (load<f64>(frame, 48) - load<f32>(point)) / sx;
  const dy = (load<f64>(frame, 56) - load<f32>(point, 4)) / sy;
  const dz = (load<f64>(frame, 64) - load<f32>(point, 8)) / sz;
  const lengthMm = sqrt(dx * dx * sx * sx + dy * dy * sy * sy + dz * dz * sz * sz);
  let t = max(max(slabEntry(px, dx, nx), slabEntry(py, dy, ny)), max(slabEntry(pz, dz, nz), 0));
  // Stopping just short of the cube's face keeps rounding from stepping outside it.
  const end = min(min(slabExit(px, dx, nx), slabExit(py, dy, ny)), min(slabExit(pz, dz, nz), 1)) - 1e-10;
  const limit = (limitMm * STEPS_PER_WATER) / lengthMm;
  let sum: f64 = 0;
  let skin: f64 = NaN;
  if (t < end) {
    const ix = cellAt(px + t * dx, nx);
    const iy = cellAt(py + t * dy, ny);
    const iz = cellAt(pz + t * dz, nz);
    let voxel = cube + ((<usize>(iy + ny * (ix + nx * iz))) << 1);
    let nextX = cellExit(px, dx, ix);
    let nextY = cellExit(py, dy, iy);
    let nextZ = cellExit(pz, dz, iz);
    const acrossX = abs(1 / dx);
    const acrossY = abs(1 / dy);
    const acrossZ = abs(1 / dz);
    const strideX = (dx > 0 ? 2 : -2) * ny;
    const strideY = dy > 0 ? 2 : -2;
    const strideZ = (dz > 0 ? 2 : -2) * ny * nx;
    while (t < end && sum <= limit) {
      const steps = <u32>load<u16>(voxel);
      let next = nextZ;
      if (nextX <= nextY && nextX <= nextZ) {
        next = nextX;
        nextX += acrossX;
        voxel += strideX;
      } else if (nextY <= nextZ) {
        next = nextY;
        nextY += acrossY;
        voxel += strideY;
      } else {
        nextZ += acrossZ;
        voxel += strideZ;
      }
      if (next > end) next = end;
      sum += <f64>(<i32>steps) * (next - t);
      if (steps >= SKIN_STEPS) skin = next;
      t = next;
    }
  }
  store<f32>(out, <f32>((sum * lengthMm) / STEPS_PER_WATER));
  store<f32>(out, <f32>((1 - skin) * lengthMm), 4);
}

/**
 * For each point, ∫ stopping power · dl from the source, in mm of water, and the distance in mm from the source
 * to the skin (NaN where the path meets none). A path is given up once it is deeper than `limitMm`.
 *
 * `cube` (u16) runs y fastest, then x, then z. `frame` (f64) holds x, y and z of its lowest corner, of a voxel's
 * size and of the source. `points` (f32) holds x, y and z for each point, and `out` (f32) its depth and distance.
 */
export function traceDepths(
  part: i32,
  parts: i32,
  cube: Bytes,
  nx: i32,
  ny: i32,
  nz: i32,
  frame: Doubles,
  points: Floats,
  count: i32,
  limitMm: f64,
  out: Floats,
): void {
  for (let run = part * RUN; run < count; run += parts * RUN) {
    for (let i = run; i < min(run + RUN, count); i++) {
      tracePoint(cube, nx, ny, nz, frame, points + 12 * i, limitMm, out + 8 * i);
    }
  }
}
