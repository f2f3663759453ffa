// From a matrix's entries to slots, 8·tile + lane (tile.ts), four at a time.
import { slotsOf } from "./tile";

/** Values from here on would overflow f32 sums. */
const LARGEST_VALUE: f64 = 1e20;
/** No grid has more voxels than so many bits count. */
const ROW_BITS: u32 = 26;

/** Division by a constant as a product and a shift (Granlund and Montgomery, 1994). */
function shiftFor(divisor: u32): u32 {
  return ROW_BITS + 32 - clz(divisor - 1);
}

function factorFor(divisor: u32): v128 {
  return i32x4.splat(<u32>(((<u64>1) << shiftFor(divisor)) / divisor) + 1);
}

function quotients(numbers: v128, factor: v128, shift: u32): v128 {
  const low = i64x2.shr_u(i64x2.extmul_low_i32x4_u(numbers, factor), shift);
  const high = i64x2.shr_u(i64x2.extmul_high_i32x4_u(numbers, factor), shift);
  return i32x4.shuffle(low, high, 0, 2, 4, 6);
}

/** Rows (i32) run y fastest over ny × nx × nz. With nx = 0 there is no grid, and a row is its own slot. */
export function writeSlots(rows: usize, count: u32, ny: u32, nx: u32, slots: usize): void {
  if (nx === 0 || count === 0) {
    for (let at: u32 = 0; at < 4 * count; at += 16) v128.store(slots + at, v128.load(rows + at));
    return;
  }
  const yFactor = factorFor(ny);
  const xFactor = factorFor(nx);
  const yShift = shiftFor(ny);
  const xShift = shiftFor(nx);
  const lineLength = i32x4.splat(ny);
  const sliceLines = i32x4.splat(nx);
  const tilesY = i32x4.splat((ny + 1) >> 1);
  const tilesX = i32x4.splat((nx + 1) >> 1);
  // V8 lifts constants only out of a loop that tests at its end.
  let at: u32 = 0;
  do {
    const row = v128.load(rows + at);
    const line = inline.always(quotients(row, yFactor, yShift));
    const z = inline.always(quotients(line, xFactor, xShift));
    const y = i32x4.sub(row, i32x4.mul(line, lineLength));
    const x = i32x4.sub(line, i32x4.mul(z, sliceLines));
    v128.store(slots + at, inline.always(slotsOf(x, y, z, tilesX, tilesY)));
    at += 16;
  } while (at < 4 * count);
}

/** The index of the first entry with a row outside the grid or a value that is no dose, or `count` if there is none. */
export function firstFault(rows: usize, values: usize, count: u32, rowCount: u32): u32 {
  const zero = f64x2.splat(0);
  const largest = f64x2.splat(LARGEST_VALUE);
  let entry: u32 = 0;
  for (; entry + 4 <= count; entry += 4) {
    const low = v128.load(values + (entry << 3));
    const high = v128.load(values + (entry << 3), 16);
    const areDoses = v128.and(
      v128.and(f64x2.ge(low, zero), f64x2.lt(low, largest)),
      v128.and(f64x2.ge(high, zero), f64x2.lt(high, largest)),
    );
    if (!i32x4.all_true(v128.and(areDoses, i32x4.lt_u(v128.load(rows + (entry << 2)), i32x4.splat(rowCount))))) break;
  }
  for (; entry < count; entry++) {
    const value = load<f64>(values + (entry << 3));
    if (load<u32>(rows + (entry << 2)) >= rowCount || !(value >= 0 && value < LARGEST_VALUE)) break;
  }
  return entry;
}
