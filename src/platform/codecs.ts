import { type ByteSource, chunksOf } from "./source.js";

/** WebCrypto hashes only whole buffers. Larger inputs take the slower hash that works in pieces. */
const WHOLE_HASH_BYTES = 2 ** 26;
/** A DecompressionStream holds all that one piece of input inflates to, which may be a thousand times as much. */
const WEB_INPUT_BYTES = 2 ** 17;

export type Chunks = AsyncIterable<Uint8Array>;

/** The runtime's own zlib and SHA-256. These are the browser's; `src/node/codecs.ts` replaces them. */
export interface Codecs {
  /** Throws if the zlib stream is cut off or fails its checksum. `chunkBytes` is the best size for the output's pieces. */
  inflate(input: Chunks, chunkBytes: number): Chunks;
  /** Likewise for one small block, which is an error if it inflates to more than `mostBytes`. */
  inflateBlock(input: Uint8Array, mostBytes: number): Promise<Uint8Array>;
  /** Favours speed over size, where the runtime has the choice. */
  deflate(input: Chunks): Chunks;
  /** In hexadecimal. */
  sha256(source: ByteSource, signal?: AbortSignal): Promise<string>;
}

async function* transformed(input: Chunks | Uint8Array[], stream: GenericTransformStream): AsyncGenerator<Uint8Array> {
  const writer = stream.writable.getWriter();
  const reader = stream.readable.getReader();
  const feed = async (): Promise<void> => {
    for await (const chunk of input) {
      for (let at = 0; at < chunk.length; at += WEB_INPUT_BYTES)
        await writer.write(chunk.slice(at, at + WEB_INPUT_BYTES));
    }
    await writer.close();
  };
  // A failure on the way in reaches the reader.
  feed().catch((error) => writer.abort(error).catch(() => {}));
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

async function webInflateBlock(input: Uint8Array, mostBytes: number): Promise<Uint8Array> {
  const block = new Uint8Array(mostBytes);
  let filled = 0;
  for await (const piece of transformed([input], new DecompressionStream("deflate"))) {
    block.set(piece, filled);
    filled += piece.length;
  }
  return block.subarray(0, filled);
}

async function webSha256(source: ByteSource, signal?: AbortSignal): Promise<string> {
  let digest: Uint8Array;
  if (globalThis.crypto?.subtle && source.size <= WHOLE_HASH_BYTES) {
    digest = new Uint8Array(await crypto.subtle.digest("SHA-256", (await source.read(0, source.size)).slice()));
  } else {
    const hash = (await import("@noble/hashes/sha2.js")).sha256.create();
    for await (const chunk of chunksOf(source)) {
      signal?.throwIfAborted();
      hash.update(chunk);
    }
    digest = hash.digest();
  }
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export const codecs: Codecs = {
  inflate: (input) => transformed(input, new DecompressionStream("deflate")),
  inflateBlock: webInflateBlock,
  deflate: (input) => transformed(input, new CompressionStream("deflate")),
  sha256: webSha256,
};
