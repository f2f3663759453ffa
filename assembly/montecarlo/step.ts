// One condensed-history step for every lane, in short passes over the columns of work.ts, four protons at a time.
//
// A step of length s ends at the voxel's face or sooner. All its physics is read at one random point along it, and
// scored there. That is unbiased for any s and any scoring grid, so the two grids need nothing in common.
import { mulAdd } from "../lanes";
import { HARD_RATE } from "./collisions";
import { TransportJob } from "./job";
import { randomBits } from "./random";
import { FLAT_RANGE, rowsOf } from "./tables";
import {
  CHANCE,
  COLLIDES,
  DX,
  DY,
  DZ,
  HYDROGEN,
  KICKS,
  LENGTH,
  MATERIAL,
  NUCLEI,
  POWER,
  RANGE,
  ROW,
  SAMPLE,
  SCATTERING,
  SCORED_VOXEL,
  SCORES,
  SIGN,
  X,
  Y,
  Z,
} from "./work";

/** A step may use this share of the residual range, and FLAT_RANGE more. It bounds the noise of LET, not its bias. */
const RANGE_SHARE: f32 = 0.35;
/** A proton with less range than this, in mm, has stopped. */
export const STOPPED: f32 = 1e-5;
/** The variance of a signed byte with its half added. */
const BYTE_VARIANCE: f32 = (256.0 * 256.0 - 1) / 12;

/** Whole numbers below 2²², from f32 to i32, in fewer instructions than a saturating conversion takes. */
function toIntegers(whole: v128): v128 {
  const magic = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(whole, magic), magic);
}

function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

/** Stores the four vectors' first lanes at `to`, their second at `to + stride`, and so on. */
function storeTransposed(to: usize, stride: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(to, lowHalves(lowPairs(a, b), lowPairs(c, d)));
  v128.store(to + stride, highHalves(lowPairs(a, b), lowPairs(c, d)));
  v128.store(to + 2 * stride, lowHalves(highPairs(a, b), highPairs(c, d)));
  v128.store(to + 3 * stride, highHalves(highPairs(a, b), highPairs(c, d)));
}

/** The way along `direction` to just past the next face of `cell`. `margin` is in voxels. */
function wayToFace(place: v128, direction: v128, cell: v128, spacing: v128, margin: v128): v128 {
  const half = v128.or(f32x4.add(f32x4.splat(0.5), margin), v128.and(direction, i32x4.splat(1 << 31)));
  const face = f32x4.mul(f32x4.add(f32x4.add(cell, f32x4.splat(0.5)), half), spacing);
  return f32x4.abs(f32x4.div(f32x4.sub(face, place), direction));
}

/** Finds each proton's voxel, which goes to MATERIAL, and the way out of it, which goes to LENGTH. */
function locate(job: TransportJob, work: usize, end: usize): void {
  const spacingX = f32x4.splat(job.sizeX / <f32>job.countX);
  const spacingY = f32x4.splat(job.sizeY / <f32>job.countY);
  const spacingZ = f32x4.splat(job.sizeZ / <f32>job.countZ);
  const perX = f32x4.splat(<f32>job.countX / job.sizeX);
  const perY = f32x4.splat(<f32>job.countY / job.sizeY);
  const perZ = f32x4.splat(<f32>job.countZ / job.sizeZ);
  // Several times the rounding of a place.
  const margin = f32x4.splat(<f32>max(max(job.countX, job.countY), job.countZ) / 0x100000);
  const countX = f32x4.splat(<f32>job.countX);
  const countY = i32x4.splat(job.countY);
  const lastVoxel = i32x4.splat(job.countX * job.countY * job.countZ - 1);
  const longest = f32x4.splat(job.longestStep);
  for (let at = work; at < end; at += 16) {
    const x = v128.load(at, X);
    const y = v128.load(at, Y);
    const z = v128.load(at, Z);
    const cellX = f32x4.floor(f32x4.mul(x, perX));
    const cellY = f32x4.floor(f32x4.mul(y, perY));
    const cellZ = f32x4.floor(f32x4.mul(z, perZ));
    const voxel = i32x4.add(i32x4.mul(toIntegers(mulAdd(cellZ, countX, cellX)), countY), toIntegers(cellY));
    // Spare lanes of the last vector hold anything.
    v128.store(at, i32x4.min_u(voxel, lastVoxel), MATERIAL);
    let length = f32x4.pmin(longest, inline.always(wayToFace(x, v128.load(at, DX), cellX, spacingX, margin)));
    length = f32x4.pmin(length, inline.always(wayToFace(y, v128.load(at, DY), cellY, spacingY, margin)));
    length = f32x4.pmin(length, inline.always(wayToFace(z, v128.load(at, DZ), cellZ, spacingZ, margin)));
    v128.store(at, length, LENGTH);
  }
}

function materialAt(cube: usize, materials: usize, lane: usize): v128 {
  return v128.load(materials + ((<usize>load<u16>(cube + (load<u32>(lane, MATERIAL) << 1))) << 4));
}

function gatherMaterials(job: TransportJob, work: usize, end: usize): void {
  const cube = job.cube;
  const materials = job.materials;
  for (let at = work; at < end; at += 16) {
    const a = materialAt(cube, materials, at);
    const b = materialAt(cube, materials, at + 4);
    const c = materialAt(cube, materials, at + 8);
    const d = materialAt(cube, materials, at + 12);
    inline.always(storeTransposed(at + POWER, SCATTERING - POWER, a, b, c, d));
  }
}

/** Draws the step's random numbers, settles its length, and finds the table's row at the sampled point. */
function plan(work: usize, end: usize): void {
  for (let at = work; at < end; at += 16) {
    const bits = inline.always(randomBits(work));
    v128.store(at, inline.always(randomBits(work)), KICKS);
    const sample = mulAdd(
      f32x4.convert_i32x4_s(v128.and(bits, i32x4.splat(1023))),
      f32x4.splat(1.0 / 1024),
      f32x4.splat(0.5 / 1024),
    );
    v128.store(at, sample, SAMPLE);
    v128.store(
      at,
      mulAdd(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 10)), f32x4.splat(1.0 / 0x400000), f32x4.splat(0.5 / 0x400000)),
      CHANCE,
    );
    const range = v128.load(at, RANGE);
    const power = v128.load(at, POWER);
    const water = f32x4.pmin(range, mulAdd(range, f32x4.splat(RANGE_SHARE), f32x4.splat(FLAT_RANGE)));
    const length = f32x4.pmin(v128.load(at, LENGTH), f32x4.div(water, power));
    v128.store(at, length, LENGTH);
    v128.store(
      at,
      i32x4.shl(inline.always(rowsOf(f32x4.sub(range, f32x4.mul(f32x4.mul(length, power), sample)))), 5),
      ROW,
    );
  }
}

/** Finds the scoring voxel of the sampled point. One past the last stands for all outside the grid. */
function aim(job: TransportJob, work: usize, end: usize): void {
  const fromX = f32x4.splat(job.scoreFromX);
  const fromY = f32x4.splat(job.scoreFromY);
  const fromZ = f32x4.splat(job.scoreFromZ);
  const perX = f32x4.splat(1 / job.scoreSpacingX);
  const perY = f32x4.splat(1 / job.scoreSpacingY);
  const perZ = f32x4.splat(1 / job.scoreSpacingZ);
  const countX = i32x4.splat(job.scoreCountX);
  const countY = i32x4.splat(job.scoreCountY);
  const countZ = i32x4.splat(job.scoreCountZ);
  const outside = i32x4.splat(job.scoreCountX * job.scoreCountY * job.scoreCountZ);
  for (let at = work; at < end; at += 16) {
    const way = f32x4.mul(v128.load(at, LENGTH), v128.load(at, SAMPLE));
    const x = toIntegers(
      f32x4.floor(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DX), v128.load(at, X)), fromX), perX)),
    );
    const y = toIntegers(
      f32x4.floor(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DY), v128.load(at, Y)), fromY), perY)),
    );
    const z = toIntegers(
      f32x4.floor(f32x4.mul(f32x4.sub(mulAdd(way, v128.load(at, DZ), v128.load(at, Z)), fromZ), perZ)),
    );
    const voxel = i32x4.add(i32x4.mul(i32x4.add(i32x4.mul(z, countX), x), countY), y);
    const isOutside = v128.or(v128.or(i32x4.ge_u(x, countX), i32x4.ge_u(y, countY)), i32x4.ge_u(z, countZ));
    v128.store(at, i32x4.min_u(v128.or(voxel, isOutside), outside), SCORED_VOXEL);
  }
}

/**
 * Decides who collides, and writes SCORES. A proton that collides does so at the sampled point u, and so passes a
 * point at u with the chance 1 − u. It leaves the way travelled in LENGTH, and two variances for `move`: that of the
 * range in CHANCE, and that of the angle in SAMPLE.
 */
function interact(job: TransportJob, work: usize, end: usize): void {
  const rows = job.slowing;
  for (let at = work; at < end; at += 16) {
    const a = rows + load<u32>(at, ROW);
    const b = rows + load<u32>(at, ROW + 4);
    const c = rows + load<u32>(at, ROW + 8);
    const d = rows + load<u32>(at, ROW + 12);
    const lowAB = lowPairs(v128.load(a, 16), v128.load(b, 16));
    const lowCD = lowPairs(v128.load(c, 16), v128.load(d, 16));
    const nucleusRate = lowHalves(
      highPairs(v128.load(a, 16), v128.load(b, 16)),
      highPairs(v128.load(c, 16), v128.load(d, 16)),
    );
    const scattering = v128.load(at, SCATTERING);
    let rate = f32x4.mul(scattering, f32x4.splat(HARD_RATE));
    rate = mulAdd(highHalves(lowAB, lowCD), v128.load(at, HYDROGEN), rate);
    rate = mulAdd(nucleusRate, v128.load(at, NUCLEI), rate);
    const length = v128.load(at, LENGTH);
    // A collision halves the step on average, so m/(1 + m/2) is the chance that gives m of them in a whole step.
    const expected = f32x4.mul(rate, length);
    const collides = f32x4.lt(
      f32x4.mul(v128.load(at, CHANCE), mulAdd(expected, f32x4.splat(0.5), f32x4.splat(1))),
      expected,
    );
    v128.store(at, collides, COLLIDES);
    const toSample = f32x4.mul(length, v128.load(at, SAMPLE));
    const scored = f32x4.sub(length, v128.and(toSample, collides));
    const travelled = v128.bitselect(toSample, length, collides);
    v128.store(at, travelled, LENGTH);
    v128.store(at, f32x4.mul(f32x4.mul(lowHalves(lowAB, lowCD), scattering), travelled), SAMPLE);

    const powersAB = lowPairs(v128.load(a), v128.load(b));
    const powersCD = lowPairs(v128.load(c), v128.load(d));
    const restAB = highPairs(v128.load(a), v128.load(b));
    const restCD = highPairs(v128.load(c), v128.load(d));
    v128.store(at, highHalves(restAB, restCD), CHANCE);
    const electronic = f32x4.mul(lowHalves(powersAB, powersCD), scored);
    const dose = mulAdd(lowHalves(restAB, restCD), scored, electronic);
    const letDose = f32x4.mul(highHalves(powersAB, powersCD), scored);
    const signed = f32x4.mul(dose, v128.load(at, SIGN));
    inline.always(storeTransposed(work + SCORES + 4 * (at - work), 16, dose, electronic, letDose, signed));
  }
}

/** Byte `index` of each lane, as a uniform number of mean 0 and variance BYTE_VARIANCE. */
function kickOf(bits: v128, index: i32): v128 {
  return f32x4.add(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(bits, 8 * index), 24)), f32x4.splat(0.5));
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
  for (let at = work; at < end; at += 16) {
    const length = v128.load(at, LENGTH);
    const x = mulAdd(length, v128.load(at, DX), v128.load(at, X));
    const y = mulAdd(length, v128.load(at, DY), v128.load(at, Y));
    const z = mulAdd(length, v128.load(at, DZ), v128.load(at, Z));
    v128.store(at, x, X);
    v128.store(at, y, Y);
    v128.store(at, z, Z);
    const bits = v128.load(at, KICKS);
    const water = f32x4.mul(length, v128.load(at, POWER));
    const spread = f32x4.sqrt(f32x4.mul(f32x4.mul(v128.load(at, CHANCE), water), f32x4.splat(1 / BYTE_VARIANCE)));
    const range = mulAdd(spread, inline.always(kickOf(bits, 3)), f32x4.sub(v128.load(at, RANGE), water));
    v128.store(at, range, RANGE);
    // A kick in all three axes needs no frame: its part along the track drops out with the length.
    const angle = f32x4.sqrt(f32x4.mul(v128.load(at, SAMPLE), f32x4.splat(1 / BYTE_VARIANCE)));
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
    const flags = v128.or(v128.or(v128.or(x, y), v128.or(z, v128.load(at, COLLIDES))), v128.not(goesOn));
    unsettled |= (<u64>i32x4.bitmask(flags)) << ((at - work) >> 2);
  }
  return unsettled;
}

/** Steps the first `count` lanes, from 1 to 64, and returns a bit for each that needs `settle`. */
export function step(job: TransportJob, work: usize, count: u32): u64 {
  const end = work + 4 * count;
  locate(job, work, end);
  gatherMaterials(job, work, end);
  plan(work, end);
  aim(job, work, end);
  interact(job, work, end);
  return move(job, work, end) & (<u64>-1 >> (64 - count));
}
