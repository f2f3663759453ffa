import { damaged } from "../node.js";
import { arrayFor, decodeNumbers, type NumberFormat } from "../numbers.js";
import type { NumberArray } from "../value.js";
import { NUMBER_TYPES, padded, TAG_BYTES } from "./format.js";

const utf8 = new TextDecoder();

export interface Encoding {
  readonly file: string;
  readonly bigEndian: boolean;
}

export interface Tag {
  readonly type: number;
  readonly length: number;
  /** The length with the padding that follows the data. */
  readonly room: number;
}

export function formatOf(tag: Tag, { file, bigEndian }: Encoding): NumberFormat {
  const type = NUMBER_TYPES.get(tag.type);
  if (!type) throw damaged(file, `it has data of unknown type ${tag.type} where numbers should be`);
  return { type, bigEndian };
}

/** Reads data elements from bytes in memory. */
export class Cursor {
  position = 0;
  readonly encoding: Encoding;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;

  constructor(bytes: Uint8Array, encoding: Encoding) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.encoding = encoding;
  }

  /** Moves on to the element's data. Up to four bytes of data may share the tag's eight. */
  tag(): Tag {
    this.#require(TAG_BYTES);
    const first = this.#word();
    if (first >>> 16 > 4) throw damaged(this.encoding.file, "it has a data element of unknown type");
    if (first >>> 16 !== 0) return { type: first & 0xffff, length: first >>> 16, room: 4 };
    const length = this.#word();
    return { type: first, length, room: padded(length) };
  }

  /** The data that follow `tag`. */
  data(tag: Tag): Uint8Array {
    this.#require(tag.length);
    this.position += tag.room;
    return this.#bytes.subarray(this.position - tag.room, this.position - tag.room + tag.length);
  }

  /** An element of a few 32-bit integers. */
  words(): number[] {
    const { length, room } = this.tag();
    this.#require(length);
    const end = this.position + room;
    const words: number[] = [];
    for (let left = length >>> 2; left > 0; left--) words.push(this.#word());
    this.position = end;
    return words;
  }

  /** A copy, so that it keeps no chunk of the file alive. */
  numbers(tag: Tag = this.tag()): NumberArray {
    const format = formatOf(tag, this.encoding);
    return tag.length === 0 ? arrayFor(format, 0) : decodeNumbers(this.data(tag), format).slice();
  }

  /** Moves past the next bytes if they repeat the `length` before them, which must be whole words. */
  skipRepeat(length: number): boolean {
    const [view, end] = [this.#view, this.position + length];
    if (end > this.#bytes.length) return false;
    for (let at = this.position; at < end; at += 4) if (view.getInt32(at) !== view.getInt32(at - length)) return false;
    this.position = end;
    return true;
  }

  text(): string {
    const tag = this.tag();
    return tag.length === 0 ? "" : decodeName(this.data(tag));
  }

  #word(): number {
    this.position += 4;
    return this.#view.getUint32(this.position - 4, !this.encoding.bigEndian);
  }

  #require(length: number): void {
    if (this.position + length > this.#bytes.length) throw overrun(this.encoding);
  }
}

export function overrun({ file }: Encoding): Error {
  return damaged(file, "a value claims more room than the variable that holds it");
}

/** Up to the first zero byte. */
export function decodeName(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return utf8.decode(bytes.slice(0, end < 0 ? bytes.length : end));
}
