// The gamma index of Low et al. (1998), with a global dose criterion.
import type { Grid } from "../case/grid.js";

export interface GammaCriterion {
  readonly toleranceGy: number;
  readonly distanceMm: number;
}

/** Higher indices are given as this. */
export const MOST_GAMMA = 2;
const STEPS_TO_DISTANCE = 5;

/** Trilinear, at a place counted in voxels from the first centre. Beyond the outer centres it is level. */
export function interpolator({ x, y, z }: Grid, values: Float32Array): (ix: number, iy: number, iz: number) => number {
  const [nx, ny, nz] = [x.length, y.length, z.length];
  const [stepX, stepY, stepZ] = [nx > 1 ? ny : 0, ny > 1 ? 1 : 0, nz > 1 ? nx * ny : 0];
  const cellOf = (place: number, count: number): number => Math.max(0, Math.min(count - 2, Math.floor(place)));
  const between = (low: number, high: number, share: number): number =>
    low + Math.max(0, Math.min(1, share)) * (high - low);
  const inPlane = (at: number, shareX: number, shareY: number): number =>
    between(
      between(values[at], values[at + stepY], shareY),
      between(values[at + stepX], values[at + stepX + stepY], shareY),
      shareX,
    );
  return (ix, iy, iz): number => {
    const cx = cellOf(ix, nx);
    const cy = cellOf(iy, ny);
    const cz = cellOf(iz, nz);
    const at = cy + ny * (cx + nx * cz);
    return between(inPlane(at, ix - cx, iy - cy), inPlane(at + stepZ, ix - cx, iy - cy), iz - cz);
  };
}

/** The places to search, nearest first: `x, y, z` in voxels, and the squared distance in units of the criterion's. */
function searchOrder({ spacingMm }: Grid, distanceMm: number): Float64Array {
  const reach = MOST_GAMMA * STEPS_TO_DISTANCE;
  const steps = Array.from({ length: 2 * reach + 1 }, (_, i) => (i - reach) / STEPS_TO_DISTANCE);
  const places = steps
    .flatMap((a) => steps.flatMap((b) => steps.map((c) => [a, b, c])))
    .map((place) => [...place.map((part, axis) => (part * distanceMm) / spacingMm[axis]), Math.hypot(...place) ** 2])
    .filter((place) => place[3] <= MOST_GAMMA ** 2);
  return Float64Array.from(places.sort((a, b) => a[3] - b[3]).flat());
}

/** How far `wantedGy` lies outside all the doses within `reach` voxels of one. No place among them can come closer. */
function leastMissGy(
  { x, y, z }: Grid,
  values: Float32Array,
  centre: number[],
  reach: number[],
  wantedGy: number,
): number {
  const [from, to] = [-1, 1].map((side) =>
    [x, y, z].map(({ length }, axis) => Math.max(0, Math.min(length - 1, centre[axis] + side * reach[axis]))),
  );
  let [lowest, highest] = [Infinity, -Infinity];
  for (let iz = from[2]; iz <= to[2]; iz++) {
    for (let ix = from[0]; ix <= to[0]; ix++) {
      const line = y.length * (ix + x.length * iz);
      for (let iy = from[1]; iy <= to[1]; iy++) {
        lowest = Math.min(lowest, values[line + iy]);
        highest = Math.max(highest, values[line + iy]);
      }
    }
  }
  return Math.max(0, lowest - wantedGy, wantedGy - highest);
}

/**
 * For each of `voxels`, the least distance from the reference's dose there to the tested dose anywhere, in units of the
 * criterion. Both doses are on `grid`. Indices of `most` and above are given as `most`, and a lower one saves time.
 */
export function gammaIndices(
  grid: Grid,
  reference: Float32Array,
  tested: Float32Array,
  voxels: Int32Array,
  { toleranceGy, distanceMm }: GammaCriterion,
  most: number = MOST_GAMMA,
): Float32Array {
  const [nx, ny] = [grid.x.length, grid.y.length];
  const testedAt = interpolator(grid, tested);
  const order = searchOrder(grid, distanceMm);
  const reach = grid.spacingMm.map((mm) => Math.ceil((most * distanceMm) / mm));
  return Float32Array.from(voxels, (voxel) => {
    const wantedGy = reference[voxel];
    const [ix, iy, iz] = [Math.floor(voxel / ny) % nx, voxel % ny, Math.floor(voxel / ny / nx)];
    const missHere = (tested[voxel] - wantedGy) / toleranceGy;
    let best = Math.min(most ** 2, missHere ** 2);
    const floor = best < 0.25 ? 0 : (leastMissGy(grid, tested, [ix, iy, iz], reach, wantedGy) / toleranceGy) ** 2;
    for (let at = 4; at < order.length && order[at + 3] + floor < best; at += 4) {
      const miss = (testedAt(ix + order[at], iy + order[at + 1], iz + order[at + 2]) - wantedGy) / toleranceGy;
      // Where the miss changes its sign, a place on the way has none. A steep dose would step over it.
      best = Math.min(best, order[at + 3] + (miss * missHere < 0 ? 0 : miss ** 2));
    }
    return Math.sqrt(best);
  });
}
