import { bisectLeft } from "d3-array";
import type { Grid, Vector3 } from "../../case/grid.js";
import { type Axis, type Box, boxOf, centresOf, indexAt, type Plane, stridesOf } from "./planes.js";

/** One plane of a volume. `values[column + columns·row]` is at `u0 + column·du`, `v0 + row·dv`; `dv` may be negative. */
export interface Sheet {
  readonly values: Float32Array;
  readonly columns: number;
  readonly rows: number;
  readonly u0: number;
  readonly v0: number;
  readonly du: number;
  readonly dv: number;
}

/** The two neighbours of a fractional index, and the second's share. Values hold out to the edge of the last voxel. */
export function neighbours(index: number, count: number): [first: number, second: number, share: number] | undefined {
  if (!(index >= -0.5 && index <= count - 0.5)) return undefined;
  const inside = Math.max(0, Math.min(count - 1, index));
  return [Math.floor(inside), Math.ceil(inside), inside % 1];
}

function emptySheet(grid: Grid, plane: Plane, { low, high }: Box): Sheet {
  const { across, down, downSign } = plane;
  const [columns, rows] = [high[across] - low[across] + 1, high[down] - low[down] + 1];
  return {
    values: new Float32Array(columns * rows),
    columns,
    rows,
    u0: centresOf(grid, across)[low[across]],
    v0: downSign * centresOf(grid, down)[low[down]],
    du: grid.spacingMm[across],
    dv: downSign * grid.spacingMm[down],
  };
}

/** The plane through `pointMm`, linear between slices. Missing outside the grid. */
export function sheetOf(grid: Grid, volume: ArrayLike<number>, plane: Plane, pointMm: Vector3): Sheet | undefined {
  const { across, down, normal } = plane;
  const slices = neighbours(indexAt(grid, normal, pointMm[normal]), centresOf(grid, normal).length);
  if (!slices) return undefined;
  const high: Vector3 = [grid.x.length - 1, grid.y.length - 1, grid.z.length - 1];
  const sheet = emptySheet(grid, plane, { low: [0, 0, 0], high });
  const strides = stridesOf(grid);
  const [first, second, share] = [slices[0] * strides[normal], slices[1] * strides[normal], slices[2]];
  for (let row = 0; row < sheet.rows; row++) {
    for (let column = 0; column < sheet.columns; column++) {
      const at = column * strides[across] + row * strides[down];
      sheet.values[column + sheet.columns * row] = volume[at + first] * (1 - share) + volume[at + second] * share;
    }
  }
  return sheet;
}

/** Bilinear. Missing outside the sheet. */
function sampleSheet(sheet: Sheet, u: number, v: number): number | undefined {
  const across = neighbours((u - sheet.u0) / sheet.du, sheet.columns);
  const down = neighbours((v - sheet.v0) / sheet.dv, sheet.rows);
  if (!across || !down) return undefined;
  const [left, right, share] = across;
  const inRow = (row: number): number =>
    sheet.values[left + sheet.columns * row] * (1 - share) + sheet.values[right + sheet.columns * row] * share;
  return inRow(down[0]) * (1 - down[2]) + inRow(down[1]) * down[2];
}

/** Trilinear, so it is the value that the pictures show. NaN outside the grid. */
export function valueAt(grid: Grid, volume: ArrayLike<number>, pointMm: Vector3): number {
  const strides = stridesOf(grid);
  const along = (axis: Axis, voxel: number): number => {
    const pair = neighbours(indexAt(grid, axis, pointMm[axis]), centresOf(grid, axis).length);
    const at = (index: number): number =>
      axis === 2 ? volume[voxel + index * strides[axis]] : along((axis + 1) as Axis, voxel + index * strides[axis]);
    return pair ? at(pair[0]) * (1 - pair[2]) + at(pair[1]) * pair[2] : Number.NaN;
  };
  return along(0, 0);
}

/** `combine` of the two sheets, at the samples of the first. The second counts as 0 outside itself. */
export function combined(first: Sheet, second: Sheet, combine: (a: number, b: number) => number): Sheet {
  const { columns, u0, v0, du, dv } = first;
  const isAligned = (["columns", "rows", "u0", "v0", "du", "dv"] as const).every((key) => first[key] === second[key]);
  if (isAligned) return { ...first, values: first.values.map((value, at) => combine(value, second.values[at])) };
  const values = first.values.map((value, at) =>
    combine(value, sampleSheet(second, u0 + (at % columns) * du, v0 + Math.floor(at / columns) * dv) ?? 0),
  );
  return { ...first, values };
}

/** For each structure, its last mask in each plane: a new plan is mostly drawn in the same slices. */
const kept = new WeakMap<Int32Array, Map<Plane, { slice: number; mask: Sheet }>>();

/** 1 inside the structure and 0 outside, in the slice nearest to `pointMm`. Missing where the slice misses its box. */
export function maskOf(grid: Grid, voxels: Int32Array, plane: Plane, pointMm: Vector3): Sheet | undefined {
  if (voxels.length === 0) return undefined;
  const [box, masks] = [boxOf(grid, voxels), kept.get(voxels) ?? new Map()];
  kept.set(voxels, masks);
  const slice = Math.round(indexAt(grid, plane.normal, pointMm[plane.normal]));
  if (slice < box.low[plane.normal] || slice > box.high[plane.normal]) return undefined;
  if (masks.get(plane)?.slice !== slice) masks.set(plane, { slice, mask: cutMask(grid, voxels, box, plane, slice) });
  return masks.get(plane)?.mask;
}

function cutMask(grid: Grid, voxels: Int32Array, box: Box, plane: Plane, slice: number): Sheet {
  const { across, down, normal } = plane;
  const sheet = emptySheet(grid, plane, box);
  const strides = stridesOf(grid);
  const corner = slice * strides[normal] + box.low[across] * strides[across] + box.low[down] * strides[down];
  for (let row = 0; row < sheet.rows; row++) {
    let found = 0;
    for (let column = 0; column < sheet.columns; column++) {
      const voxel = corner + column * strides[across] + row * strides[down];
      // The voxels rise by at least 1, so the next is no farther on than the stride.
      const end = column === 0 ? voxels.length : Math.min(voxels.length, found + strides[across] + 1);
      found = bisectLeft(voxels, voxel, found, end);
      if (voxels[found] === voxel) sheet.values[column + sheet.columns * row] = 1;
    }
  }
  return sheet;
}
