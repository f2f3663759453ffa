// A file as a list of parts whose sizes are known before their bytes are made, so that it can be written in one pass.
import type { Chunks } from "../../platform/codecs.js";
import { bytesOf } from "./numbers.js";
import type { MatSparse, NumberArray } from "./value.js";

const CHUNK_BYTES = 2 ** 22;
const PIECE_NUMBERS = 2 ** 16;

/** A lazy part's pieces need only last until the next is asked for. */
export type Part = Uint8Array | { readonly length: number; pieces(): Iterable<Uint8Array> | AsyncIterable<Uint8Array> };

export const lengthOf = (parts: readonly Part[]): number => parts.reduce((sum, { length }) => sum + length, 0);

/** The parts' bytes in large chunks, which are the caller's to keep. */
export async function* chunksFrom(parts: readonly Part[], signal?: AbortSignal): Chunks {
  let left = lengthOf(parts);
  let chunk = new Uint8Array(Math.min(CHUNK_BYTES, left));
  let filled = 0;
  const full: Uint8Array[] = [];
  const append = (bytes: Uint8Array): void => {
    if (bytes.length > left) throw new Error("A part of a MAT file is longer than it said.");
    for (let at = 0; at < bytes.length; ) {
      const piece = bytes.subarray(at, at + chunk.length - filled);
      chunk.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      left -= piece.length;
      if (filled < chunk.length) break;
      signal?.throwIfAborted();
      full.push(chunk);
      [chunk, filled] = [new Uint8Array(Math.min(CHUNK_BYTES, left)), 0];
    }
  };
  for (const part of parts) {
    if (part instanceof Uint8Array) append(part);
    else {
      for await (const piece of part.pieces()) {
        append(piece);
        if (full.length > 0) yield* full.splice(0);
      }
    }
    if (full.length > 0) yield* full.splice(0);
  }
  if (left > 0) throw new Error("A part of a MAT file is shorter than it said.");
}

/** The numbers as doubles, converted a piece at a time. */
export function doublesPart(values: NumberArray): Part {
  if (values instanceof Float64Array) return bytesOf(values);
  return {
    length: 8 * values.length,
    *pieces(): Iterable<Uint8Array> {
      for (let at = 0; at < values.length; at += PIECE_NUMBERS)
        yield bytesOf(new Float64Array(values.subarray(at, at + PIECE_NUMBERS)));
    },
  };
}

export const entryCountOf = ({ columnStarts }: MatSparse): number => columnStarts[columnStarts.length - 1];

/** A sparse matrix's rows, of `rowBytes` each, then `between`, then its values as doubles. */
export function entriesPart(matrix: MatSparse, rowBytes: 4 | 8, between: Uint8Array): Part {
  return {
    length: (rowBytes + 8) * entryCountOf(matrix) + between.length,
    async *pieces(): AsyncIterable<Uint8Array> {
      const release = await matrix.hold?.();
      try {
        for (const { rows } of matrix.entries()) yield rowBytes === 4 ? bytesOf(rows) : asUint64(rows);
        yield between;
        for (const { values } of matrix.entries()) yield bytesOf(values);
      } finally {
        release?.();
      }
    },
  };
}

export function asUint64(values: ArrayLike<number>): Uint8Array {
  const words = new Uint32Array(2 * values.length);
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i];
    if (values[i] >= 2 ** 32) words[2 * i + 1] = values[i] / 2 ** 32;
  }
  return bytesOf(words);
}

/** Zeros that bring `length` up to a multiple of eight. */
export const paddingAfter = (length: number): Uint8Array => new Uint8Array((8 - (length % 8)) % 8);

export const utf16Of = (text: string): Uint8Array =>
  bytesOf(Uint16Array.from({ length: text.length }, (_, i) => text.charCodeAt(i)));
