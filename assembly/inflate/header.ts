// A block's header (RFC 1951, 3.2.3 to 3.2.7).
import {
  CODE_LENGTHS,
  CORRUPT,
  DISTANCE_TABLE,
  get,
  IN_CODED_BLOCK,
  IN_STORED_BLOCK,
  INPUT_BIT,
  IS_LAST_BLOCK,
  LETTER_TABLE,
  put,
  STORED_BYTES_LEFT,
} from "./state";
import {
  Alphabet,
  bitsOf,
  buildTable,
  DISTANCE_COUNT,
  DISTANCE_ROOT_BITS,
  LENGTH_ROOT_BITS,
  LETTER_COUNT,
  LETTER_ROOT_BITS,
  LITERAL_BYTE,
  rootEntry,
} from "./tables";

const CODE_LENGTH_COUNT: u32 = 19;

function peek(state: usize, input: usize): u32 {
  const bit = get(state, INPUT_BIT);
  return load<u32>(input + (bit >> 3)) >> (bit & 7);
}

function take(state: usize, input: usize, count: u32): u32 {
  const bits = peek(state, input) & ((1 << count) - 1);
  put(state, INPUT_BIT, get(state, INPUT_BIT) + count);
  return bits;
}

/** Gives the next stage. */
export function readHeader(state: usize, input: usize): u32 {
  put(state, IS_LAST_BLOCK, take(state, input, 1));
  const type = take(state, input, 2);
  if (type === 0) return readStoredLength(state, input);
  const isValid = type === 1 ? useFixedCodes(state) : type === 2 && readCodes(state, input);
  return isValid ? IN_CODED_BLOCK : CORRUPT;
}

function readStoredLength(state: usize, input: usize): u32 {
  take(state, input, -get(state, INPUT_BIT) & 7);
  const length = take(state, input, 16);
  put(state, STORED_BYTES_LEFT, length);
  return (length ^ take(state, input, 16)) === 0xffff ? IN_STORED_BLOCK : CORRUPT;
}

function buildTables(state: usize, letterCount: u32, distanceCount: u32): bool {
  const lengths = state + CODE_LENGTHS;
  return (
    buildTable(state + LETTER_TABLE, LETTER_ROOT_BITS, Alphabet.Letters, lengths, letterCount) &&
    buildTable(state + DISTANCE_TABLE, DISTANCE_ROOT_BITS, Alphabet.Distances, lengths + letterCount, distanceCount)
  );
}

function useFixedCodes(state: usize): bool {
  const lengths = state + CODE_LENGTHS;
  memory.fill(lengths, 8, LETTER_COUNT);
  memory.fill(lengths + 144, 9, 112);
  memory.fill(lengths + 256, 7, 24);
  memory.fill(lengths + LETTER_COUNT, 5, DISTANCE_COUNT);
  return buildTables(state, LETTER_COUNT, DISTANCE_COUNT);
}

/** The order in which a header lists the code lengths' own: 16, 17, 18, 0, 8, 7, 9, 6, … 1, 15. */
function listedSymbol(place: u32): u32 {
  if (place < 4) return place < 3 ? 16 + place : 0;
  return place & 1 ? 9 - (place >> 1) : 6 + (place >> 1);
}

function readCodes(state: usize, input: usize): bool {
  const letterCount = take(state, input, 5) + 257;
  const total = letterCount + take(state, input, 5) + 1;
  const listed = take(state, input, 4) + 4;
  const lengths = state + CODE_LENGTHS;
  const table = state + DISTANCE_TABLE;
  for (let place: u32 = 0; place < CODE_LENGTH_COUNT; place++)
    store<u8>(lengths + listedSymbol(place), place < listed ? take(state, input, 3) : 0);
  if (!buildTable(table, LENGTH_ROOT_BITS, Alphabet.Letters, lengths, CODE_LENGTH_COUNT)) return false;
  for (let filled: u32 = 0; filled < total; ) {
    const entry = rootEntry(table, LENGTH_ROOT_BITS, peek(state, input));
    const symbol = <u32>load<u8>(entry, LITERAL_BYTE);
    if (bitsOf(entry) === 0 || (symbol === 16 && filled === 0)) return false;
    take(state, input, bitsOf(entry));
    // 16 repeats the last length, and 17 and 18 are runs of zeros.
    const length = symbol < 16 ? symbol : symbol === 16 ? <u32>load<u8>(lengths + filled - 1) : 0;
    const repeats = symbol < 16 ? 1 : symbol < 18 ? 3 + take(state, input, symbol - 14) : 11 + take(state, input, 7);
    if (filled + repeats > total) return false;
    for (const end = filled + repeats; filled < end; filled++) store<u8>(lengths + filled, length);
  }
  return buildTables(state, letterCount, total - letterCount);
}
