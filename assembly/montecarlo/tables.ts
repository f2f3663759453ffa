// The physics tables, which src/dose/montecarlo/tables.ts fills. Energies are in MeV, and lengths in mm of water.
import { TransportJob } from "./job";

/**
 * A material is four f32, each relative to water: its stopping power, its scattering power, and how often a proton
 * meets hydrogen and heavier nuclei in it.
 */
export const MATERIAL_BYTES: u32 = 16;

/** Water, as a proton of one residual range finds it. The kernel reads a row as two vectors. */
@unmanaged
export class SlowingRow {
  // What a mm adds to the tally's four sums (tally.ts).
  dose!: f32;
  stoppingPower!: f32;
  squaredPower!: f32;
  signedDose!: f32;
  /** The variance of the residual range, in mm² for each mm. */
  straggling!: f32;
  /** Nuclear collisions of all kinds, for each mm. */
  collisionRate!: f32;
  /** For a mm, in rad²: the variance of the projected angle from deflections below Molière's χc, and χc²/2. */
  softScattering!: f32;
  rutherford!: f32;
}

/** What only a collision needs, in rows like SlowingRow's. */
@unmanaged
export class CollisionRow {
  /** The shares of `collisionRate` that are with hydrogen, and that are inelastic. */
  hydrogenShare!: f32;
  inelasticShare!: f32;
}

/**
 * Row 0 holds the means over the last FLAT_RANGE of a track. From there each doubling of the range has
 * 2^ROW_BITS evenly spaced rows, so a float's leading bits are its row and no logarithm is needed.
 */
export const FLAT_RANGE: f32 = 0.125;
export const ROW_BITS: i32 = 7;
export const LAST_SLOWING_ROW: i32 = 13 << ROW_BITS;
const ROW_SHIFT: i32 = 23 - ROW_BITS;
/** The leading bits of FLAT_RANGE, less one. */
const ROW_ORIGIN: i32 = (124 << ROW_BITS) - 1;

/** `ranges` holds the range at this many even steps of √E for each √MeV, and then the energy likewise by ⁴√R. */
export const STEPS_PER_ROOT: f32 = 32;
export const STEPS_PER_FOURTH_ROOT: f32 = 128;
export const RANGE_ENTRIES: i32 = 704;

export function rowsOf(ranges: v128): v128 {
  const rows = i32x4.sub(i32x4.shr_s(ranges, ROW_SHIFT), i32x4.splat(ROW_ORIGIN));
  return i32x4.min_s(i32x4.max_s(rows, i32x4.splat(0)), i32x4.splat(LAST_SLOWING_ROW));
}

function rowOf(range: f32): i32 {
  return min(max((reinterpret<i32>(range) >> ROW_SHIFT) - ROW_ORIGIN, 0), LAST_SLOWING_ROW);
}

export function slowingAt(job: TransportJob, range: f32): SlowingRow {
  return changetype<SlowingRow>(job.slowing + rowOf(range) * offsetof<SlowingRow>());
}

export function collisionsAt(job: TransportJob, range: f32): CollisionRow {
  return changetype<CollisionRow>(job.collisions + rowOf(range) * offsetof<CollisionRow>());
}

function interpolate(table: usize, place: f32): f32 {
  const entry = min(<i32>place, RANGE_ENTRIES - 2);
  const below = load<f32>(table + 4 * entry);
  return below + (place - <f32>entry) * (load<f32>(table + 4 * entry, 4) - below);
}

export function rangeOf(job: TransportJob, energy: f32): f32 {
  return interpolate(job.ranges, STEPS_PER_ROOT * sqrt(energy));
}

export function energyOf(job: TransportJob, range: f32): f32 {
  return interpolate(job.ranges + 4 * RANGE_ENTRIES, STEPS_PER_FOURTH_ROOT * sqrt(sqrt(range)));
}
