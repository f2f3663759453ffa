// Inflates a deflate stream (RFC 1951) a piece at a time. Reading a workspace is mostly this, and here it can run
// on a worker, straight into the memory that the matrices are packed from.
import { Bytes, Uints } from "../pointers";
import { readHeader } from "./header";
import {
  AT_HEADER,
  CORRUPT,
  DISTANCE_TABLE,
  FINISHED,
  get,
  IN_CODED_BLOCK,
  IN_STORED_BLOCK,
  INPUT_BIT,
  LETTER_TABLE,
  OUTPUT_BYTE,
  put,
  STAGE,
  STORED_BYTES_LEFT,
  stageAfterBlock,
} from "./state";
import {
  DISTANCE_ROOT_BITS,
  fullEntry,
  isEnd,
  isLiteral,
  isRare,
  LETTER_ROOT_BITS,
  numberOf,
  rootEntry,
} from "./tables";

/** Repeats the bytes from `from` up to `to` until `end`, and writes up to 15 more. */
function repeat(to: usize, from: usize, end: usize): void {
  // Each copy doubles a short period.
  for (; to - from < 16 && to < end; to += to - from) v128.store(to, v128.load(from));
  for (; to < end; to += 16, from += 16) v128.store(to, v128.load(from));
}

function decodeSome(state: usize, input: usize, inputLimit: u32, output: usize, oldest: u32, outputLimit: u32): u32 {
  const letters = state + LETTER_TABLE;
  const distances = state + DISTANCE_TABLE;
  const firstBit = get(state, INPUT_BIT);
  // `bits` holds at least `count` bits that are read and not yet used. Only the low six bits of `count` mean anything.
  let next = input + (firstBit >> 3) + 7;
  let bits = load<u64>(next - 7) >> (firstBit & 7);
  let count = 56 - (firstBit & 7);
  let to = output + get(state, OUTPUT_BYTE);
  const lastInput = input + inputLimit + 8;
  const lastOutput = output + outputLimit;
  const window = output + oldest;
  let stage = IN_CODED_BLOCK;
  let entry = inline.always(rootEntry(letters, LETTER_ROOT_BITS, bits));
  do {
    bits |= load<u64>(next) << count;
    next += (~count & 63) >> 3;
    count |= 56;
    if (inline.always(isRare(entry))) {
      entry = inline.always(fullEntry(entry, letters, LETTER_ROOT_BITS, bits));
      if (isRare(entry)) {
        count -= entry;
        stage = isEnd(entry) ? stageAfterBlock(state) : CORRUPT;
        break;
      }
    }
    const before = bits;
    bits >>= entry;
    count -= entry;
    if (inline.always(isLiteral(entry))) store<u8>(to++, entry >> 16);
    else {
      const length = inline.always(numberOf(entry, before));
      entry = inline.always(rootEntry(distances, DISTANCE_ROOT_BITS, bits));
      if (inline.always(isRare(entry))) {
        entry = inline.always(fullEntry(entry, distances, DISTANCE_ROOT_BITS, bits));
        if (isRare(entry)) return CORRUPT;
      }
      const distance = inline.always(numberOf(entry, bits));
      bits >>= entry;
      count -= entry;
      if (distance > to - window) return CORRUPT;
      if (length <= min(distance, 16)) v128.store(to, v128.load(to - distance));
      else inline.always(repeat(to, to - distance, to + length));
      to += length;
    }
    // A match takes at most 48 of the 64 bits that were loaded, so the next code is there.
    entry = inline.always(rootEntry(letters, LETTER_ROOT_BITS, bits));
  } while (to < lastOutput && next < lastInput);
  put(state, INPUT_BIT, 8 * <u32>(next - input) - (count & 63));
  put(state, OUTPUT_BYTE, <u32>(to - output));
  return stage;
}

function copyStored(state: usize, input: usize, inputLimit: u32, output: usize, outputLimit: u32): u32 {
  const from = get(state, INPUT_BIT) >> 3;
  const to = get(state, OUTPUT_BYTE);
  const left = get(state, STORED_BYTES_LEFT);
  const count = min(left, min(inputLimit - from, outputLimit - to));
  for (let at: u32 = 0; at < count; at += 16) v128.store(output + to + at, v128.load(input + from + at));
  put(state, INPUT_BIT, (from + count) << 3);
  put(state, OUTPUT_BYTE, to + count);
  put(state, STORED_BYTES_LEFT, left - count);
  return count < left ? IN_STORED_BLOCK : stageAfterBlock(state);
}

/**
 * Goes on until the stream ends or proves corrupt, or a position (state.ts) reaches its limit. Both buffers need
 * SLACK_BYTES beyond their limits. Matches may look back as far as the byte `oldest` of the output.
 */
export function inflate(
  _part: i32,
  _parts: i32,
  state: Uints,
  input: Bytes,
  inputLimit: u32,
  output: Bytes,
  oldest: u32,
  outputLimit: u32,
): void {
  let stage = get(state, STAGE);
  while (stage < FINISHED && get(state, INPUT_BIT) >> 3 < inputLimit && get(state, OUTPUT_BYTE) < outputLimit) {
    if (stage === AT_HEADER) stage = readHeader(state, input);
    else if (stage === IN_STORED_BLOCK) stage = copyStored(state, input, inputLimit, output, outputLimit);
    else stage = decodeSome(state, input, inputLimit, output, oldest, outputLimit);
  }
  put(state, STAGE, stage);
}
