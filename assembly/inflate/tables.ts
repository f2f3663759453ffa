// Deflate's Huffman codes (RFC 1951) as look-up tables, indexed by the next bits of the input. An entry is a u32:
//
//   bits 0–7    the bits to consume: the code's and its extra ones
//   bits 8–11   the code's own bits
//   bits 12–15  flags
//   bits 16–31  the literal, the least length or distance, or where a longer code's second table starts

const LITERAL: u32 = 0x8000;
const LONGER: u32 = 0x4000;
const END: u32 = 0x2000;
const INVALID: u32 = 0x1000;
const LONGEST_CODE: u32 = 15;

export const LETTER_ROOT_BITS: u32 = 11;
export const DISTANCE_ROOT_BITS: u32 = 8;
export const LENGTH_ROOT_BITS: u32 = 7;
export const LETTER_COUNT: u32 = 288;
export const DISTANCE_COUNT: u32 = 32;
export const LETTER_TABLE_BYTES: usize = 4 * ((1 << LETTER_ROOT_BITS) + (LETTER_COUNT << (15 - LETTER_ROOT_BITS)));
export const DISTANCE_TABLE_BYTES: usize =
  4 * ((1 << DISTANCE_ROOT_BITS) + (DISTANCE_COUNT << (15 - DISTANCE_ROOT_BITS)));

/** Letters are literals, lengths and the end of a block. Code lengths are what a block's header holds. */
export enum Alphabet {
  Letters,
  Distances,
  CodeLengths,
}

export function isLiteral(entry: u32): bool {
  return (entry & LITERAL) !== 0;
}

export function isRare(entry: u32): bool {
  return (entry & (LONGER | END | INVALID)) !== 0;
}

export function isEnd(entry: u32): bool {
  return (entry & END) !== 0;
}

export function rootEntry(table: usize, rootBits: u32, bits: u64): u32 {
  return load<u32>(table + ((<u32>bits & ((1 << rootBits) - 1)) << 2));
}

/** The entry itself, or the one of the second table that it points to. */
export function fullEntry(entry: u32, table: usize, rootBits: u32, bits: u64): u32 {
  if ((entry & LONGER) === 0) return entry;
  return load<u32>(table + (((entry >> 16) + ((<u32>bits & 0x7fff) >> rootBits)) << 2));
}

/** The entry's number plus the extra bits that follow its code. */
export function numberOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((<u32>bits & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
}

/** An entry without its code's bits. */
function meaningOf(alphabet: Alphabet, symbol: u32): u32 {
  if (alphabet === Alphabet.CodeLengths) return symbol << 16;
  if (alphabet === Alphabet.Distances) {
    if (symbol < 4) return (symbol + 1) << 16;
    const extra = (symbol >> 1) - 1;
    return symbol < 30 ? ((((2 + (symbol & 1)) << extra) + 1) << 16) | extra : INVALID;
  }
  if (symbol <= 256) return symbol === 256 ? END : (symbol << 16) | LITERAL;
  if (symbol < 265) return (symbol - 254) << 16;
  if (symbol >= 285) return symbol === 285 ? 258 << 16 : INVALID;
  const extra = (symbol - 261) >> 2;
  return ((((4 + ((symbol - 261) & 3)) << extra) + 3) << 16) | extra;
}

function fill(table: usize, first: u32, step: u32, end: u32, entry: u32): void {
  for (let index = first; index < end; index += step) store<u32>(table + (index << 2), entry);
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
  let size = rootSize;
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
        const pointer = table + ((bits & (rootSize - 1)) << 2);
        if (load<u32>(pointer) === INVALID) {
          store<u32>(pointer, (size << 16) | LONGER);
          fill(table, size, 1, size + secondSize, INVALID);
          size += secondSize;
        }
        fill(table + ((load<u32>(pointer) >> 16) << 2), bits >> rootBits, 1 << (length - rootBits), secondSize, entry);
      }
    }
  }
  return true;
}
