import { Inflate } from "fflate";
import { concatBytes } from "../../platform/bytes.js";

/** A piece inflates to at most about a thousand times this. */
const PIECE_BYTES = 2 ** 14;

/** A raw deflate stream, as far as the piece that takes it beyond `mostBytes`. Undefined if it is cut short or damaged. */
export function inflateUpTo(bytes: Uint8Array, mostBytes: number): Uint8Array | undefined {
  const chunks: Uint8Array[] = [];
  let size = 0;
  const stream = new Inflate((chunk) => {
    chunks.push(chunk);
    size += chunk.length;
  });
  try {
    for (let at = 0; at < bytes.length && size <= mostBytes; at += PIECE_BYTES) {
      stream.push(bytes.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= bytes.length);
    }
  } catch {
    return undefined;
  }
  return concatBytes(chunks);
}
