// Finds the tiles near a ray, once for all of the ray's spots. layout.ts has the records.
import { maxLane, mulAdd } from "../lanes";
import {
  NEAR_BYTES,
  NEAR_DEPTHS,
  NEAR_LEAST_DEPTH,
  NEAR_LEAST_R2,
  NEAR_MOST_DEPTH,
  NEAR_TILE,
  SPOT_FIRST_PLANE,
  SPOT_RAY_REACH,
  SPOT_SECOND_PLANE,
  UNREACHED,
} from "./layout";

function minLane(v: v128): f32 {
  return -inline.always(maxLane(f32x4.neg(v)));
}

function squaredLength(a: v128, b: v128): v128 {
  return mulAdd(a, a, f32x4.mul(b, b));
}

/** The distance from `plane` of four places, given as four x, four y and four z. */
function distances(plane: usize, x: v128, y: v128, z: v128): v128 {
  const inZ = mulAdd(v128.load32_splat(plane, 8), z, v128.load32_splat(plane, 12));
  return mulAdd(v128.load32_splat(plane), x, mulAdd(v128.load32_splat(plane, 4), y, inZ));
}

/** r² of the four voxels of the tile at `place` that lie a quarter of a tile below or above its centre. */
function laneDistances(spot: usize, place: usize, quarter: f32): v128 {
  const x = f32x4.add(v128.load32_splat(place), f32x4(-0.25, -0.25, 0.25, 0.25));
  const y = f32x4.add(v128.load32_splat(place, 16), f32x4(-0.25, 0.25, -0.25, 0.25));
  const z = f32x4.add(v128.load32_splat(place, 32), f32x4.splat(quarter));
  return squaredLength(
    inline.always(distances(spot + SPOT_FIRST_PLANE, x, y, z)),
    inline.always(distances(spot + SPOT_SECOND_PLANE, x, y, z)),
  );
}

function writeNear(near: usize, spot: usize, place: usize, depths: usize): void {
  const low = inline.always(laneDistances(spot, place, -0.25));
  const high = inline.always(laneDistances(spot, place, 0.25));
  const lowDepths = v128.load(depths);
  const highDepths = v128.load(depths, 16);
  const unreached = f32x4.splat(UNREACHED);
  const reached = f32x4.pmax(
    v128.and(lowDepths, f32x4.lt(lowDepths, unreached)),
    v128.and(highDepths, f32x4.lt(highDepths, unreached)),
  );
  v128.store(near, low);
  v128.store(near, high, 16);
  v128.store(near + NEAR_DEPTHS, lowDepths);
  v128.store(near + NEAR_DEPTHS, highDepths, 16);
  store<u32>(near, load<u32>(place, 48), NEAR_TILE);
  store<f32>(near, inline.always(minLane(f32x4.pmin(low, high))), NEAR_LEAST_R2);
  store<f32>(near, inline.always(minLane(f32x4.pmin(lowDepths, highDepths))), NEAR_LEAST_DEPTH);
  store<f32>(near, inline.always(maxLane(reached)), NEAR_MOST_DEPTH);
}

/**
 * Writes the wanted tiles within the spot's ray's reach to `near`, in order, and returns the address after them.
 * `places` holds 64 bytes for each four of the beam's tiles: four f32 each of tx, ty and tz, then four u32 tile
 * numbers. Places beyond the last tile are NaN. `depths` holds eight f32 for each tile, `wanted` a byte.
 */
export function gatherNear(near: usize, spot: usize, places: usize, depths: usize, tiles: u32, wanted: usize): usize {
  const reach = v128.load32_splat(spot + SPOT_RAY_REACH);
  const squaredReach = f32x4.mul(reach, reach);
  for (let first: u32 = 0; first < tiles; first += 4, places += 64) {
    const x = v128.load(places);
    const y = v128.load(places, 16);
    const z = v128.load(places, 32);
    const r2 = squaredLength(
      inline.always(distances(spot + SPOT_FIRST_PLANE, x, y, z)),
      inline.always(distances(spot + SPOT_SECOND_PLANE, x, y, z)),
    );
    for (let hits = i32x4.bitmask(f32x4.le(r2, squaredReach)); hits !== 0; hits &= hits - 1) {
      const place = places + (ctz(hits) << 2);
      if (load<u8>(wanted + load<u32>(place, 48)) === 0) continue;
      inline.always(writeNear(near, spot, place, depths + ((first + ctz(hits)) << 5)));
      near += NEAR_BYTES;
    }
  }
  return near;
}

/** Whether two spots lie on one ray, and so have the same tiles near them. */
export function shareRay(spot: usize, other: usize): bool {
  const first = f32x4.eq(v128.load(spot + SPOT_FIRST_PLANE), v128.load(other + SPOT_FIRST_PLANE));
  const second = f32x4.eq(v128.load(spot + SPOT_SECOND_PLANE), v128.load(other + SPOT_SECOND_PLANE));
  return (
    i32x4.all_true(v128.and(first, second)) && load<f32>(spot, SPOT_RAY_REACH) === load<f32>(other, SPOT_RAY_REACH)
  );
}
