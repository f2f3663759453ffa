// Growing a set of voxels by a margin, with an exact Euclidean distance transform: one pass along each axis
// (Felzenszwalb and Huttenlocher 2012), inside the box that the margin can reach.
import type { Grid } from "./grid.js";
import { forEachLinePiece, type Runs, RunsBuilder } from "./runs.js";

/** Keeps a voxel at exactly the margin inside, whatever the rounding. */
const SLACK_MM = 1e-9;

/** The first voxel and the number of voxels, along x, y and z. */
interface Box {
  readonly first: readonly number[];
  readonly counts: readonly number[];
}

/** Every voxel whose centre lies within `mm` of a voxel centre of `inner`, and so `inner` too. */
export function withMargin(inner: Runs, grid: Grid, mm: number): Runs {
  if (inner.length === 0) return inner;
  const reachMm = mm + SLACK_MM;
  const box = boxAround(inner, grid, reachMm);
  const [[x0, y0, z0], [nx, ny, nz], [dx, dy, dz]] = [box.first, box.counts, grid.spacingMm];
  const steps = stepsAlongZ(inner, grid, box);
  const squaresMm2 = new Float64Array(nx * ny);
  const envelope = new LowerEnvelope(Math.max(nx, ny));
  const builder = new RunsBuilder();
  for (let iz = 0; iz < nz; iz++) {
    for (let i = 0; i < squaresMm2.length; i++) {
      const step = steps[iz * squaresMm2.length + i];
      squaresMm2[i] = step < nz && step * dz <= reachMm ? (step * dz) ** 2 : Infinity;
    }
    for (let iy = 0; iy < ny; iy++) envelope.transform(squaresMm2, iy, ny, nx, dx);
    for (let ix = 0; ix < nx; ix++) {
      envelope.transform(squaresMm2, ix * ny, 1, ny, dy);
      const line = y0 + grid.y.length * (x0 + ix + grid.x.length * (z0 + iz));
      for (let iy = 0; iy < ny; iy++) {
        if (Math.sqrt(squaresMm2[ix * ny + iy]) <= reachMm) builder.add(line + iy, line + iy + 1);
      }
    }
  }
  return builder.finish();
}

function boxAround(inner: Runs, grid: Grid, reachMm: number): Box {
  const sizes = [grid.x.length, grid.y.length, grid.z.length];
  const [low, high] = [[...sizes], [0, 0, 0]];
  const include = (axis: number, from: number, to: number): void => {
    low[axis] = Math.min(low[axis], from);
    high[axis] = Math.max(high[axis], to);
  };
  forEachLinePiece(inner, sizes[1], (line, from, to) => {
    const [ix, iz] = [line % sizes[0], Math.floor(line / sizes[0])];
    include(0, ix, ix + 1);
    include(1, from, to);
    include(2, iz, iz + 1);
  });
  const pad = grid.spacingMm.map((spacingMm) => Math.ceil(reachMm / spacingMm));
  const first = low.map((index, axis) => Math.max(0, index - pad[axis]));
  return { first, counts: high.map((index, axis) => Math.min(sizes[axis], index + pad[axis]) - first[axis]) };
}

/** For each voxel of the box, the slices to the nearest voxel of `inner` above or below it; their number if none. */
function stepsAlongZ(inner: Runs, grid: Grid, box: Box): Uint16Array | Uint32Array {
  const [[x0, y0, z0], [nx, ny, nz]] = [box.first, box.counts];
  const area = nx * ny;
  const steps = new (nz < 2 ** 16 ? Uint16Array : Uint32Array)(area * nz).fill(nz);
  forEachLinePiece(inner, grid.y.length, (line, from, to) => {
    const start = ny * ((line % grid.x.length) - x0) + area * (Math.floor(line / grid.x.length) - z0) - y0;
    steps.fill(0, start + from, start + to);
  });
  for (let i = area; i < steps.length; i++) steps[i] = Math.min(steps[i], steps[i - area] + 1);
  for (let i = steps.length - area - 1; i >= 0; i--) steps[i] = Math.min(steps[i], steps[i + area] + 1);
  return steps;
}

/** The lowest of the parabolas that stand on a line's values. */
class LowerEnvelope {
  readonly #apexes: Int32Array;
  readonly #heights: Float64Array;
  /** Where each parabola becomes the lowest. */
  readonly #starts: Float64Array;

  constructor(longestLine: number) {
    this.#apexes = new Int32Array(longestLine);
    this.#heights = new Float64Array(longestLine);
    this.#starts = new Float64Array(longestLine);
  }

  /** f(i) ← min over j of f(j) + (spacingMm·(i − j))², for the `count` values `stride` apart from `first` on. */
  transform(f: Float64Array, first: number, stride: number, count: number, spacingMm: number): void {
    const apexes = this.#apexes;
    const heights = this.#heights;
    const starts = this.#starts;
    let top = -1;
    for (let i = 0; i < count; i++) {
      const height = f[first + i * stride];
      if (height === Infinity) continue;
      let start = -Infinity;
      for (; top >= 0; top--) {
        start = ((height - heights[top]) / (spacingMm * spacingMm * (i - apexes[top])) + i + apexes[top]) / 2;
        if (start > starts[top]) break;
      }
      apexes[++top] = i;
      heights[top] = height;
      starts[top] = start;
    }
    for (let i = count - 1; i >= 0 && top >= 0; i--) {
      while (starts[top] > i) top--;
      f[first + i * stride] = heights[top] + (spacingMm * (i - apexes[top])) ** 2;
    }
  }
}
