// Compressed sparse columns to tile records (tile.ts), and back.
import { Bytes, Doubles, Ints, Uints } from "../pointers";
import {
  columnEnd,
  columnStart,
  lineLane,
  lineTile,
  RECORD_BYTES,
  SCALE_BITS,
  storeTile,
  TILE_BYTES,
  tileOf,
} from "./tile";

/** Values from here on would overflow f32 sums. */
const LARGEST_VALUE: f64 = 1e20;
/** The scratch of `packColumns` for each word of 64 tiles: a u32 and a bit for each. */
export const SCRATCH_WORD_BYTES: usize = 64 * 4 + 8;

/** Writes the gathered tiles in rising order, and leaves `places` and `seen` clear for the next column. */
function flushColumn(record: usize, places: usize, seen: usize, firstWord: u32, lastWord: u32): usize {
  for (let word = firstWord; word <= lastWord; word++) {
    let bits = load<u64>(seen + (word << 3));
    store<u64>(seen + (word << 3), 0);
    for (; bits !== 0; bits &= bits - 1) {
      const tile = (word << 6) + <u32>ctz(bits);
      const lanes = <usize>load<u32>(places + (tile << 2));
      store<u32>(places + (tile << 2), 0);
      record = inline.always(storeTile(record, tile, v128.load(lanes), v128.load(lanes, 16)));
    }
  }
  return record;
}

/**
 * Packs this part's run of columns. Entries may come in any order, and repeated rows add up.
 *
 * `starts` (i32, count + 1) indexes `rows` (i32) and `values` (f64). Rows run y fastest over ny × nx × nz;
 * with nx = 0 there is no grid, and eight consecutive rows make a tile. Part p takes the columns from
 * `splits[p]` to `splits[p + 1]`, writes their records from `records + 20·starts[splits[p]]` on, and their
 * numbers to `tileCounts`. Its scratch is a zeroed u32 and bit for each tile, then 32 bytes for each tile
 * of one column. `faults[p]` becomes 1 + the first entry with a bad row or value.
 */
export function packColumns(
  part: i32,
  _parts: i32,
  splits: Ints,
  starts: Ints,
  rows: Ints,
  values: Doubles,
  rowCount: u32,
  ny: u32,
  nx: u32,
  tileWords: u32,
  scratch: Bytes,
  scratchBytes: usize,
  records: Bytes,
  tileCounts: Uints,
  faults: Ints,
): void {
  const places = scratch + part * scratchBytes;
  const seen = places + (tileWords << 8);
  const gathered = seen + (tileWords << 3);
  const first = load<i32>(splits + (part << 2));
  let record = records + load<u32>(starts + (first << 2)) * RECORD_BYTES;
  // The line of constant x and z that the last row was on: rows mostly stay on it, which saves dividing.
  let lineStart: u32 = 0;
  let firstTile: u32 = 0;
  let evenLane: u32 = 0;
  for (let column = first; column < load<i32>(splits + (part << 2), 4); column++) {
    let next = gathered;
    let firstWord = u32.MAX_VALUE;
    let lastWord: u32 = 0;
    const end = load<u32>(starts + (column << 2), 4);
    for (let entry = load<u32>(starts + (column << 2)); entry < end; entry++) {
      const row = load<u32>(rows + (entry << 2));
      const value = load<f64>(values + (entry << 3));
      if (row >= rowCount || !(value >= 0 && value < LARGEST_VALUE)) {
        store<u32>(faults + (part << 2), entry + 1);
        return;
      }
      let tile = row >> 3;
      let lane = row & 7;
      if (nx !== 0) {
        if (row - lineStart >= ny) {
          const line = row / ny;
          lineStart = line * ny;
          firstTile = lineTile(line, ny, nx);
          evenLane = lineLane(line, nx);
        }
        tile = firstTile + ((row - lineStart) >> 1);
        lane = evenLane + ((row - lineStart) & 1);
      }
      let lanes = <usize>load<u32>(places + (tile << 2));
      if (lanes === 0) {
        lanes = next;
        next += TILE_BYTES;
        v128.store(lanes, f32x4.splat(0));
        v128.store(lanes, f32x4.splat(0), 16);
        store<u32>(places + (tile << 2), lanes);
        const word = tile >> 6;
        store<u64>(seen + (word << 3), load<u64>(seen + (word << 3)) | ((<u64>1) << (tile & 63)));
        firstWord = min(firstWord, word);
        lastWord = max(lastWord, word);
      }
      store<f32>(lanes + (lane << 2), load<f32>(lanes + (lane << 2)) + <f32>value);
    }
    const after = flushColumn(record, places, seen, firstWord, lastWord);
    store<u32>(tileCounts + (column << 2), (after - record) / RECORD_BYTES);
    record = after;
  }
}

/** Sets `reached[tile]` (u8) for every tile of the matrix, and counts each column's non-zeros into `nonZeros` (u32). */
export function surveyColumns(
  part: i32,
  parts: i32,
  columns: Uints,
  count: i32,
  reached: Bytes,
  nonZeros: Uints,
): void {
  for (let column = (count * part) / parts; column < (count * (part + 1)) / parts; column++) {
    const end = columnEnd(columns, column);
    let found = 0;
    for (let record = columnStart(columns, column); record < end; record += RECORD_BYTES) {
      // Reading first keeps the threads from fighting over cache lines.
      if (load<u8>(reached + tileOf(record)) === 0) store<u8>(reached + tileOf(record), 1);
      found += popcnt(i16x8.bitmask(i16x8.ne(v128.load(record, 4), i16x8.splat(0))));
    }
    store<u32>(nonZeros + (column << 2), found);
  }
}

/**
 * Writes one column's non-zeros in rising row order to `rows` (i32) and `values` (f64), and returns their number.
 * `ny` and `nx` are as for packColumns.
 */
export function unpackColumn(columns: Uints, column: i32, ny: u32, nx: u32, rows: Ints, values: Doubles): u32 {
  const end = columnEnd(columns, column);
  const flat = nx === 0;
  const tilesY = flat ? u32.MAX_VALUE : (ny + 1) >> 1;
  const tilesPerSlab = flat ? u32.MAX_VALUE : tilesY * ((nx + 1) >> 1);
  const lanesPerLine: u32 = flat ? 8 : 2;
  let count: u32 = 0;
  // Row order visits each slab of tiles once for each z in it, and there each line of tiles once for each x.
  for (let slab = columnStart(columns, column); slab < end; ) {
    const tz = tileOf(slab) / tilesPerSlab;
    const slabEnd = runEnd(slab, end, (tz + 1) * tilesPerSlab);
    for (let z: u32 = 0; z < <u32>(flat ? 1 : 2); z++) {
      for (let line = slab; line < slabEnd; ) {
        const tx = (tileOf(line) % tilesPerSlab) / tilesY;
        const firstTile = tz * tilesPerSlab + tx * tilesY;
        const lineEnd = runEnd(line, slabEnd, firstTile + tilesY);
        for (let x: u32 = 0; x < <u32>(flat ? 1 : 2); x++) {
          const lineRow = ny * (2 * tx + x + nx * (2 * tz + z));
          for (let record = line; record < lineEnd; record += RECORD_BYTES) {
            for (let y: u32 = 0; y < lanesPerLine; y++) {
              const steps = load<u16>(record + ((y + 2 * x + 4 * z) << 1), 4);
              if (steps === 0) continue;
              store<u32>(rows + (count << 2), lineRow + lanesPerLine * (tileOf(record) - firstTile) + y);
              store<f64>(values + (count++ << 3), <f32>steps * reinterpret<f32>(load<u32>(record) & SCALE_BITS));
            }
          }
        }
        line = lineEnd;
      }
    }
    slab = slabEnd;
  }
  return count;
}

function runEnd(record: usize, end: usize, tileLimit: u32): usize {
  while (record < end && tileOf(record) < tileLimit) record += RECORD_BYTES;
  return record;
}
