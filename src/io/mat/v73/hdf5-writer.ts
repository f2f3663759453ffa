// Lays out an HDF5 file in the order in which it will be written. Nothing is compressed, so every address is known at once.
import { concatBytes } from "../../../platform/bytes.js";
import { type Part, paddingAfter } from "../parts.js";
import {
  Layout,
  Message,
  SIGNATURE,
  SUPERBLOCK_BYTES,
  SYMBOL_BYTES,
  TREE_HEADER_BYTES,
  TypeClass,
  USER_BLOCK_BYTES,
} from "./format.js";

/** Half the most symbols in a leaf, and half the most children of a B-tree node: the library's defaults. */
const LEAF_K = 4;
const TREE_K = 16;
const TREE_BYTES = TREE_HEADER_BYTES + 8 * (4 * TREE_K + 1);
const NOWHERE = -1;
/** What a local heap with no free space has in place of the offset of some. */
const NO_FREE_SPACE = 1;
const LEAST_GLOBAL_HEAP_BYTES = 4096;
/** Of a global heap, and of each object in it. */
const HEAP_HEADER_BYTES = 16;
const VARIABLE_LENGTH_CLASS = 9;

/** Little-endian bytes. */
type Bytes = number[];

const u16 = (value: number): Bytes => [value & 0xff, (value >> 8) & 0xff];
const u32 = (value: number): Bytes => [...u16(value), ...u16(value >> 16)];
const u64 = (value: number): Bytes => [...u32(value), ...u32(Math.floor(value / 2 ** 32))];
const zeros = (length: number): Bytes => new Array(length).fill(0);
const ascii = (text: string): Bytes => Array.from(text, (char) => char.charCodeAt(0));
const pad = (bytes: Bytes): Bytes => [...bytes, ...paddingAfter(bytes.length)];

const datatype = (typeClass: number, bits: Bytes, size: number, properties: Bytes = []): Bytes => [
  0x10 | typeClass,
  ...bits,
  ...u32(size),
  ...properties,
];
const integer = (size: number, signed: boolean = false): Bytes =>
  datatype(TypeClass.integer, [signed ? 8 : 0, 0, 0], size, [0, 0, ...u16(8 * size)]);

const DATATYPES = {
  uint8: integer(1),
  uint16: integer(2),
  int32: integer(4, true),
  uint64: integer(8),
  single: datatype(TypeClass.float, [0x20, 31, 0], 4, [0, 0, 32, 0, 23, 8, 0, 23, ...u32(127)]),
  double: datatype(TypeClass.float, [0x20, 63, 0], 8, [0, 0, 64, 0, 52, 11, 0, 52, ...u32(1023)]),
  reference: datatype(TypeClass.reference, [0, 0, 0], 8),
} as const;

const dataspace = (shape: readonly number[]): Bytes => [1, shape.length, ...zeros(6), ...shape.flatMap(u64)];

function message(type: number, data: Bytes): Bytes {
  const body = pad(data);
  return [...u16(type), ...u16(body.length), ...zeros(4), ...body];
}

/** A message that gives an object one text or one whole number. */
export function attribute(name: string, value: string | number, type: "uint8" | "int32" | "uint64" = "int32"): Bytes {
  const isText = typeof value === "string";
  const described = isText ? datatype(TypeClass.string, [0, 0, 0], value.length) : DATATYPES[type];
  return attributeOf(name, described, [], isText ? ascii(value) : u64(value));
}

function attributeOf(name: string, described: Bytes, shape: readonly number[], data: Bytes): Bytes {
  const space = dataspace(shape);
  const sizes = [name.length + 1, described.length, space.length].flatMap(u16);
  return message(Message.attribute, [1, 0, ...sizes, ...pad(ascii(`${name}\0`)), ...pad(described), ...space, ...data]);
}

/** A B-tree's child, with the heap offset of the last name under it. */
interface Branch {
  readonly address: number;
  readonly lastName: number;
}

export type Datatype = keyof typeof DATATYPES;

export class Hdf5Writer {
  readonly #parts: Part[] = [];
  #end: number = SUPERBLOCK_BYTES;

  /** Returns the address of `part`. */
  add(part: Part): number {
    const address = this.#end;
    const padding = paddingAfter(part.length);
    this.#parts.push(part);
    if (padding.length > 0) this.#parts.push(padding);
    this.#end += part.length + padding.length;
    return address;
  }

  /** A dataset of the `length` bytes that were added at `address`. `shape` runs last index fastest. */
  dataset(type: Datatype, shape: readonly number[], address: number, length: number, attributes: Bytes[] = []): number {
    return this.#object([
      message(Message.dataspace, dataspace(shape)),
      message(Message.datatype, DATATYPES[type]),
      // Version 2; space is allocated late; never filled; no value.
      message(Message.fillValue, [2, 2, 1, 0]),
      message(Message.layout, [3, Layout.contiguous, ...u64(address), ...u64(length)]),
      ...attributes,
    ]);
  }

  /** Members go by ASCII names. */
  group(members: ReadonlyMap<string, number>, attributes: Bytes[] = []): number {
    return this.#object([message(Message.symbolTable, this.#symbolTable(members)), ...attributes]);
  }

  /** A message that gives an object a list of ASCII texts, each a sequence of characters in a global heap. */
  textsAttribute(name: string, texts: readonly string[]): Bytes {
    const objects = texts.flatMap((text, i) => [...u16(i + 1), ...zeros(6), ...u64(text.length), ...pad(ascii(text))]);
    const size = Math.max(LEAST_GLOBAL_HEAP_BYTES, objects.length + 2 * HEAP_HEADER_BYTES);
    // Object 0 is the free space.
    const free = [...zeros(8), ...u64(size - HEAP_HEADER_BYTES - objects.length)];
    const heap = this.#addBytes([...ascii("GCOL"), 1, 0, 0, 0, ...u64(size), ...objects, ...free], size);
    const sequence = datatype(VARIABLE_LENGTH_CLASS, [0, 0, 0], 16, datatype(TypeClass.string, [0, 0, 0], 1));
    const references = texts.flatMap((text, i) => [...u32(text.length), ...u64(heap), ...u32(i + 1)]);
    return attributeOf(name, sequence, [texts.length], references);
  }

  /** The file from the superblock on, with `members` at its root. */
  finish(members: ReadonlyMap<string, number>): Part[] {
    const table = this.#symbolTable(members);
    const root = this.#object([message(Message.symbolTable, table)]);
    const addresses = [USER_BLOCK_BYTES, NOWHERE, USER_BLOCK_BYTES + this.#end, NOWHERE].flatMap(u64);
    const rootSymbol = [...u64(0), ...u64(root), ...u64(1), ...table];
    const superblock = [
      ...ascii(SIGNATURE),
      0,
      0,
      0,
      0,
      0,
      8,
      8,
      0,
      ...u16(LEAF_K),
      ...u16(TREE_K),
      ...u32(0),
      ...addresses,
      ...rootSymbol,
    ];
    return [Uint8Array.from(superblock), ...this.#parts];
  }

  #object(messages: Bytes[]): number {
    const body = messages.flat();
    return this.#addBytes([1, 0, ...u16(messages.length), ...u32(1), ...u32(body.length), ...u32(0), ...body]);
  }

  /** The addresses of a B-tree of the members and of a heap of their names. */
  #symbolTable(members: ReadonlyMap<string, number>): Bytes {
    const names = ["", ...[...members.keys()].sort()];
    const stored = names.map((name) => Uint8Array.from(pad(ascii(`${name}\0`))));
    let heapBytes = stored[0].length;
    const symbols = names.slice(1).map((name, i): Branch => {
      heapBytes += stored[i + 1].length;
      return { address: members.get(name) as number, lastName: heapBytes - stored[i + 1].length };
    });
    const heap = this.#addBytes([
      ...ascii("HEAP"),
      ...u32(0),
      ...u64(heapBytes),
      ...u64(NO_FREE_SPACE),
      ...u64(this.#end + 32),
    ]);
    this.add(concatBytes(stored));
    let branches = inBatches(symbols, 2 * LEAF_K).map((batch) => this.#leaf(batch));
    for (let level = 0; level === 0 || branches.length > 1; level++) branches = this.#treeLevel(branches, level);
    return [...u64(branches[0].address), ...u64(heap)];
  }

  #leaf(symbols: Branch[]): Branch {
    const entries = symbols.flatMap(({ address, lastName }) => [
      ...u64(lastName),
      ...u64(address),
      ...zeros(SYMBOL_BYTES - 16),
    ]);
    const address = this.#addBytes(
      [...ascii("SNOD"), 1, 0, ...u16(symbols.length), ...entries],
      8 + 2 * LEAF_K * SYMBOL_BYTES,
    );
    return { address, lastName: symbols[symbols.length - 1].lastName };
  }

  #treeLevel(children: Branch[], level: number): Branch[] {
    const batches = children.length > 0 ? inBatches(children, 2 * TREE_K) : [[]];
    return batches.map((batch, i) => {
      const siblings = [
        i > 0 ? this.#end - TREE_BYTES : NOWHERE,
        i + 1 < batches.length ? this.#end + TREE_BYTES : NOWHERE,
      ];
      const firstKey = batches[i - 1]?.at(-1)?.lastName ?? 0;
      const words = [...siblings, firstKey, ...batch.flatMap(({ address, lastName }) => [address, lastName])];
      const address = this.#addBytes(
        [...ascii("TREE"), 0, level, ...u16(batch.length), ...words.flatMap(u64)],
        TREE_BYTES,
      );
      return { address, lastName: batch.at(-1)?.lastName ?? 0 };
    });
  }

  #addBytes(bytes: Bytes, length: number = bytes.length): number {
    const part = new Uint8Array(length);
    part.set(bytes);
    return this.add(part);
  }
}

function inBatches<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}
