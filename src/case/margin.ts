import { findWithinReach, type LineVisitor } from "../wasm/distance.js";
import type { Grid } from "./grid.js";
import { difference, forEachLinePiece, type Runs, RunsBuilder } from "./runs.js";

/** Keeps a voxel at exactly the margin inside, whatever the rounding. */
const SLACK_MM = 1e-9;

/** Every voxel whose centre lies within `mm` of a voxel centre of `inner`, and so `inner` too. */
export function withMargin(inner: Runs, grid: Grid, mm: number): Runs {
  if (inner.length === 0) return inner;
  const reachMm = mm + SLACK_MM;
  const { first, counts } = boxAround(inner, grid, reachMm);
  const [x0, y0, z0] = first;
  const builder = new RunsBuilder();
  findWithinReach(
    counts,
    grid.spacingMm,
    reachMm,
    (mark) => forEachLine(inner, grid, (ix, iz, fromY, toY) => mark(ix - x0, iz - z0, fromY - y0, toY - y0)),
    (ix, iz, fromY, toY) => {
      const line = y0 + grid.y.length * (x0 + ix + grid.x.length * (z0 + iz));
      builder.add(line + fromY, line + toY);
    },
  );
  return builder.finish();
}

/** The voxels of `outer` that are more than `mm` from every other voxel. The scan's ends are no surface. */
export function lessMargin(outer: Runs, grid: Grid, mm: number): Runs {
  if (outer.length === 0) return outer;
  // The nearest voxel outside is always in the box, or in the layer round it.
  const { first, counts } = boxAround(outer, grid, Math.min(...grid.spacingMm));
  const box = new RunsBuilder();
  for (let iz = first[2]; iz < first[2] + counts[2]; iz++) {
    for (let ix = first[0]; ix < first[0] + counts[0]; ix++) {
      const start = first[1] + grid.y.length * (ix + grid.x.length * iz);
      box.add(start, start + counts[1]);
    }
  }
  return difference(outer, withMargin(difference(box.finish(), outer), grid, mm));
}

/** The part of the grid that the margin can reach: its first voxel and its size, along x, y and z. */
export function boxAround(inner: Runs, grid: Grid, reachMm: number): { first: number[]; counts: number[] } {
  const sizes = [grid.x.length, grid.y.length, grid.z.length];
  const [low, high] = [[...sizes], [0, 0, 0]];
  const include = (axis: number, from: number, to: number): void => {
    low[axis] = Math.min(low[axis], from);
    high[axis] = Math.max(high[axis], to);
  };
  forEachLine(inner, grid, (ix, iz, fromY, toY) => {
    include(0, ix, ix + 1);
    include(1, fromY, toY);
    include(2, iz, iz + 1);
  });
  const pad = grid.spacingMm.map((spacingMm) => Math.ceil(reachMm / spacingMm));
  const first = low.map((index, axis) => Math.max(0, index - pad[axis]));
  return { first, counts: high.map((index, axis) => Math.min(sizes[axis], index + pad[axis]) - first[axis]) };
}

function forEachLine(runs: Runs, { x, y }: Grid, visit: LineVisitor): void {
  forEachLinePiece(runs, y.length, (line, from, to) => visit(line % x.length, Math.floor(line / x.length), from, to));
}
