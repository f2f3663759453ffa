// The sum of doses that may lie on different grids.
import { type Grid, regularGrid, type Vector3, voxelCountOf } from "../../case/grid.js";
import type { DoseImage } from "./dose-image.js";
import { POSITION_TOLERANCE_MM } from "./slices.js";

const AXES = ["x", "y", "z"] as const;

/** Covers them all. Along each axis it continues the lattice of the finest, so that grids on one lattice lose nothing. */
export function gridOver(grids: readonly Grid[], mostVoxels: number): Grid | undefined {
  const axes = AXES.map((axis, i) => {
    const finest = grids.reduce((best, grid) => (grid.spacingMm[i] < best.spacingMm[i] ? grid : best));
    const [originMm, stepMm] = [finest[axis][0], finest.spacingMm[i]];
    const endsMm = grids.flatMap((grid) => [grid[axis][0], grid[axis][grid[axis].length - 1]]);
    const slack = Math.min(POSITION_TOLERANCE_MM / stepMm, 0.5);
    const first = Math.ceil((Math.min(...endsMm) - originMm) / stepMm - slack);
    const last = Math.floor((Math.max(...endsMm) - originMm) / stepMm + slack);
    return { count: last - first + 1, firstMm: originMm + first * stepMm, stepMm };
  });
  const along = (key: keyof (typeof axes)[0]): Vector3 => [axes[0][key], axes[1][key], axes[2][key]];
  if (axes[0].count * axes[1].count * axes[2].count > mostVoxels) return undefined;
  return regularGrid(along("count"), along("firstMm"), along("stepMm"));
}

/** A place along one axis of the sum, between the voxel `below` of a dose and its next. */
interface Between {
  readonly at: number;
  readonly below: number;
  readonly share: number;
}

function placesIn(centresMm: Float64Array, stepMm: number, pointsMm: Float64Array): Between[] {
  const last = centresMm.length - 1;
  return Array.from(pointsMm).flatMap((mm, at) => {
    if (mm < centresMm[0] - POSITION_TOLERANCE_MM || mm > centresMm[last] + POSITION_TOLERANCE_MM) return [];
    const index = Math.min(Math.max((mm - centresMm[0]) / stepMm, 0), last);
    const below = Math.min(Math.floor(index), last - 1);
    return { at, below, share: index - below };
  });
}

/** Adds `factor` times the dose, interpolated linearly and 0 beyond its own grid. Tells whether it covers all of the sum's. */
export function addDose(sum: DoseImage, { grid, valuesGy }: DoseImage, factor: number): boolean {
  const [xs, ys, zs] = AXES.map((axis, i) => placesIn(grid[axis], grid.spacingMm[i], sum.grid[axis]));
  const [nx, ny] = [grid.x.length, grid.y.length];
  for (const z of zs) {
    for (const x of xs) {
      const to = sum.grid.y.length * (x.at + sum.grid.x.length * z.at);
      for (let corner = 0; corner < 4; corner++) {
        const [dx, dz] = [corner & 1, corner >> 1];
        const weight = factor * (dx ? x.share : 1 - x.share) * (dz ? z.share : 1 - z.share);
        if (weight === 0) continue;
        const from = ny * (x.below + dx + nx * (z.below + dz));
        for (const { at, below, share } of ys)
          sum.valuesGy[to + at] += weight * ((1 - share) * valuesGy[from + below] + share * valuesGy[from + below + 1]);
      }
    }
  }
  return xs.length * ys.length * zs.length === voxelCountOf(sum.grid);
}
