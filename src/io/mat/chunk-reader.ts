import type { Chunks } from "../../platform/codecs.js";
import { type ByteSource, readInto } from "../../platform/source.js";
import { copyInto } from "../../wasm/arena.js";
import { cutOff } from "./node.js";
import { bytesOf, decodeNumbers, type NumberFormat, widthOf } from "./numbers.js";
import type { NumberArray } from "./value.js";

const PIECE_BYTES = 2 ** 20;
/** What is read ahead from a range of a file, for the sake of small values. */
const READ_AHEAD_BYTES = 2 ** 16;

/** Bytes that lie in a file as they are, which can be skipped for free and read straight into their places. */
export interface FileRange {
  readonly source: ByteSource;
  readonly start: number;
  readonly end: number;
}

/** Reads forwards through bytes that arrive in chunks. What it gives may be overwritten by the next read. */
export class ChunkReader {
  /** Bytes read so far. */
  position = 0;
  readonly file: string;
  readonly #range: FileRange | undefined;
  readonly #chunks: AsyncIterator<Uint8Array> | undefined;
  readonly #signal: AbortSignal | undefined;
  /** What has arrived and is still unread, the next bytes last. */
  readonly #unread: Uint8Array[] = [];

  constructor(from: Chunks | FileRange, file: string, signal?: AbortSignal) {
    if ("source" in from) this.#range = from;
    else this.#chunks = from[Symbol.asyncIterator]();
    this.file = file;
    this.#signal = signal;
  }

  /** A second reader from here on, where the bytes can be had twice. */
  fork(): ChunkReader | undefined {
    const range = this.#range;
    return range && new ChunkReader({ ...range, start: range.start + this.position }, this.file, this.#signal);
  }

  /** The next bytes, copied only if they span chunks. */
  async take(length: number): Promise<Uint8Array> {
    const first = length === 0 ? new Uint8Array(0) : await this.#next(length);
    if (first.length === length) return first;
    const bytes = new Uint8Array(length);
    bytes.set(first);
    await this.#fill(bytes.subarray(first.length));
    return bytes;
  }

  /** Gives back the bytes that were taken last. */
  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#unread.push(bytes);
    this.position -= bytes.length;
  }

  async skipTo(position: number): Promise<void> {
    while (this.position < position) {
      if (this.#range && this.#unread.length === 0) this.position = position;
      else await this.#next(position - this.position);
    }
  }

  /** The next `count` numbers, a piece at a time. */
  async *numbers(count: number, format: NumberFormat): AsyncGenerator<NumberArray> {
    const width = widthOf(format);
    for (let left = count * width; left > 0; left -= PIECE_BYTES) {
      yield decodeNumbers(await this.take(Math.min(left, PIECE_BYTES)), format);
    }
  }

  /** Fills `target` with the next numbers. */
  async readInto(target: NumberArray, format: NumberFormat): Promise<void> {
    if (format.type === target.constructor && !format.bigEndian) return this.#fill(bytesOf(target));
    let filled = 0;
    for await (const values of this.numbers(target.length, format)) {
      target.set(values, filled);
      filled += values.length;
    }
  }

  /** Reads on to the end, where a compressed stream has its checksum. */
  async drain(): Promise<void> {
    while (this.#chunks && !(await this.#chunks.next()).done) this.#signal?.throwIfAborted();
  }

  async close(): Promise<void> {
    await this.#chunks?.return?.();
  }

  async #fill(target: Uint8Array): Promise<void> {
    for (let filled = 0; filled < target.length; ) {
      const count = target.length - filled;
      if (this.#range && this.#unread.length === 0 && count >= READ_AHEAD_BYTES) {
        await readInto(this.#range.source, this.#offsetOf(this.#range, count), target.subarray(filled));
        this.position += count;
        return;
      }
      const bytes = await this.#next(count);
      copyInto(target.subarray(filled), bytes);
      filled += bytes.length;
    }
  }

  async #next(mostBytes: number): Promise<Uint8Array> {
    const chunk = this.#unread.pop() ?? (await this.#fetch(mostBytes));
    if (chunk.length > mostBytes) this.#unread.push(chunk.subarray(mostBytes));
    this.position += Math.min(chunk.length, mostBytes);
    return chunk.subarray(0, mostBytes);
  }

  async #fetch(wantedBytes: number): Promise<Uint8Array> {
    if (this.#range) {
      const offset = this.#offsetOf(this.#range, 1);
      return this.#range.source.read(
        offset,
        Math.min(Math.max(wantedBytes, READ_AHEAD_BYTES), this.#range.end - offset),
      );
    }
    const next = await this.#chunks?.next();
    this.#signal?.throwIfAborted();
    if (!next || next.done) throw this.#endedEarly();
    return next.value;
  }

  /** Where the next `count` bytes are in the file. */
  #offsetOf({ start, end }: FileRange, count: number): number {
    this.#signal?.throwIfAborted();
    if (start + this.position + count > end) throw this.#endedEarly();
    return start + this.position;
  }

  #endedEarly(): Error {
    return cutOff(this.file, "a variable ends before its data do");
  }
}
