import { Tiling } from "../wasm/tiling.js";

/** x, y, z in the patient's LPS frame. */
export type Vector3 = readonly [number, number, number];

/** Voxel centres in LPS mm, rising and evenly spaced. Voxel `iy + ny·(ix + nx·iz)` is at `x[ix], y[iy], z[iz]`. */
export interface Grid {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  readonly spacingMm: Vector3;
}

export function regularGrid(counts: Vector3, firstCentreMm: Vector3, spacingMm: Vector3): Grid {
  const [x, y, z] = counts.map((length, axis) =>
    Float64Array.from({ length }, (_, i) => firstCentreMm[axis] + i * spacingMm[axis]),
  );
  return { x, y, z, spacingMm };
}

export function voxelCountOf(grid: Grid): number {
  return grid.x.length * grid.y.length * grid.z.length;
}

/** The volume of that many voxels. Null without a grid. */
export function volumeCm3Of(grid: Grid | undefined, voxelCount: number): number | null {
  return grid ? (voxelCount * grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2]) / 1000 : null;
}

export function tilingOf(grid: Grid): Tiling {
  return new Tiling({ nx: grid.x.length, ny: grid.y.length, nz: grid.z.length });
}

/** For each of the rising `points`, the index of the nearest of the rising `centres`. A tie takes the higher. */
export function nearestIndices(centres: Float64Array, points: Float64Array): Int32Array {
  let index = 0;
  return Int32Array.from(points, (point) => {
    while (index + 1 < centres.length && (centres[index] + centres[index + 1]) / 2 <= point) index++;
    return index;
  });
}
