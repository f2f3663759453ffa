// Deflate's Huffman codes (RFC 1951) as look-up tables, indexed by the next bits of the input. An entry has 8 bytes:
//
//   u8   the bits to consume: the code's and its extra ones
//   u8   the code's own bits, or the number of a longer code's second table
//   i8   −1 for a match, 0 for a literal
//   u8   the literal, or what kind of special entry this is
//   u16  the least length or distance: 1 for a literal, and 0 for a special entry
//   u16  the mask of the extra bits

const ENTRY_BYTES: usize = 8;
export const LITERAL_BYTE: usize = 3;
const INVALID: u64 = 0;
const END: u64 = 1 << 24;
const LONGER: u64 = 2 << 24;
const MATCH: u64 = 0xff0000;
const LONGEST_CODE: u32 = 15;

export const LETTER_ROOT_BITS: u32 = 11;
export const DISTANCE_ROOT_BITS: u32 = 8;
export const LENGTH_ROOT_BITS: u32 = 7;
export const LETTER_COUNT: u32 = 288;
export const DISTANCE_COUNT: u32 = 32;
export const LETTER_TABLE_BYTES: usize =
  ENTRY_BYTES * ((1 << LETTER_ROOT_BITS) + (LETTER_COUNT << (15 - LETTER_ROOT_BITS)));
export const DISTANCE_TABLE_BYTES: usize =
  ENTRY_BYTES * ((1 << DISTANCE_ROOT_BITS) + (DISTANCE_COUNT << (15 - DISTANCE_ROOT_BITS)));

/** Letters are literals, lengths and the end of a block. */
export enum Alphabet {
  Letters,
  Distances,
}

export function bitsOf(entry: usize): u32 {
  return load<u8>(entry);
}

export function matchMask(entry: usize): u32 {
  return <i32>load<i8>(entry, 2);
}

/** The entry's length or distance, from the bits that start with its code. */
export function numberOf(entry: usize, bits: u64): u32 {
  return <u32>load<u16>(entry, 4) + (<u32>(bits >> <u64>load<u8>(entry, 1)) & <u32>load<u16>(entry, 6));
}

function is(entry: usize, kind: u64): bool {
  return load<u64>(entry) >> 24 === kind >> 24;
}

export function isEnd(entry: usize): bool {
  return is(entry, END);
}

export function rootEntry(table: usize, rootBits: u32, bits: u64): usize {
  return table + (<u32>bits & ((1 << rootBits) - 1)) * ENTRY_BYTES;
}

function secondTable(pointer: usize, table: usize, rootBits: u32): usize {
  return table + ((1 << rootBits) + ((<u32>load<u8>(pointer, 1)) << (LONGEST_CODE - rootBits))) * ENTRY_BYTES;
}

/** The root's entry, or the one of the second table that it points to. */
export function fullEntry(table: usize, rootBits: u32, bits: u64): usize {
  const entry = rootEntry(table, rootBits, bits);
  if (!is(entry, LONGER)) return entry;
  return rootEntry(secondTable(entry, table, rootBits), LONGEST_CODE - rootBits, bits >> rootBits);
}

function numbers(least: u32, extraBits: u32): u64 {
  return ((<u64>((1 << extraBits) - 1)) << 48) | ((<u64>least) << 32) | MATCH | extraBits;
}

/** An entry without its code's bits. A code length is held as a literal. */
function meaningOf(alphabet: Alphabet, symbol: u32): u64 {
  if (alphabet === Alphabet.Distances) {
    if (symbol < 4) return numbers(symbol + 1, 0);
    const extra = (symbol >> 1) - 1;
    return symbol < 30 ? numbers(((2 + (symbol & 1)) << extra) + 1, extra) : INVALID;
  }
  if (symbol <= 256) return symbol === 256 ? END : (<u64>(256 + symbol)) << 24;
  if (symbol < 265) return numbers(symbol - 254, 0);
  if (symbol >= 285) return symbol === 285 ? numbers(258, 0) : INVALID;
  const extra = (symbol - 261) >> 2;
  return numbers(((4 + ((symbol - 261) & 3)) << extra) + 3, extra);
}

function fill(table: usize, first: u32, step: u32, end: u32, entry: u64): void {
  for (let index = first; index < end; index += step) store<u64>(table + index * ENTRY_BYTES, entry);
}

/** Codes are read from their first bit, which is the lowest of the input. */
function reversed(code: u32, length: u32): u32 {
  let bits = ((code & 0x5555) << 1) | ((code >> 1) & 0x5555);
  bits = ((bits & 0x3333) << 2) | ((bits >> 2) & 0x3333);
  bits = ((bits & 0x0f0f) << 4) | ((bits >> 4) & 0x0f0f);
  return (((bits & 0xff) << 8) | (bits >> 8)) >> (16 - length);
}

/** From each symbol's code length (u8). False if there are more codes than those lengths allow. */
export function buildTable(table: usize, rootBits: u32, alphabet: Alphabet, lengths: usize, count: u32): bool {
  const rootSize: u32 = 1 << rootBits;
  const secondSize: u32 = 1 << (LONGEST_CODE - rootBits);
  let secondTables: u64 = 0;
  fill(table, 0, 1, rootSize, INVALID);
  for (let length: u32 = 1, code: u32 = 0; length <= LONGEST_CODE; length++, code <<= 1) {
    for (let group: u32 = 0; group < count; group += 16) {
      let found = i8x16.bitmask(i8x16.eq(v128.load(lengths + group), i8x16.splat(<i8>length)));
      if (count - group < 16) found &= (1 << (count - group)) - 1;
      for (; found !== 0; found &= found - 1) {
        if (code >> length !== 0) return false;
        const bits = reversed(code++, length);
        const entry = meaningOf(alphabet, group + ctz(found)) + length + (length << 8);
        if (length <= rootBits) {
          fill(table, bits, 1 << length, rootSize, entry);
          continue;
        }
        const pointer = rootEntry(table, rootBits, bits);
        if (!is(pointer, LONGER)) {
          store<u64>(pointer, LONGER | (secondTables++ << 8));
          fill(secondTable(pointer, table, rootBits), 0, 1, secondSize, INVALID);
        }
        fill(secondTable(pointer, table, rootBits), bits >> rootBits, 1 << (length - rootBits), secondSize, entry);
      }
    }
  }
  return true;
}
