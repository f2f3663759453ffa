// Writes the records that the pencil-beam kernels read. `assembly/dose/layout.ts` describes them.
import type { Grid, Vector3 } from "../../case/grid.js";
import {
  HALO_LIMIT_MM,
  LAST_ROW,
  LOST_SHARE,
  SPOT_BYTES,
  SPOT_DEPTH_OFFSET,
  SPOT_FIRST_PLANE,
  SPOT_RAY_REACH,
  SPOT_ROWS_PER_MM,
  SPOT_SECOND_PLANE,
  SPOT_TABLE,
  SPOT_VARIANCE,
  SPOT_VARIANCE_SLOPE,
  TABLE_BYTES,
} from "../../generated/dose.js";

export { UNREACHED } from "../../generated/dose.js";

const TABLE_FLOATS = TABLE_BYTES / 4;
const CUTOFF_VARIANCES = -2 * Math.log(LOST_SHARE);

export const SPOT_FLOATS = SPOT_BYTES / 4;

/** A thin beam at one depth in water. */
export interface DepthSample {
  readonly doseGyMm2: number;
  readonly let: number;
  readonly sigmaMm: number;
  readonly halo?: { readonly share: number; readonly sigmaMm: number };
}

export interface DepthTable {
  readonly values: Float32Array;
  /** There is no dose beyond this depth. */
  readonly endMm: number;
  /** The square of a thin beam's widest cut-off. */
  readonly cutoffMm2: number;
}

export function depthTable(endMm: number, sampleAt: (depthMm: number) => DepthSample): DepthTable {
  const values = new Float32Array(sampleAt(0).halo ? 2 * TABLE_FLOATS : TABLE_FLOATS);
  let cutoffMm2 = 0;
  for (let row = 0; row <= LAST_ROW + 1; row++) {
    const { doseGyMm2, let: meanLet, sigmaMm, halo } = sampleAt((endMm * Math.min(row, LAST_ROW)) / LAST_ROW);
    cutoffMm2 = Math.max(cutoffMm2, CUTOFF_VARIANCES * sigmaMm ** 2);
    if (halo) {
      const variances = 2 * Math.log(Math.max(halo.share / LOST_SHARE, 1));
      values.set([halo.share, halo.sigmaMm ** 2, variances], TABLE_FLOATS + 4 * row);
      cutoffMm2 = Math.max(cutoffMm2, Math.min(variances * halo.sigmaMm ** 2, HALO_LIMIT_MM ** 2));
    }
    values[4 * row] = doseGyMm2;
    values[4 * row + 1] = meanLet;
    values[4 * row + 2] = sigmaMm ** 2;
    values[4 * row + 3] = cutoffMm2;
    if (row > 0) values[4 * row - 1] = cutoffMm2;
  }
  return { values, endMm, cutoffMm2 };
}

export interface Ray {
  readonly throughMm: Vector3;
  /** Unit vectors at right angles to the ray and to each other. */
  readonly across: readonly [Vector3, Vector3];
}

export interface Pencil {
  /** Neighbours that share this object share the search for their voxels. */
  readonly ray: Ray;
  readonly table: DepthTable;
  /** Water-equivalent thickness in front of the skin. */
  readonly depthOffsetMm: number;
  /** The spot's own variance at the skin, and its growth for each mm of depth. */
  readonly varianceMm2: number;
  readonly varianceSlopeMm: number;
}

/** The depth in the patient at which the pencil's dose ends. */
export function endDepthMmOf({ table, depthOffsetMm }: Pencil): number {
  return Math.max(table.endMm - depthOffsetMm, 0);
}

/** The farthest from its ray that the pencil gives dose. */
export function reachMmOf(pencil: Pencil): number {
  const variance = pencil.varianceMm2 + pencil.varianceSlopeMm * endDepthMmOf(pencil);
  return Math.sqrt(pencil.table.cutoffMm2 + CUTOFF_VARIANCES * variance);
}

/** The distance from a tile's centre to its voxels' centres. */
export function tileRadiusMmOf(grid: Grid): number {
  return Math.hypot(...grid.spacingMm) / 2;
}

/** The pencils' records, with their rays moved by `shiftMm`, and the tables that they number. */
export function spotRecords(
  pencils: readonly Pencil[],
  grid: Grid,
  shiftMm: Vector3,
): { records: Float32Array; tables: DepthTable[] } {
  const rayReaches = new Map<Ray, number>();
  for (const pencil of pencils)
    rayReaches.set(pencil.ray, Math.max(rayReaches.get(pencil.ray) ?? 0, reachMmOf(pencil)));
  const tables = new Map([...new Set(pencils.map(({ table }) => table))].map((table, i) => [table, i]));
  const firstTileMm = [grid.x, grid.y, grid.z].map((centres, axis) => centres[0] + grid.spacingMm[axis] / 2);
  const tileRadiusMm = tileRadiusMmOf(grid);
  const records = new Float32Array(SPOT_FLOATS * pencils.length);
  pencils.forEach(({ ray, table, depthOffsetMm, varianceMm2, varianceSlopeMm }, i) => {
    const put = (offset: number, value: number): void => {
      records[SPOT_FLOATS * i + offset / 4] = value;
    };
    [SPOT_FIRST_PLANE, SPOT_SECOND_PLANE].forEach((offset, plane) => {
      const normal = ray.across[plane];
      let distanceMm = 0;
      for (let axis = 0; axis < 3; axis++) {
        put(offset + 4 * axis, 2 * grid.spacingMm[axis] * normal[axis]);
        distanceMm += normal[axis] * (firstTileMm[axis] - ray.throughMm[axis] - shiftMm[axis]);
      }
      put(offset + 12, distanceMm);
    });
    put(SPOT_RAY_REACH, (rayReaches.get(ray) as number) + tileRadiusMm);
    put(SPOT_TABLE, tables.get(table) as number);
    put(SPOT_ROWS_PER_MM, LAST_ROW / table.endMm);
    put(SPOT_DEPTH_OFFSET, depthOffsetMm);
    put(SPOT_VARIANCE, varianceMm2);
    put(SPOT_VARIANCE_SLOPE, varianceSlopeMm);
  });
  return { records, tables: [...tables.keys()] };
}

/** The rising `tiles` of `grid` as gatherNear reads them. */
export function tilePlaces(tiles: Int32Array, grid: Grid): Uint8Array {
  const [tilesX, tilesY] = [Math.ceil(grid.x.length / 2), Math.ceil(grid.y.length / 2)];
  const places = new Float32Array(16 * Math.ceil(tiles.length / 4)).fill(Number.NaN);
  const numbers = new Int32Array(places.buffer);
  for (let i = 0; i < tiles.length; i++) {
    const [at, line] = [16 * (i >> 2) + (i & 3), Math.floor(tiles[i] / tilesY)];
    places[at] = line % tilesX;
    places[at + 4] = tiles[i] % tilesY;
    places[at + 8] = Math.floor(line / tilesX);
    numbers[at + 12] = tiles[i];
  }
  return new Uint8Array(places.buffer);
}
