// A coded block's literals and matches. `bit` counts from the start of the input, and `to` is an address.
import {
  CORRUPT,
  DISTANCE_TABLE,
  get,
  IN_CODED_BLOCK,
  INPUT_BIT,
  LETTER_TABLE,
  OUTPUT_BYTE,
  put,
  stageAfterBlock,
} from "./state";
import {
  bitsOf,
  DISTANCE_ROOT_BITS,
  fullEntry,
  isEnd,
  LETTER_ROOT_BITS,
  LITERAL_BYTE,
  matchMask,
  numberOf,
  rootEntry,
} from "./tables";

/** At least 57 bits, and a match has at most 48. */
function bitsAt(input: usize, bit: u32): u64 {
  return load<u64>(input + (bit >> 3)) >> (bit & 7);
}

/**
 * Decodes up to a limit, or up to a symbol that is special, or that one copy of 16 bytes does not make. In doubles,
 * literals and matches alternate at random, so both go one way, without a branch: a literal is copied from its entry.
 */
export function decodeCommon(state: usize, input: usize, bitLimit: u32, output: usize, outputLimit: u32): void {
  const last = output + outputLimit;
  let bit = get(state, INPUT_BIT);
  let to = output + get(state, OUTPUT_BYTE);
  // What is left of the last load finds the next letter, while the next load is on its way.
  let left = bitsAt(input, bit);
  while (to < last) {
    const letter = inline.always(rootEntry(state + LETTER_TABLE, LETTER_ROOT_BITS, left));
    const bits = inline.always(bitsAt(input, bit));
    const length = inline.always(numberOf(letter, bits));
    const letterBits = bitsOf(letter);
    const rest = bits >> letterBits;
    const code = inline.always(rootEntry(state + DISTANCE_TABLE, DISTANCE_ROOT_BITS, rest));
    const isMatch = matchMask(letter);
    const literal = letter + LITERAL_BYTE;
    const from = literal ^ ((literal ^ (to - inline.always(numberOf(code, rest)))) & isMatch);
    if (length - 1 >= min(to - from, 16)) break;
    v128.store(to, v128.load(from));
    to += length;
    const codeBits = bitsOf(code) & isMatch;
    left = rest >> codeBits;
    bit += letterBits + codeBits;
    if (bit >= bitLimit) break;
  }
  put(state, INPUT_BIT, bit);
  put(state, OUTPUT_BYTE, <u32>(to - output));
}

/** Decodes one symbol of any kind, and gives the next stage. */
export function decodeAny(state: usize, input: usize, output: usize): u32 {
  let bit = get(state, INPUT_BIT);
  const bits = inline.always(bitsAt(input, bit));
  const to = output + get(state, OUTPUT_BYTE);
  const letter = inline.always(fullEntry(state + LETTER_TABLE, LETTER_ROOT_BITS, bits));
  const length = inline.always(numberOf(letter, bits));
  bit += bitsOf(letter);
  if (matchMask(letter)) {
    const rest = bits >> bitsOf(letter);
    const code = inline.always(fullEntry(state + DISTANCE_TABLE, DISTANCE_ROOT_BITS, rest));
    const distance = inline.always(numberOf(code, rest));
    if (distance === 0) return CORRUPT;
    repeat(to, to - distance, to + length);
    bit += bitsOf(code);
  } else store<u8>(to, load<u8>(letter, LITERAL_BYTE));
  put(state, INPUT_BIT, bit);
  put(state, OUTPUT_BYTE, <u32>(to + length - output));
  if (length > 0) return IN_CODED_BLOCK;
  return isEnd(letter) ? stageAfterBlock(state) : CORRUPT;
}

/** Repeats the bytes from `from` up to `to` until `end`, and writes up to 15 more. */
function repeat(to: usize, from: usize, end: usize): void {
  // Each copy doubles a short period.
  for (; to - from < 16 && to < end; to += to - from) v128.store(to, v128.load(from));
  for (; to < end; to += 16, from += 16) v128.store(to, v128.load(from));
}
