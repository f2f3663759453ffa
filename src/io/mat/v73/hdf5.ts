// Reads the groups and object headers of an HDF5 file. The HDF5 library cannot do this for us: it reads
// synchronously, and a Blob does not.
import { concatBytes } from "../../../platform/bytes.js";
import { InputError } from "../../../platform/errors.js";
import type { ByteSource } from "../../../platform/source.js";
import { cutOff, damaged } from "../node.js";
import { decodeName } from "../v5/cursor.js";
import {
  Message,
  SIGNATURE,
  SUPERBLOCK_BYTES,
  SYMBOL_BYTES,
  TREE_HEADER_BYTES,
  TypeClass,
  USER_BLOCK_BYTES,
} from "./format.js";

const PAGE_BYTES = 2 ** 18;
const CACHED_PAGES = 64;
/** Of one object's header, or of one group's names. */
const MAX_METADATA_BYTES = 2 ** 24;
const SHARED_MESSAGE = 2;

/** Little-endian fields of some bytes, which it is an error to run past. */
export class Hdf5Record {
  readonly bytes: Uint8Array;
  readonly file: string;

  constructor(bytes: Uint8Array, file: string) {
    this.bytes = bytes;
    this.file = file;
  }

  /** The unsigned integer of `width` bytes. HDF5's "no address", which is all ones, is 2⁶⁴. */
  int(offset: number, width: number): number {
    this.#require(offset + width);
    let value = 0;
    for (let at = offset + width - 1; at >= offset; at--) value = 256 * value + this.bytes[at];
    return value;
  }

  ints(offset: number, width: number, count: number): number[] {
    return Array.from({ length: count }, (_, i) => this.int(offset + i * width, width));
  }

  from(offset: number, length: number = this.bytes.length - offset): Hdf5Record {
    this.#require(offset + Math.max(length, 0));
    return new Hdf5Record(this.bytes.subarray(offset, offset + length), this.file);
  }

  text(): string {
    return decodeName(this.bytes);
  }

  startsWith(signature: string): boolean {
    return String.fromCharCode(...this.bytes.subarray(0, signature.length)) === signature;
  }

  #require(end: number): void {
    if (end > this.bytes.length) throw damaged(this.file, "an HDF5 record is too short");
  }
}

/** The messages of an object's header, by type. */
export type Messages = ReadonlyMap<number, readonly Hdf5Record[]>;

export function unsupported(file: string, feature: string): InputError {
  return new InputError(
    `${file} is damaged, or uses ${feature}, which MATLAB does not. Load it in MATLAB and save it again.`,
  );
}

export class Hdf5 {
  readonly name: string;
  readonly size: number;
  readonly signal: AbortSignal | undefined;
  readonly #source: ByteSource;
  /** The least recently used first. */
  readonly #pages: Map<number, Promise<Uint8Array>> = new Map();

  constructor(source: ByteSource, signal?: AbortSignal) {
    this.#source = source;
    this.name = source.name;
    this.size = source.size;
    this.signal = signal;
  }

  async root(): Promise<Messages> {
    const superblock = await this.#signed(0, SUPERBLOCK_BYTES + 4, SIGNATURE);
    const version = superblock.int(8, 1);
    if (version > 1 || superblock.int(13, 2) !== 0x0808) throw unsupported(this.name, "another layout of HDF5");
    const [, , end, , , root] = superblock.ints(24 + 4 * version, 8, 6);
    if (end > this.size) throw cutOff(this.name, `it has ${this.size} bytes, and should have ${end}`);
    return this.object(root);
  }

  /** Small reads come from pages, since a workspace has thousands of small objects side by side. */
  async read(address: number, length: number): Promise<Uint8Array> {
    this.signal?.throwIfAborted();
    const start = USER_BLOCK_BYTES + address;
    if (start + length > this.size) throw cutOff(this.name, "it refers to data beyond its end");
    if (length > PAGE_BYTES) return this.#source.read(start, length);
    const [page, offset] = [Math.floor(start / PAGE_BYTES), start % PAGE_BYTES];
    const head = (await this.#page(page)).subarray(offset, offset + length);
    return head.length === length
      ? head
      : concatBytes([head, (await this.#page(page + 1)).subarray(0, length - head.length)]);
  }

  async object(address: number): Promise<Messages> {
    const prefix = await this.#record(address, 16);
    if (prefix.int(0, 1) !== 1) throw unsupported(this.name, "another kind of HDF5 object");
    const messages = new Map<number, Hdf5Record[]>();
    const blocks = [[address + 16, prefix.int(8, 4)]];
    let left = prefix.int(2, 2);
    for (const [start, length] of blocks) {
      const block = await this.#record(start, length);
      for (let at = 0; at + 8 <= length && left > 0; at += 8 + block.int(at + 2, 2), left--) {
        const [type, data] = [block.int(at, 2), block.from(at + 8, block.int(at + 2, 2))];
        if (type === Message.continuation) blocks.push(data.ints(0, 8, 2));
        else if (block.int(at + 4, 1) & SHARED_MESSAGE) continue;
        else if (!messages.get(type)?.push(data)) messages.set(type, [data]);
      }
    }
    return messages;
  }

  /** The addresses of a group's members. */
  async members(group: Messages): Promise<Map<string, number>> {
    const table = group.get(Message.symbolTable)?.[0];
    if (!table) throw unsupported(this.name, "another kind of HDF5 group");
    const heap = await this.#signed(table.int(8, 8), 32, "HEAP");
    const names = await this.#record(heap.int(24, 8), heap.int(8, 8));
    const members = new Map<string, number>();
    for await (const { address } of this.leaves(table.int(0, 8), 8)) {
      const count = (await this.#signed(address, 8, "SNOD")).int(6, 2);
      const symbols = await this.#record(address + 8, count * SYMBOL_BYTES);
      for (let at = 0; at < count * SYMBOL_BYTES; at += SYMBOL_BYTES) {
        members.set(names.from(symbols.int(at, 8)).text(), symbols.int(at + 8, 8));
      }
    }
    return members;
  }

  /** What a B-tree points to, in order, each with its key. */
  async *leaves(
    address: number,
    keyBytes: number,
    seen: Set<number> = new Set(),
    expectedLevel?: number,
  ): AsyncGenerator<{ key: Hdf5Record; address: number }> {
    const header = await this.#signed(address, TREE_HEADER_BYTES, "TREE");
    const [level, count] = [header.int(5, 1), header.int(6, 2)];
    if (seen.has(address) || level !== (expectedLevel ?? level)) throw damaged(this.name, "an HDF5 index is tangled");
    seen.add(address);
    const entries = await this.#record(address + TREE_HEADER_BYTES, count * (keyBytes + 8));
    for (let at = 0; at < entries.bytes.length; at += keyBytes + 8) {
      const child = entries.int(at + keyBytes, 8);
      if (level === 0) yield { key: entries.from(at, keyBytes), address: child };
      else yield* this.leaves(child, keyBytes, seen, level - 1);
    }
  }

  async #record(address: number, length: number): Promise<Hdf5Record> {
    if (length > MAX_METADATA_BYTES) throw damaged(this.name, `an HDF5 record claims ${length} bytes`);
    return new Hdf5Record(await this.read(address, length), this.name);
  }

  async #signed(address: number, length: number, signature: string): Promise<Hdf5Record> {
    const record = await this.#record(address, length);
    if (!record.startsWith(signature))
      throw damaged(this.name, `there is no HDF5 record at byte ${USER_BLOCK_BYTES + address}`);
    return record;
  }

  #page(index: number): Promise<Uint8Array> {
    const page = this.#pages.get(index) ?? this.#source.read(index * PAGE_BYTES, PAGE_BYTES);
    this.#pages.delete(index);
    this.#pages.set(index, page);
    if (this.#pages.size > CACHED_PAGES) this.#pages.delete(this.#pages.keys().next().value as number);
    return page;
  }
}

/** An object's attributes that hold one text or one whole number. */
export function attributesOf(object: Messages): Map<string, string | number> {
  const attributes = new Map<string, string | number>();
  for (const message of object.get(Message.attribute) ?? []) {
    const version = message.int(0, 1);
    const [nameBytes, typeBytes, spaceBytes] = message
      .ints(2, 2, 3)
      .map((bytes) => (version === 1 ? 8 * Math.ceil(bytes / 8) : bytes));
    const body = message.from(version === 3 ? 9 : 8);
    const [datatype, data] = [body.from(nameBytes, typeBytes), body.from(nameBytes + typeBytes + spaceBytes)];
    const size = Math.min(datatype.int(4, 4), data.bytes.length);
    attributes.set(
      body.from(0, nameBytes).text(),
      (datatype.int(0, 1) & 15) === TypeClass.string ? data.from(0, size).text() : data.int(0, Math.min(size, 8)),
    );
  }
  return attributes;
}
