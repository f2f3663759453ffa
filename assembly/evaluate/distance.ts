// An exact Euclidean distance transform, one axis at a time (Felzenszwalb and Huttenlocher 2012).
// Voxels run y fastest, then x, then z. Lengths are in mm.
import { Doubles, Uints } from "../pointers";

/** A parabola of the lower envelope, as three f64: its apex, its height, and where it becomes the lowest. */
const PARABOLA_BYTES: usize = 24;

/**
 * `steps` (u32) holds `count` voxels in slices of `area`: 0 inside a set, and a large number elsewhere.
 * Each becomes the number of slices to the nearest 0 above or below it, where there is one.
 */
export function stepsAlongZ(steps: Uints, area: u32, count: u32): void {
  const slice = (<usize>area) << 2;
  const end = steps + (count << 2);
  for (let at = steps + slice; at < end; at += 4) store<u32>(at, min(load<u32>(at), load<u32>(at - slice) + 1));
  for (let at = end - 4; at >= steps + slice; at -= 4) {
    store<u32>(at - slice, min(load<u32>(at - slice), load<u32>(at) + 1));
  }
}

/** f(i) ← min over j of f(j) + (spacing·(i − j))², for `count` f64 that lie `stride` bytes apart. */
function transformLine(f: usize, stride: usize, count: i32, spacing: f64, parabolas: usize): void {
  let top = parabolas - PARABOLA_BYTES;
  for (let i = 0; i < count; i++) {
    const height = load<f64>(f + i * stride);
    if (height === Infinity) continue;
    let start = -Infinity;
    for (; top >= parabolas; top -= PARABOLA_BYTES) {
      const apex = load<f64>(top);
      start = ((height - load<f64>(top, 8)) / (spacing * spacing * (i - apex)) + i + apex) / 2;
      if (start > load<f64>(top, 16)) break;
    }
    top += PARABOLA_BYTES;
    store<f64>(top, i);
    store<f64>(top, height, 8);
    store<f64>(top, start, 16);
  }
  if (top < parabolas) return;
  for (let i = count - 1; i >= 0; i--) {
    while (load<f64>(top, 16) > i) top -= PARABOLA_BYTES;
    const along = spacing * (i - load<f64>(top));
    store<f64>(f + i * stride, load<f64>(top, 8) + along * along);
  }
}

/**
 * Finds the voxels of one slice that lie within `reach` of the set, given the slice's `steps` along z, in which `none`
 * means that there is no such voxel. Writes each run of them to `runs` as its line ix, its first iy and the one after
 * its last (3 × u32), and returns their number. `squares` has room for nx·ny f64, and `parabolas` for a line's.
 */
export function runsWithinReach(
  steps: Uints,
  none: u32,
  nx: i32,
  ny: i32,
  dx: f64,
  dy: f64,
  dz: f64,
  reach: f64,
  squares: Doubles,
  parabolas: Doubles,
  runs: Uints,
): u32 {
  for (let i = 0; i < nx * ny; i++) {
    const step = load<u32>(steps + (i << 2));
    const along = dz * step;
    store<f64>(squares + (i << 3), step < none && along <= reach ? along * along : Infinity);
  }
  for (let iy = 0; iy < ny; iy++) transformLine(squares + (iy << 3), ny << 3, nx, dx, parabolas);
  let next = runs;
  for (let ix = 0; ix < nx; ix++) {
    const line = squares + ((ix * ny) << 3);
    transformLine(line, 8, ny, dy, parabolas);
    for (let iy = 0; iy < ny; iy++) {
      const from = iy;
      while (iy < ny && sqrt(load<f64>(line + (iy << 3))) <= reach) iy++;
      if (iy === from) continue;
      store<u32>(next, ix);
      store<u32>(next, from, 4);
      store<u32>(next, iy, 8);
      next += 12;
    }
  }
  return <u32>((next - runs) / 12);
}
