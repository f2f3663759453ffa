// The numbers of an HDF5 dataset, a chunk at a time.
import { type Chunks, codecs } from "../../../platform/codecs.js";
import { corrupt, damaged, MAX_INFLATION, type Piece } from "../node.js";
import { decodeNumbers, type NumberFormat, widthOf } from "../numbers.js";
import { countOf, type Dims, type NumberArray } from "../value.js";
import { Filter, Layout, Message, TypeClass } from "./format.js";
import { type Hdf5, type Hdf5Record, type Messages, unsupported } from "./hdf5.js";

const PIECE_BYTES = 2 ** 20;
const MAX_CHUNK_BYTES = 2 ** 28;
/** Reading runs ahead by at most this many chunks and bytes. */
const AHEAD = { chunks: 16, bytes: 2 ** 24 } as const;
const CHECKSUM_BYTES = 4;
const NO_ADDRESS = 2 ** 64;

const INTEGERS: Readonly<Record<number, readonly [unsigned: NumberFormat["type"], signed: NumberFormat["type"]]>> = {
  1: [Uint8Array, Int8Array],
  2: [Uint16Array, Int16Array],
  4: [Uint32Array, Int32Array],
  8: ["uint64", "int64"],
};
const FLOATS: Readonly<Record<number, NumberFormat["type"]>> = { 4: Float32Array, 8: Float64Array };

/** A box of the dataset, which may hang over its edges. Like `dims`, first index fastest. */
interface Chunk {
  readonly corner: Dims;
  readonly dims: Dims;
  readonly bytes: Uint8Array;
}

export class Dataset {
  /** In MATLAB's order, which is the reverse of HDF5's. */
  readonly dims: Dims;
  /** Missing for what is not real numbers. References are read as their addresses. */
  readonly format: NumberFormat | undefined;
  readonly holdsReferences: boolean;
  readonly #file: Hdf5;
  readonly #messages: Messages;

  constructor(file: Hdf5, messages: Messages) {
    this.#file = file;
    this.#messages = messages;
    const [space, type] = [this.#message(Message.dataspace), this.#message(Message.datatype)];
    this.dims = space.ints(space.int(0, 1) === 1 ? 8 : 4, 8, space.int(1, 1)).reverse();
    this.holdsReferences = (type.int(0, 1) & 15) === TypeClass.reference;
    this.format = formatOf(type);
  }

  /** The format, once the file is known to be large enough for all the numbers that the dataset claims. */
  checkedFormat(): NumberFormat {
    if (!this.format) throw damaged(this.#file.name, "an array that should hold numbers does not");
    if (!(countOf(this.dims) * widthOf(this.format) <= MAX_INFLATION * this.#file.size)) {
      throw damaged(
        this.#file.name,
        `an array claims the size ${this.dims.join("×")}, which the file is too small to hold`,
      );
    }
    return this.format;
  }

  async *pieces(): AsyncGenerator<Piece> {
    const format = this.checkedFormat();
    if (this.#message(Message.layout).int(1, 1) !== Layout.chunked) {
      let filled = 0;
      for await (const bytes of this.#unchunked()) {
        const values = decodeNumbers(bytes, format);
        yield { values, copyTo: (whole) => whole.set(values, filled) };
        filled += values.length;
      }
      return;
    }
    for await (const chunk of this.#chunks()) yield pieceOf(chunk, decodeNumbers(chunk.bytes, format), this.dims);
  }

  /** The bytes of a dataset of one dimension, in order. */
  async *bytes(): Chunks {
    if (this.dims.length !== 1) throw damaged(this.#file.name, "a sparse matrix has a part that is not a list");
    if (this.#message(Message.layout).int(1, 1) !== Layout.chunked) yield* this.#unchunked();
    else for await (const { bytes } of this.#chunks()) yield bytes;
  }

  async *#unchunked(): Chunks {
    const layout = this.#message(Message.layout);
    const length = countOf(this.dims) * widthOf(this.checkedFormat());
    if (layout.int(0, 1) !== 3) throw unsupported(this.#file.name, "another layout of HDF5 data");
    if (layout.int(1, 1) === Layout.compact) yield layout.from(4, length).bytes;
    else
      for (let at = 0; at < length; at += PIECE_BYTES)
        yield await this.#file.read(layout.int(2, 8) + at, Math.min(PIECE_BYTES, length - at));
  }

  /** Every chunk, in order. A missing one would read as zeros, but no writer of MAT files leaves one out. */
  async *#chunks(): AsyncGenerator<Chunk> {
    const [file, layout, rank] = [this.#file, this.#message(Message.layout), this.dims.length];
    const dims = layout.ints(11, 4, rank).reverse();
    const length = countOf(dims) * widthOf(this.checkedFormat());
    if (layout.int(0, 1) !== 3 || layout.int(2, 1) !== rank + 1 || !(length > 0 && length <= MAX_CHUNK_BYTES)) {
      throw unsupported(file.name, "another layout of HDF5 chunks");
    }
    const filters = filtersOf(this.#messages.get(Message.filters)?.[0]);
    const counts = this.dims.map((size, axis) => Math.ceil(size / dims[axis]));
    const pending: Promise<Chunk>[] = [];
    let index = 0;
    for await (const { key, address } of layout.int(3, 8) === NO_ADDRESS
      ? []
      : file.leaves(layout.int(3, 8), 16 + 8 * rank)) {
      const corner = key.ints(8, 8, rank).reverse();
      const expected = counts.map(
        (count, axis) => dims[axis] * (Math.floor(index / countOf(counts.slice(0, axis))) % count),
      );
      if (++index > countOf(counts) || `${corner}` !== `${expected}`)
        throw damaged(file.name, "an array's chunks are out of order");
      const applied = filters.filter((_, i) => !(key.int(4, 4) & (1 << i)));
      const chunk = this.#decode(address, key.int(0, 4), applied, length).then((bytes) => ({ corner, dims, bytes }));
      // It is awaited in its turn, unless the reading ends first.
      chunk.catch(() => {});
      if (pending.push(chunk) >= Math.min(AHEAD.chunks, AHEAD.bytes / length)) yield pending.shift() as Promise<Chunk>;
    }
    if (index < countOf(counts)) throw damaged(file.name, "an array lacks some of its chunks");
    yield* pending;
  }

  async #decode(
    address: number,
    storedLength: number,
    filters: readonly number[],
    length: number,
  ): Promise<Uint8Array> {
    const { name } = this.#file;
    const wrongSize = (): Error => damaged(name, "an array has a chunk of the wrong size");
    if (storedLength > 2 * length + 1024) throw wrongSize();
    let bytes = await this.#file.read(address, storedLength);
    for (const filter of filters.toReversed()) {
      if (filter === Filter.shuffle) bytes = unshuffled(bytes, widthOf(this.checkedFormat()));
      else if (filter === Filter.fletcher32) bytes = bytes.subarray(0, -CHECKSUM_BYTES);
      else if (filter === Filter.deflate) {
        bytes = await codecs.inflateBlock(bytes, length + CHECKSUM_BYTES).catch(() => Promise.reject(corrupt(name)));
      } else throw unsupported(name, `HDF5's filter ${filter}`);
    }
    if (bytes.length !== length) throw wrongSize();
    return bytes;
  }

  #message(type: number): Hdf5Record {
    const message = this.#messages.get(type)?.[0];
    if (!message) throw damaged(this.#file.name, "an array's description is incomplete");
    return message;
  }
}

function formatOf(datatype: Hdf5Record): NumberFormat | undefined {
  const [typeClass, bits, size] = [datatype.int(0, 1) & 15, datatype.int(1, 1), datatype.int(4, 4)];
  if (typeClass === TypeClass.reference) return size === 8 ? { type: "uint64", bigEndian: false } : undefined;
  const type =
    typeClass === TypeClass.float ? FLOATS[size] : typeClass === TypeClass.integer && INTEGERS[size]?.[(bits >> 3) & 1];
  return type ? { type, bigEndian: (bits & 1) === 1 } : undefined;
}

/** The filters' numbers, in the order in which they were applied. */
function filtersOf(pipeline: Hdf5Record | undefined): number[] {
  if (!pipeline) return [];
  if (pipeline.int(0, 1) !== 1) throw unsupported(pipeline.file, "another list of HDF5 filters");
  let at = 8;
  return Array.from({ length: pipeline.int(1, 1) }, () => {
    const [filter, nameBytes, , valueCount] = pipeline.ints(at, 2, 4);
    at += 8 + nameBytes + 8 * Math.ceil(valueCount / 2);
    return filter;
  });
}

/** The shuffle filter stores every number's first byte, then every second byte, and so on. */
function unshuffled(bytes: Uint8Array, width: number): Uint8Array {
  const count = Math.floor(bytes.length / width);
  const plain = bytes.slice();
  for (let byte = 0; byte < width; byte++)
    for (let i = 0; i < count; i++) plain[i * width + byte] = bytes[byte * count + i];
  return plain;
}

/** The part of a chunk that lies inside the array. */
function pieceOf({ corner, dims }: Chunk, stored: NumberArray, wholeDims: Dims): Piece {
  const inside = dims.map((size, axis) => Math.min(size, wholeDims[axis] - corner[axis]));
  const origin = dims.map(() => 0);
  let values = stored;
  if (countOf(inside) < stored.length) {
    values = stored.slice(0, countOf(inside));
    copyBox(inside, { values: stored, dims, corner: origin }, { values, dims: inside, corner: origin });
  }
  return {
    values,
    copyTo: (whole) =>
      copyBox(inside, { values, dims: inside, corner: origin }, { values: whole, dims: wholeDims, corner }),
  };
}

interface Placed {
  readonly values: NumberArray;
  readonly dims: Dims;
  readonly corner: Dims;
}

function copyBox(box: Dims, from: Placed, to: Placed): void {
  const [source, target] = [from.values, to.values];
  const [fromSteps, toSteps] = [from, to].map(({ dims }) => dims.map((_, axis) => countOf(dims.slice(0, axis))));
  // MATLAB's chunks are often one element thick along the fastest axis, so the innermost loop takes the first long one.
  const inner = Math.max(
    0,
    box.findIndex((size) => size > 1),
  );
  const copy = (axis: number, read: number, write: number): void => {
    const [count, readStep, writeStep] = [box[axis], fromSteps[axis], toSteps[axis]];
    if (axis === inner) for (let i = 0; i < count; i++) target[write + i * writeStep] = source[read + i * readStep];
    else for (let i = 0; i < count; i++) copy(axis - 1, read + i * readStep, write + i * writeStep);
  };
  const startOf = ({ corner }: Placed, steps: number[]): number =>
    corner.reduce((sum, at, axis) => sum + at * steps[axis], 0);
  copy(box.length - 1, startOf(from, fromSteps), startOf(to, toSteps));
}
