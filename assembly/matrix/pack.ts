// Compressed sparse columns to tile records (tile.ts), and back.
import { Bytes, Doubles, Ints, Uints } from "../pointers";
import { firstFault, writeSlots } from "./slots";
import { columnEnd, columnStart, RECORD_BYTES, SCALE_BITS, storeTile, TILE_BYTES, tileOf } from "./tile";

/** Tiles are marked in groups of 16, and the groups are searched 16 at a time. */
function groupsOf(tileCount: u32): u32 {
  return ((tileCount + 255) >> 8) << 4;
}

function wholeLines(count: u32): u32 {
  return (count + 15) & ~15;
}

/** For one part of `packColumns`: marks of groups and of tiles, places, and a column's slots, tiles and sums. */
export function packScratchBytes(tileCount: u32, longest: u32): usize {
  const groups = groupsOf(tileCount);
  return groups * (1 + 16 + 64) + 4 * wholeLines(longest) + (4 + TILE_BYTES) * wholeLines(min(longest, tileCount));
}

// A column takes several short loops, so that no branch depends on a single entry.

function markTiles(slots: usize, count: u32, marks: usize, groupMarks: usize): void {
  for (let at = slots; at < slots + (count << 2); at += 4) {
    const tile = load<u32>(at) >> 3;
    store<u8>(marks + tile, 0xff);
    store<u8>(groupMarks + (tile >> 4), 0xff);
  }
}

/** Lists the marked tiles in rising order, gives each the address of its sums in `places`, and clears the marks. */
function listTiles(marks: usize, groupMarks: usize, groupCount: u32, tiles: usize, places: usize, sums: usize): u32 {
  let count: u32 = 0;
  for (let first: u32 = 0; first < groupCount; first += 16) {
    for (let groups = i8x16.bitmask(v128.load(groupMarks + first)); groups !== 0; groups &= groups - 1) {
      const group = first + ctz(groups);
      for (let found = i8x16.bitmask(v128.load(marks + (group << 4))); found !== 0; found &= found - 1) {
        const tile = (group << 4) + ctz(found);
        store<u32>(tiles + (count << 2), tile);
        store<u32>(places + (tile << 2), sums + TILE_BYTES * count++);
      }
      v128.store(marks + (group << 4), i8x16.splat(0));
      store<u8>(groupMarks + group, 0);
    }
  }
  return count;
}

/** Turns each slot into the address of its sum, and adds its value there. */
function addValues(slots: usize, values: usize, count: u32, places: usize): void {
  const end = slots + (count << 2);
  for (let at = slots; at < end; at += 4) {
    const slot = load<u32>(at);
    store<u32>(at, load<u32>(places + ((slot >> 3) << 2)) + ((slot & 7) << 2));
  }
  for (let at = slots; at < end; at += 4, values += 8) {
    const sum = <usize>load<u32>(at);
    store<f32>(sum, load<f32>(sum) + <f32>load<f64>(values));
  }
}

/** Leaves the sums clear for the next column, and returns the address after the last record. */
function writeRecords(record: usize, tiles: usize, count: u32, sums: usize): usize {
  for (let at = tiles; at < tiles + (count << 2); at += 4, sums += TILE_BYTES) {
    record = inline.always(storeTile(record, load<u32>(at), v128.load(sums), v128.load(sums, 16)));
    v128.store(sums, f32x4.splat(0));
    v128.store(sums, f32x4.splat(0), 16);
  }
  return record;
}

/**
 * Packs this part's run of columns. Entries may come in any order, and repeated rows add up.
 *
 * `starts` (i32, count + 1) indexes `rows` (i32) and `values` (f64). Rows run y fastest over ny × nx × nz;
 * with nx = 0 there is no grid, and eight consecutive rows make a tile. Part p takes the columns from
 * `splits[p]` to `splits[p + 1]`, writes their records from `records + 20·starts[splits[p]]` on, and their
 * numbers to `tileCounts`. `scratch` is zeroed, with `packScratchBytes` for each part, for columns of up to
 * `longest` entries. `faults[p]` becomes 1 + the first entry with a bad row or value.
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
  tileCount: u32,
  longest: u32,
  scratch: Bytes,
  records: Bytes,
  tileCounts: Uints,
  faults: Ints,
): void {
  const groupCount = groupsOf(tileCount);
  const groupMarks = scratch + part * packScratchBytes(tileCount, longest);
  const marks = groupMarks + groupCount;
  const places = marks + 16 * groupCount;
  const slots = places + 64 * groupCount;
  const tiles = slots + 4 * wholeLines(longest);
  const sums = tiles + 4 * wholeLines(min(longest, tileCount));
  const first = load<i32>(splits + (part << 2));
  let record = records + load<u32>(starts + (first << 2)) * RECORD_BYTES;
  for (let column = first; column < load<i32>(splits + (part << 2), 4); column++) {
    const start = load<u32>(starts + (column << 2));
    const count = load<u32>(starts + (column << 2), 4) - start;
    const fault = firstFault(rows + (start << 2), values + (start << 3), count, rowCount);
    if (fault < count) {
      store<u32>(faults + (part << 2), start + fault + 1);
      return;
    }
    writeSlots(rows + (start << 2), count, ny, nx, slots);
    markTiles(slots, count, marks, groupMarks);
    const listed = listTiles(marks, groupMarks, groupCount, tiles, places, sums);
    addValues(slots, values + (start << 3), count, places);
    const after = writeRecords(record, tiles, listed, sums);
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
    store<u32>(
      nonZeros + (column << 2),
      surveyColumn(columnStart(columns, column), columnEnd(columns, column), reached),
    );
  }
}

function surveyColumn(record: usize, end: usize, reached: usize): u32 {
  let found = 0;
  for (; record < end; record += RECORD_BYTES) {
    // Reading first keeps the threads from fighting over cache lines.
    if (load<u8>(reached + tileOf(record)) === 0) store<u8>(reached + tileOf(record), 1);
    found += popcnt(i8x16.bitmask(i16x8.eq(v128.load(record, 4), i16x8.splat(0))) ^ 0xffff);
  }
  return found >> 1;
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
