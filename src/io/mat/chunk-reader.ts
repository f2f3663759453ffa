import type { Chunks } from "../../platform/codecs.js";
import { cutOff } from "./node.js";
import { bytesOf, decodeNumbers, type NumberFormat, widthOf } from "./numbers.js";
import type { NumberArray } from "./value.js";

const PIECE_BYTES = 2 ** 20;

/** Reads forwards through bytes that arrive in chunks. */
export class ChunkReader {
  /** Bytes read so far. */
  position = 0;
  readonly file: string;
  readonly #chunks: AsyncIterator<Uint8Array>;
  readonly #signal: AbortSignal | undefined;
  /** What has arrived and is still unread, the next bytes last. */
  readonly #unread: Uint8Array[] = [];

  constructor(chunks: Chunks, file: string, signal?: AbortSignal) {
    this.#chunks = chunks[Symbol.asyncIterator]();
    this.file = file;
    this.#signal = signal;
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
    while (this.position < position) await this.#next(position - this.position);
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
    while (!(await this.#chunks.next()).done) this.#signal?.throwIfAborted();
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #fill(target: Uint8Array): Promise<void> {
    for (let filled = 0; filled < target.length; ) {
      const bytes = await this.#next(target.length - filled);
      target.set(bytes, filled);
      filled += bytes.length;
    }
  }

  async #next(mostBytes: number): Promise<Uint8Array> {
    let chunk = this.#unread.pop();
    if (!chunk) {
      const next = await this.#chunks.next();
      this.#signal?.throwIfAborted();
      if (next.done) throw cutOff(this.file, "a variable ends before its data do");
      chunk = next.value;
    }
    if (chunk.length > mostBytes) this.#unread.push(chunk.subarray(mostBytes));
    this.position += Math.min(chunk.length, mostBytes);
    return chunk.subarray(0, mostBytes);
  }
}
