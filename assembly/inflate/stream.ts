// Inflates a deflate stream (RFC 1951) a piece at a time. Reading a workspace is mostly this, and here it can run
// on a worker, straight into the memory that the matrices are packed from.
import { Bytes, Uints } from "../pointers";
import { readHeader } from "./header";
import {
  AT_HEADER,
  FINISHED,
  get,
  IN_STORED_BLOCK,
  INPUT_BIT,
  OUTPUT_BYTE,
  put,
  STAGE,
  STORED_BYTES_LEFT,
  stageAfterBlock,
} from "./state";
import { decodeAny, decodeCommon } from "./symbols";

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
 * SLACK_BYTES beyond their limits. The output needs 32 KiB before its position, which matches
 * copy from. One that reaches back before the stream is left for the checksum to find.
 */
export function inflate(
  _part: i32,
  _parts: i32,
  state: Uints,
  input: Bytes,
  inputLimit: u32,
  output: Bytes,
  outputLimit: u32,
): void {
  let stage = get(state, STAGE);
  while (stage < FINISHED && get(state, INPUT_BIT) >> 3 < inputLimit && get(state, OUTPUT_BYTE) < outputLimit) {
    if (stage === AT_HEADER) stage = readHeader(state, input);
    else if (stage === IN_STORED_BLOCK) stage = copyStored(state, input, inputLimit, output, outputLimit);
    else {
      decodeCommon(state, input, inputLimit << 3, output, outputLimit);
      stage = decodeAny(state, input, output);
    }
  }
  put(state, STAGE, stage);
}
