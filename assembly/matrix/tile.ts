// A matrix is a table of (u32 address, u32 tile count) for each column, and at each address that many
// records in rising tile order. A record holds the eight voxels of one 2×2×2 tile in 20 bytes:
//
//   u32     bits 0–22: the tile's number; bits 23–30: the exponent of an f32 power of two, the scale
//   8 × u16 value / scale, for lane = (iy & 1) + 2·(ix & 1) + 4·(iz & 1)
//
// The scale follows the tile's largest value, so each value is within 2⁻¹⁶ of that.
import { maxLane } from "../lanes";

export const RECORD_BYTES: usize = 20;
/** Eight f32: one tile of a voxel vector. */
export const TILE_BYTES: usize = 32;
export const TILE_BITS: u32 = 0x007fffff;
export const SCALE_BITS: u32 = 0x7f800000;

/** The first tile of a line of voxels along y. Lines are numbered ix + nx·iz. */
export function lineTile(line: u32, ny: u32, nx: u32): u32 {
  return ((ny + 1) >> 1) * (((line % nx) >> 1) + ((nx + 1) >> 1) * ((line / nx) >> 1));
}

/** The lane of a line's even voxels. */
export function lineLane(line: u32, nx: u32): u32 {
  return (((line % nx) & 1) << 1) + (((line / nx) & 1) << 2);
}

/** 8·tile + lane of four voxels, on a grid of so many tiles along x and y. */
export function slotsOf(x: v128, y: v128, z: v128, tilesX: v128, tilesY: v128): v128 {
  const one = i32x4.splat(1);
  const tileLine = i32x4.add(i32x4.shr_u(x, 1), i32x4.mul(i32x4.shr_u(z, 1), tilesX));
  const tile = i32x4.add(i32x4.shr_u(y, 1), i32x4.mul(tileLine, tilesY));
  const lane = v128.or(v128.and(y, one), i32x4.shl(v128.or(v128.and(x, one), i32x4.shl(v128.and(z, one), 1)), 1));
  return v128.or(i32x4.shl(tile, 3), lane);
}

export function columnStart(columns: usize, column: i32): usize {
  return load<u32>(columns + ((<usize>column) << 3));
}

export function columnEnd(columns: usize, column: i32): usize {
  return columnStart(columns, column) + load<u32>(columns + ((<usize>column) << 3), 4) * RECORD_BYTES;
}

export function tileOf(record: usize): u32 {
  return load<u32>(record) & TILE_BITS;
}

/** The u32 that `table` holds for the record's tile. */
export function lookUp(table: usize, record: usize): u32 {
  return load<u32>(table + ((<usize>tileOf(record)) << 2));
}

export function scaleOf(record: usize): v128 {
  return v128.and(v128.load32_splat(record), i32x4.splat(SCALE_BITS));
}

/** Lanes 0–3, before scaling. */
export function lowLanes(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 4));
}

/** Lanes 4–7, before scaling. */
export function highLanes(record: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(record, 12));
}

/** Eight values in [0, 65536) rounded to u16. */
export function roundToU16(low: v128, high: v128): v128 {
  // Adding 2²³ rounds to an integer and leaves it in the low mantissa bits.
  const shift = f32x4.splat(8388608);
  return i16x8.narrow_i32x4_u(i32x4.sub(f32x4.add(low, shift), shift), i32x4.sub(f32x4.add(high, shift), shift));
}

/**
 * Writes eight non-negative values as a record and returns the address after it.
 * A tile with nothing above 1e-25 is left out, which keeps subnormal numbers out of the products.
 */
export function storeTile(record: usize, tile: u32, low: v128, high: v128): usize {
  const largest = maxLane(f32x4.pmax(low, high));
  if (largest < 1e-25) return record;
  const scaleBits = (reinterpret<u32>(largest) & SCALE_BITS) - (15 << 23);
  const inverse = i32x4.splat((254 << 23) - scaleBits);
  store<u32>(record, scaleBits | tile);
  v128.store(record, roundToU16(f32x4.mul(low, inverse), f32x4.mul(high, inverse)), 4);
  return record + RECORD_BYTES;
}
