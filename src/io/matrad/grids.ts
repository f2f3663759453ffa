// matRad's grids: `ct`, `dij.ctGrid` and `dij.doseGrid` have the same fields, any of which may be missing.
import { type Grid, regularGrid, type Vector3 } from "../../case/grid.js";
import { column, matrix, type PlainStruct } from "../mat/build.js";
import type { MatEntry } from "../mat/entry.js";
import type { MatValue, NumberArray } from "../mat/value.js";

const AXES = ["x", "y", "z"] as const;
const MAX_AXIS_VOXELS = 2 ** 16;
/** Of the spacing. Coordinates that were saved in single precision, or from DICOM text, are this uneven. */
const EVENNESS = 0.02;

export const GRID_FIELDS = { x: true, y: true, z: true, resolution: true, dimensions: true, cubeDim: true } as const;

export const hasAxes = (grid: MatEntry): boolean => AXES.every((axis) => grid.get(axis).exists);

export const sizeText = ([nx, ny, nz]: Vector3): string => `${ny}×${nx}×${nz}`;

/** Voxels along x, y and z, from matRad's `[ny, nx, nz]`. */
export function countsOfDims([ny, nx = 1, nz = 1]: ArrayLike<number> & Iterable<number>): Vector3 {
  return [nx, ny, nz];
}

/** Voxels along x, y and z, if the struct tells. */
export function countsOf(grid: MatEntry): Vector3 | undefined {
  const dims = grid.get("dimensions").optional ?? grid.get("cubeDim").optional;
  const stated = dims && countsOfDims(dims.numbers());
  const counts = hasAxes(grid) ? vectorOf((axis) => grid.get(AXES[axis]).stored().length) : stated;
  if (dims && stated && counts && sizeText(stated) !== sizeText(counts)) {
    throw dims.fault(`is ${sizeText(stated)}, but the lengths of y, x and z are ${sizeText(counts)}`);
  }
  if (counts?.some((count) => !(Number.isInteger(count) && count >= 1 && count <= MAX_AXIS_VOXELS))) {
    throw grid.fault(`has the size ${sizeText(counts)}, and each axis must have 1 to ${MAX_AXIS_VOXELS} voxels`);
  }
  return counts;
}

/** `firstCentreMm` places a grid that has no coordinates. Without it, the grid is centred as matRad centres it. */
export function gridOf(grid: MatEntry, counts: Vector3, firstCentreMm?: Vector3): Grid {
  if (!hasAxes(grid)) {
    const spacingMm = vectorOf((axis) => resolutionOf(grid, axis));
    return regularGrid(counts, firstCentreMm ?? vectorOf((axis) => (-counts[axis] / 2) * spacingMm[axis]), spacingMm);
  }
  const [x, y, z] = AXES.map((axis) => grid.get(axis).numbers());
  return { x, y, z, spacingMm: vectorOf((axis) => spacingOf(grid, axis, [x, y, z][axis])) };
}

export function vectorOf(component: (axis: number) => number): Vector3 {
  return [component(0), component(1), component(2)];
}

export function resolutionOf(grid: MatEntry, axis: number): number {
  const resolution = grid.get("resolution");
  // The oldest workspaces have a vector.
  if (resolution.value?.kind !== "numbers") return resolution.get(AXES[axis]).positive();
  if (resolution.numbers(3)[axis] <= 0) throw resolution.fault("must be above 0");
  return resolution.numbers(3)[axis];
}

function spacingOf(grid: MatEntry, axis: number, centres: Float64Array): number {
  if (centres.length === 1) return resolutionOf(grid, axis);
  const step = (centres[centres.length - 1] - centres[0]) / (centres.length - 1);
  if (!(step > 0 && centres.every((centre, i) => Math.abs(centre - centres[0] - i * step) <= EVENNESS * step))) {
    throw grid.get(AXES[axis]).fault("must rise in even steps", "Resample the case to a regular grid.");
  }
  // The stated resolution is free of rounding, which decides whether a voxel at exactly a ring's width is in it.
  const stated = grid.get("resolution").exists ? resolutionOf(grid, axis) : step;
  return Math.abs(stated - step) <= 1e-3 * step ? stated : step;
}

/** matRad's `[ny, nx, nz]`. */
export const dimsOf = ({ x, y, z }: Grid): number[] => [y.length, x.length, z.length];

export function gridFields({ x, y, z, spacingMm }: Grid): PlainStruct {
  return { resolution: { x: spacingMm[0], y: spacingMm[1], z: spacingMm[2] }, x, y, z };
}

/** Values on the grid, or a column of them where there is none. */
export function cubeOf(grid: Grid | undefined, values: NumberArray): MatValue {
  return grid ? matrix(dimsOf(grid), values) : column(values);
}
