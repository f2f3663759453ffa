import { DISTANCE_TABLE_BYTES, LETTER_TABLE_BYTES } from "./tables";

// An inflater's state starts with these u32. The caller sets the positions, and reads them back.
/** One of the stages below. */
export const STAGE: usize = 0;
/** The next bit to read, from the start of the input. */
export const INPUT_BIT: usize = 1;
/** The next byte to write, from the start of the output. */
export const OUTPUT_BYTE: usize = 2;
export const IS_LAST_BLOCK: usize = 3;
export const STORED_BYTES_LEFT: usize = 4;

export const AT_HEADER: u32 = 0;
export const IN_STORED_BLOCK: u32 = 1;
export const IN_CODED_BLOCK: u32 = 2;
export const FINISHED: u32 = 3;
export const CORRUPT: u32 = 4;

// Then, by byte: the header's code lengths, and the tables.
export const CODE_LENGTHS: usize = 64;
export const LETTER_TABLE: usize = 1024;
export const DISTANCE_TABLE: usize = LETTER_TABLE + LETTER_TABLE_BYTES;
export const INFLATER_BYTES: usize = DISTANCE_TABLE + DISTANCE_TABLE_BYTES;

/** A step may read and write this far beyond its limits: a block's header, or the longest match. */
export const SLACK_BYTES: usize = 1024;

export function get(state: usize, word: usize): u32 {
  return load<u32>(state + (word << 2));
}

export function put(state: usize, word: usize, value: u32): void {
  store<u32>(state + (word << 2), value);
}

export function stageAfterBlock(state: usize): u32 {
  return get(state, IS_LAST_BLOCK) ? FINISHED : AT_HEADER;
}
