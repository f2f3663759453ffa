// Importing this file makes the library use Node's zlib, which works on another thread, and its streaming hash.
import { createHash } from "node:crypto";
import { Readable, type Transform } from "node:stream";
import { constants, createDeflate, createInflate, inflateSync } from "node:zlib";
import { type Chunks, type Codecs, codecs } from "../platform/codecs.js";
import type { ByteSource } from "../platform/source.js";

/** Pieces of output that zlib may make before they are asked for. */
const CHUNKS_AHEAD = 3;
const HASH_CHUNK_BYTES = 2 ** 22;

/** Iterating over the stream itself would copy its pieces into one, and leave zlib idle while they are used. */
async function* transformed(input: Chunks, stream: Transform): AsyncGenerator<Uint8Array> {
  const feed = Readable.from(input, { highWaterMark: 2 });
  const waiting: Uint8Array[] = [];
  let ended = false;
  let failure: unknown;
  let wake = (): void => {};
  feed.on("error", (error) => stream.destroy(error));
  stream.on("data", (chunk: Buffer) => {
    if (waiting.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length)) >= CHUNKS_AHEAD) stream.pause();
    wake();
  });
  stream.on("end", () => {
    ended = true;
    wake();
  });
  stream.on("error", (error) => {
    failure = error;
    wake();
  });
  feed.pipe(stream);
  try {
    while (waiting.length > 0 || !ended) {
      const chunk = waiting.shift();
      if (chunk) {
        stream.resume();
        yield chunk;
      } else if (failure) throw failure;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    feed.destroy();
    stream.destroy();
  }
}

async function sha256(source: ByteSource, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  // One buffer serves throughout: every 64 MB of new ones costs a full garbage collection.
  const spare = Buffer.allocUnsafeSlow(Math.min(HASH_CHUNK_BYTES, source.size));
  for (let offset = 0; offset < source.size; offset += spare.length) {
    signal?.throwIfAborted();
    hash.update(await source.read(offset, spare.length, spare));
  }
  return hash.digest("hex");
}

Object.assign(codecs, {
  inflate: (input, chunkBytes) =>
    transformed(input, createInflate({ chunkSize: Math.max(chunkBytes, constants.Z_MIN_CHUNK) })),
  // Handing so little to another thread costs more than inflating it.
  inflateBlock: async (input, mostBytes) => {
    const block = inflateSync(input, { chunkSize: mostBytes + constants.Z_MIN_CHUNK, maxOutputLength: mostBytes });
    return new Uint8Array(block.buffer, block.byteOffset, block.length);
  },
  deflate: (input) => transformed(input, createDeflate({ level: constants.Z_BEST_SPEED, chunkSize: 2 ** 20 })),
  sha256,
} satisfies Codecs);
