// One condensed-history step for every lane, in short passes over the columns of work.ts, four protons at a time.
//
// In matter, a step of length s ends at its cell's face or sooner. All its physics is read at one random point along it, and
// scored there. That is unbiased for any s and any scoring grid, so the two grids need nothing in common.
//
// The loops test at their end, because V8 lifts constants only out of those.
import { mulAdd } from "../lanes";
import { slotsOf } from "../matrix/tile";
import { DENSEST_MATERIAL, MATERIAL_BITS, materialOf } from "./cells";
import { TransportJob } from "./job";
import { fillWithRandomBits } from "./random";
import { angleVariance } from "./scattering";
import { FLAT_RANGE, rowsOf } from "./tables";
import { addToTally, marksOf, TALLY_TILE_BYTES } from "./tally";
import { highHalves, highPairs, lowHalves, lowPairs } from "./vector";
import {
  CELL,
  CHANCE,
  COLLIDES,
  DX,
  DY,
  DZ,
  KICKS,
  LENGTH,
  POWER,
  RANGE,
  REACTING,
  ROW,
  SAMPLE,
  SCATTERING,
  SCORED,
  SIGN,
  X,
  Y,
  Z,
} from "./work";

/** A step may use this share of the residual range, and FLAT_RANGE more. It bounds the noise of LET, not its bias. */
const RANGE_SHARE: f32 = 0.35;
/** A proton with less range than this, in mm, has stopped. */
export const STOPPED: f32 = 1e-5;
/** The variance of the odd numbers from −255 to 255. */
const KICK_VARIANCE: f32 = (256.0 * 256.0 - 1) / 3;

/** Rounds numbers below 2²² to i32, in fewer instructions than a saturating conversion takes. */
function toIntegers(values: v128): v128 {
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(values, magic), magic);
}

/** Puts the address of each proton's voxel in CELL. */
function locate(job: TransportJob, work: usize, end: usize): void {
  const perX = f32x4.splat(<f32>job.countX / job.sizeX);
  const perY = f32x4.splat(<f32>job.countY / job.sizeY);
  const perZ = f32x4.splat(<f32>job.countZ / job.sizeZ);
  const countX = f32x4.splat(<f32>job.countX);
  const countY = i32x4.splat(job.countY);
  const lastVoxel = i32x4.splat(job.countX * job.countY * job.countZ - 1);
  const cells = i32x4.splat(<i32>job.cells);
  let at = work;
  do {
    const x = f32x4.floor(f32x4.mul(v128.load(at, X), perX));
    const y = f32x4.floor(f32x4.mul(v128.load(at, Y), perY));
    const z = f32x4.floor(f32x4.mul(v128.load(at, Z), perZ));
    const voxel = i32x4.add(i32x4.mul(toIntegers(mulAdd(z, countX, x)), countY), toIntegers(y));
    // Spare lanes of the last vector hold anything.
    v128.store(at, i32x4.add(cells, i32x4.shl(i32x4.min_u(voxel, lastVoxel), 1)), CELL);
    at += 16;
  } while (at < end);
}

/** Replaces each address in CELL by what the voxel holds, which is negative in a merged cell. */
function readCells(work: usize, end: usize): void {
  let at = work;
  do {
    const a = load<i16>(load<u32>(at, CELL));
    const b = load<i16>(load<u32>(at, CELL + 4));
    const c = load<i16>(load<u32>(at, CELL + 8));
    const d = load<i16>(load<u32>(at, CELL + 12));
    store<i32>(at, a, CELL);
    store<i32>(at, b, CELL + 4);
    store<i32>(at, c, CELL + 8);
    store<i32>(at, d, CELL + 12);
    at += 16;
  } while (at < end);
}

function gatherMaterials(job: TransportJob, work: usize, end: usize): void {
  const materials = job.materials;
  let at = work;
  do {
    const a = inline.always(materialOf(materials, load<i32>(at, CELL)));
    const b = inline.always(materialOf(materials, load<i32>(at, CELL + 4)));
    const c = inline.always(materialOf(materials, load<i32>(at, CELL + 8)));
    const d = inline.always(materialOf(materials, load<i32>(at, CELL + 12)));
    v128.store(at, lowHalves(lowPairs(a, b), lowPairs(c, d)), POWER);
    v128.store(at, highHalves(lowPairs(a, b), lowPairs(c, d)), SCATTERING);
    const hydrogen = lowHalves(highPairs(a, b), highPairs(c, d));
    v128.store(at, f32x4.pmax(hydrogen, highHalves(highPairs(a, b), highPairs(c, d))), REACTING);
    at += 16;
  } while (at < end);
}

/** The way to just past the next face along one axis. `reach` is half a cell and a margin, in cells. */
function wayToFace(place: v128, direction: v128, cellsPerMm: v128, reach: v128): v128 {
  const inCells = f32x4.mul(place, cellsPerMm);
  const toCentre = f32x4.sub(f32x4.add(f32x4.floor(inCells), f32x4.splat(0.5)), inCells);
  const onward = v128.or(reach, v128.and(direction, i32x4.splat(1 << 31)));
  return f32x4.div(f32x4.add(toCentre, onward), f32x4.mul(direction, cellsPerMm));
}

/** Puts the way out of each proton's cell in LENGTH. */
function findFaces(job: TransportJob, work: usize, end: usize): void {
  const perX = f32x4.splat(<f32>job.countX / job.sizeX);
  const perY = f32x4.splat(<f32>job.countY / job.sizeY);
  const perZ = f32x4.splat(<f32>job.countZ / job.sizeZ);
  // What turns each into its value for a merged cell.
  const flipX = v128.xor(perX, f32x4.div(perX, f32x4.splat(<f32>job.mergedX)));
  const flipY = v128.xor(perY, f32x4.div(perY, f32x4.splat(<f32>job.mergedY)));
  const flipZ = v128.xor(perZ, f32x4.div(perZ, f32x4.splat(<f32>job.mergedZ)));
  // The margin is several times the rounding of a place.
  const reach = f32x4.splat(0.5 + <f32>max(max(job.countX, job.countY), job.countZ) / 0x100000);
  const longest = f32x4.splat(job.longestStep);
  let at = work;
  do {
    const merged = i32x4.shr_s(v128.load(at, CELL), 31);
    const x = inline.always(
      wayToFace(v128.load(at, X), v128.load(at, DX), v128.xor(perX, v128.and(merged, flipX)), reach),
    );
    const y = inline.always(
      wayToFace(v128.load(at, Y), v128.load(at, DY), v128.xor(perY, v128.and(merged, flipY)), reach),
    );
    const z = inline.always(
      wayToFace(v128.load(at, Z), v128.load(at, DZ), v128.xor(perZ, v128.and(merged, flipZ)), reach),
    );
    v128.store(at, f32x4.pmin(f32x4.pmin(longest, x), f32x4.pmin(y, z)), LENGTH);
    at += 16;
  } while (at < end);
}

/** Settles the step's length, splits CHANCE's bits into two uniform numbers, and finds the row at the sampled point. */
function plan(job: TransportJob, work: usize, end: usize): void {
  const rows = i32x4.splat(<i32>job.slowing);
  const block = f32x4.splat(job.narrowestBlock);
  const margin = f32x4.splat(job.clearanceMargin);
  let at = work;
  do {
    const bits = v128.load(at, CHANCE);
    const odd = v128.or(v128.and(i32x4.shl(bits, 1), i32x4.splat(2047)), i32x4.splat(1));
    const sample = f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 2048));
    v128.store(at, sample, SAMPLE);
    v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 10)), f32x4.splat(1.0 / 0x400000)), CHANCE);
    const range = v128.load(at, RANGE);
    const power = v128.load(at, POWER);
    const water = f32x4.pmin(range, mulAdd(range, f32x4.splat(RANGE_SHARE), f32x4.splat(FLAT_RANGE)));
    const material = v128.and(v128.load(at, CELL), i32x4.splat(MATERIAL_BITS));
    const emptyBlocks = f32x4.convert_i32x4_s(i32x4.sub(material, i32x4.splat(DENSEST_MATERIAL)));
    const free = f32x4.pmax(v128.load(at, LENGTH), f32x4.sub(f32x4.mul(emptyBlocks, block), margin));
    const length = f32x4.pmin(free, f32x4.div(water, power));
    v128.store(at, length, LENGTH);
    const row = inline.always(rowsOf(f32x4.sub(range, f32x4.mul(f32x4.mul(length, power), sample))));
    v128.store(at, i32x4.add(rows, i32x4.shl(row, 5)), ROW);
    at += 16;
  } while (at < end);
}

/** Puts the address of the sampled point's sums in SCORED. On each axis, all beyond the grid share one more index. */
function aim(job: TransportJob, work: usize, end: usize, tally: usize): void {
  const centreX = f32x4.splat(job.scoreFromX + job.scoreSpacingX / 2);
  const centreY = f32x4.splat(job.scoreFromY + job.scoreSpacingY / 2);
  const centreZ = f32x4.splat(job.scoreFromZ + job.scoreSpacingZ / 2);
  const perX = f32x4.splat(1 / job.scoreSpacingX);
  const perY = f32x4.splat(1 / job.scoreSpacingY);
  const perZ = f32x4.splat(1 / job.scoreSpacingZ);
  const countX = i32x4.splat(job.scoreCountX);
  const countY = i32x4.splat(job.scoreCountY);
  const countZ = i32x4.splat(job.scoreCountZ);
  const tilesX = i32x4.splat(job.tallyTilesX);
  const tilesY = i32x4.splat(job.tallyTilesY);
  const first = i32x4.splat(<i32>tally);
  let at = work;
  do {
    const way = f32x4.mul(v128.load(at, LENGTH), v128.load(at, SAMPLE));
    const x = toIntegers(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DX), v128.load(at, X)), centreX), perX));
    const y = toIntegers(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DY), v128.load(at, Y)), centreY), perY));
    const z = toIntegers(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DZ), v128.load(at, Z)), centreZ), perZ));
    const slot = inline.always(
      slotsOf(i32x4.min_u(x, countX), i32x4.min_u(y, countY), i32x4.min_u(z, countZ), tilesX, tilesY),
    );
    v128.store(at, i32x4.add(first, i32x4.shl(slot, 4)), SCORED);
    at += 16;
  } while (at < end);
}

/**
 * Decides who collides. A proton that collides does so at the sampled point u, and so passes a point at u with the
 * chance 1 − u. It leaves the way travelled in LENGTH and the way to score in SAMPLE, and two standard deviations for
 * `move`, in units of a kick: that of the range in CHANCE, and that of the angle in SCATTERING.
 */
function interact(work: usize, end: usize): void {
  let at = work;
  do {
    const a = v128.load(load<u32>(at, ROW), 16);
    const b = v128.load(load<u32>(at, ROW + 4), 16);
    const c = v128.load(load<u32>(at, ROW + 8), 16);
    const d = v128.load(load<u32>(at, ROW + 12), 16);
    const straggling = lowHalves(lowPairs(a, b), lowPairs(c, d));
    const collisionRate = highHalves(lowPairs(a, b), lowPairs(c, d));
    const softScattering = lowHalves(highPairs(a, b), highPairs(c, d));
    const rutherford = highHalves(highPairs(a, b), highPairs(c, d));

    const length = v128.load(at, LENGTH);
    const chance = v128.load(at, CHANCE);
    const collides = f32x4.lt(chance, f32x4.mul(f32x4.mul(collisionRate, v128.load(at, REACTING)), length));
    v128.store(at, collides, COLLIDES);
    const toSample = f32x4.mul(length, v128.load(at, SAMPLE));
    v128.store(at, f32x4.sub(length, v128.and(toSample, collides)), SAMPLE);
    const travelled = v128.bitselect(toSample, length, collides);
    v128.store(at, travelled, LENGTH);

    const perKick = f32x4.splat(1 / KICK_VARIANCE);
    const water = f32x4.mul(travelled, v128.load(at, POWER));
    v128.store(at, f32x4.sqrt(f32x4.mul(f32x4.mul(straggling, water), perKick)), CHANCE);
    // Collisions take the lowest chances, and the widest deflections the highest.
    const thickness = f32x4.mul(travelled, v128.load(at, SCATTERING));
    const variance = inline.always(
      angleVariance(softScattering, rutherford, thickness, f32x4.sub(f32x4.splat(1), chance)),
    );
    v128.store(at, f32x4.sqrt(f32x4.mul(variance, perKick)), SCATTERING);
    at += 16;
  } while (at < end);
}

/** Adds each lane's row, times its way, to the tally. The last of the four sums takes the history's sign. */
function score(job: TransportJob, work: usize, end: usize, tally: usize): void {
  const marks = marksOf(job, tally);
  // Spare lanes of the last vector score beyond the grid.
  for (let lane = end; lane & 15; lane += 4) store<u32>(lane, tally + TALLY_TILE_BYTES * job.tallyTiles - 16, SCORED);
  let at = work;
  do {
    const ways = v128.load(at, SAMPLE);
    const signed = f32x4.mul(ways, v128.load(at, SIGN));
    const low = lowPairs(ways, signed);
    const high = highPairs(ways, signed);
    // All else is loaded before the first store, which later loads may have to wait for.
    const a = f32x4.mul(v128.load(load<u32>(at, ROW)), v128.shuffle<f32>(low, low, 0, 0, 0, 1));
    const b = f32x4.mul(v128.load(load<u32>(at, ROW + 4)), v128.shuffle<f32>(low, low, 2, 2, 2, 3));
    const c = f32x4.mul(v128.load(load<u32>(at, ROW + 8)), v128.shuffle<f32>(high, high, 0, 0, 0, 1));
    const d = f32x4.mul(v128.load(load<u32>(at, ROW + 12)), v128.shuffle<f32>(high, high, 2, 2, 2, 3));
    const firstTwo = load<u64>(at, SCORED);
    const lastTwo = load<u64>(at, SCORED + 8);
    inline.always(addToTally(marks, <u32>firstTwo, a));
    inline.always(addToTally(marks, <u32>(firstTwo >> 32), b));
    inline.always(addToTally(marks, <u32>lastTwo, c));
    inline.always(addToTally(marks, <u32>(lastTwo >> 32), d));
    at += 16;
  } while (at < end);
}

/** Byte `index` of each lane, as an odd number from −255 to 255. */
function kickOf(bits: v128, index: i32): v128 {
  return f32x4.convert_i32x4_s(v128.or(i32x4.shr_s(i32x4.shl(bits, 8 * index), 23), i32x4.splat(1)));
}

/**
 * Moves, slows and deflects. The kicks are uniform: over a track's many steps they sum to Gaussians. Returns a bit
 * for each lane that has collided, stopped or left the cube.
 */
function move(job: TransportJob, work: usize, end: usize): u64 {
  const sizeX = f32x4.splat(job.sizeX);
  const sizeY = f32x4.splat(job.sizeY);
  const sizeZ = f32x4.splat(job.sizeZ);
  let unsettled: u64 = 0;
  let at = (end + 15) & ~15;
  do {
    at -= 16;
    const length = v128.load(at, LENGTH);
    const x = mulAdd(length, v128.load(at, DX), v128.load(at, X));
    const y = mulAdd(length, v128.load(at, DY), v128.load(at, Y));
    const z = mulAdd(length, v128.load(at, DZ), v128.load(at, Z));
    v128.store(at, x, X);
    v128.store(at, y, Y);
    v128.store(at, z, Z);
    const bits = v128.load(at, KICKS);
    const slowed = f32x4.sub(v128.load(at, RANGE), f32x4.mul(length, v128.load(at, POWER)));
    const range = mulAdd(v128.load(at, CHANCE), inline.always(kickOf(bits, 3)), slowed);
    v128.store(at, range, RANGE);
    // A kick in all three axes needs no frame: its part along the track drops out with the length.
    const angle = v128.load(at, SCATTERING);
    const dx = mulAdd(angle, inline.always(kickOf(bits, 0)), v128.load(at, DX));
    const dy = mulAdd(angle, inline.always(kickOf(bits, 1)), v128.load(at, DY));
    const dz = mulAdd(angle, inline.always(kickOf(bits, 2)), v128.load(at, DZ));
    const scale = f32x4.div(f32x4.splat(1), f32x4.sqrt(mulAdd(dx, dx, mulAdd(dy, dy, f32x4.mul(dz, dz)))));
    v128.store(at, f32x4.mul(dx, scale), DX);
    v128.store(at, f32x4.mul(dy, scale), DY);
    v128.store(at, f32x4.mul(dz, scale), DZ);
    const below = v128.and(v128.and(f32x4.lt(x, sizeX), f32x4.lt(y, sizeY)), f32x4.lt(z, sizeZ));
    const goesOn = v128.and(below, f32x4.gt(range, f32x4.splat(STOPPED)));
    // Only the sign bits count, and a negative place has its own set.
    const ends = v128.or(v128.or(x, y), v128.or(z, v128.load(at, COLLIDES)));
    unsettled = (unsettled << 4) | <u32>i32x4.bitmask(v128.andnot(goesOn, ends));
  } while (at > work);
  return ~unsettled;
}

/** Steps and scores the first `count` lanes, from 1 to 64, and returns a bit for each that needs `settle`. */
export function step(job: TransportJob, work: usize, tally: usize, count: u32): u64 {
  const end = work + 4 * count;
  locate(job, work, end);
  readCells(work, end);
  // These fill the wait for the voxels.
  fillWithRandomBits(work, work + CHANCE, end + CHANCE);
  fillWithRandomBits(work, work + KICKS, end + KICKS);
  gatherMaterials(job, work, end);
  findFaces(job, work, end);
  plan(job, work, end);
  aim(job, work, end, tally);
  interact(work, end);
  score(job, work, end, tally);
  return move(job, work, end) & (<u64>-1 >> (64 - count));
}
