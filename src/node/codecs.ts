// Importing this file makes the library use Node's zlib, which works on another thread, and its streaming hash.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { Readable, type Transform } from "node:stream";
import { constants, createDeflate, createInflate, inflateSync } from "node:zlib";
import { type Chunks, type Codecs, codecs } from "../platform/codecs.js";
import type { ByteSource } from "../platform/source.js";
import { onPath } from "./files.js";
import { smallWorker } from "./threads.js";

/** Pieces of output that zlib may make before they are asked for. */
const CHUNKS_AHEAD = 3;
const HASH_CHUNK_BYTES = 2 ** 22;
/** A smaller file is hashed in less time than a worker takes to pay off. */
const HASH_ASIDE_BYTES = 2 ** 27;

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

/** Hashing takes as long as all the rest of reading an uncompressed workspace, so it gets a thread. */
async function sha256Aside(path: string, signal?: AbortSignal): Promise<string> {
  const program = `Promise.all([import("node:fs"), import("node:crypto"), import("node:worker_threads")]).then(
    ([fs, { createHash }, { parentPort, workerData }]) => {
      const [hash, file, spare] = [createHash("sha256"), fs.openSync(workerData), Buffer.allocUnsafeSlow(2 ** 18)];
      for (let count; (count = fs.readSync(file, spare)) > 0; ) hash.update(spare.subarray(0, count));
      fs.closeSync(file);
      parentPort.postMessage(hash.digest("hex"));
    });`;
  const worker = smallWorker(program, path);
  try {
    const [digest] = await onPath(path, "read", () => once(worker, "message", { signal }));
    return digest;
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    worker.terminate();
  }
}

async function sha256(source: ByteSource, signal?: AbortSignal): Promise<string> {
  if (source.path && source.size >= HASH_ASIDE_BYTES) return sha256Aside(source.path, signal);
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
