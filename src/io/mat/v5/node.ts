import type { ChunkReader } from "../chunk-reader.js";
import {
  Budget,
  type Child,
  collect,
  damaged,
  type MatNode,
  type Piece,
  type Selection,
  type SparseStream,
  selectionOf,
} from "../node.js";
import { type NumberFormat, widthOf } from "../numbers.js";
import { countOf, type Dims, type MatValue } from "../value.js";
import { Cursor, type Encoding, formatOf, overrun, type Tag } from "./cursor.js";
import { TAG_BYTES } from "./format.js";
import { EMPTY_HEADER, fieldNames, type Header, parseData, parseHeader, requireArray, requireCount } from "./parse.js";
import { RowStore } from "./row-store.js";

/** Room for a header with the longest name that MATLAB allows. */
const HEADER_ROOM_BYTES = 4096;
/** A larger cell or struct is read a child at a time, so that what is not selected is never held. */
const WHOLE_BYTES = 2 ** 24;

/** An array at the front of a stream of bytes. */
export class StreamedNode implements MatNode {
  readonly kind: MatValue["kind"];
  readonly dims: Dims;
  readonly entryCount: number;
  readonly name: string;
  readonly #header: Header;
  readonly #reader: ChunkReader;
  readonly #encoding: Encoding;
  readonly #end: number;

  private constructor(header: Header, reader: ChunkReader, encoding: Encoding, end: number) {
    ({ kind: this.kind, dims: this.dims, entryCount: this.entryCount, name: this.name } = header);
    this.#header = header;
    this.#reader = reader;
    this.#encoding = encoding;
    this.#end = end;
  }

  /** The array that starts here, which must end by the position `limit`. */
  static async open(reader: ChunkReader, encoding: Encoding, limit: number): Promise<StreamedNode> {
    const { length } = requireArray(await nextTag(reader, encoding, limit), encoding);
    const end = reader.position + length;
    if (length === 0) return new StreamedNode(EMPTY_HEADER, reader, encoding, end);
    const bytes = await reader.take(Math.min(length, HEADER_ROOM_BYTES));
    const cursor = new Cursor(bytes, encoding);
    const header = parseHeader(cursor);
    reader.unread(bytes.subarray(cursor.position));
    return new StreamedNode(header, reader, encoding, end);
  }

  async read(selection: Selection = true, budget: Budget = new Budget(this.#encoding.file)): Promise<MatValue> {
    const length = this.#end - this.#reader.position;
    if (this.kind === "other") return { kind: this.kind, dims: this.dims };
    if (length > WHOLE_BYTES && (this.kind === "cell" || this.kind === "struct"))
      return collect(this, selection, budget);
    budget.spend(1, length);
    return parseData(new Cursor(await this.#reader.take(length), this.#encoding), this.#header, selection, budget);
  }

  async *children(selection: Selection = true): AsyncGenerator<Child> {
    const fields = this.kind === "struct" ? await this.#fields() : [undefined];
    for (let index = 0; fields.length > 0 && index < countOf(this.dims); index++) {
      for (const field of fields) {
        if (selectionOf(selection, field)) {
          const node = await StreamedNode.open(this.#reader, this.#encoding, this.#end);
          yield { index, field, node };
          await this.#reader.skipTo(node.#end);
        } else {
          const { room } = await this.#tag();
          await this.#reader.skipTo(this.#reader.position + room);
        }
      }
    }
  }

  async *pieces(): AsyncGenerator<Piece> {
    if (countOf(this.dims) === 0) return;
    const { count, format } = await this.#numbers();
    requireCount(count, this.dims, this.#encoding);
    let filled = 0;
    for await (const values of this.#reader.numbers(count, format)) {
      yield { values, copyTo: (whole) => whole.set(values, filled) };
      filled += values.length;
    }
  }

  async withSparse<T>(use: (stream: SparseStream) => Promise<T>): Promise<T> {
    const rows = await this.#numbers();
    const [rowReader, store] = [this.#reader.fork(), new RowStore()];
    try {
      if (!rowReader) await store.fill(this.#reader, rows.count, rows.format);
      await this.#reader.skipTo(rows.end);
      const { columnStarts, format } = await this.#columnStarts(rows.count);
      return await use({
        columnStarts,
        readEntries: async (_first, rowTarget, valueTarget) => {
          if (rowReader) await rowReader.readInto(rowTarget, rows.format);
          else store.shiftInto(rowTarget);
          await this.#reader.readInto(valueTarget, format);
        },
      });
    } finally {
      store.free();
    }
  }

  /** Reads them, and moves on to the values, whose format it gives. */
  async #columnStarts(rowCount: number): Promise<{ columnStarts: Float64Array; format: NumberFormat }> {
    const reader = this.#reader;
    const starts = await this.#numbers();
    if (starts.count !== this.dims[1] + 1)
      throw damaged(reader.file, "a sparse matrix has the wrong number of columns");
    const columnStarts = new Float64Array(starts.count);
    await reader.readInto(columnStarts, starts.format);
    await reader.skipTo(starts.end);
    const values = await this.#numbers();
    if (!columnStarts.every((start) => start <= Math.min(rowCount, values.count))) {
      throw damaged(reader.file, "a sparse matrix has fewer entries than it claims");
    }
    return { columnStarts, format: values.format };
  }

  /** Moves on to the data of the next element, which holds numbers. */
  async #numbers(): Promise<{ count: number; format: NumberFormat; end: number }> {
    const tag = await this.#tag();
    const format = formatOf(tag, this.#encoding);
    return { count: Math.floor(tag.length / widthOf(format)), format, end: this.#reader.position + tag.room };
  }

  async #fields(): Promise<string[]> {
    const [width] = new Cursor(await this.#reader.take(TAG_BYTES), this.#encoding).words();
    const { length, room } = await this.#tag();
    if (length > WHOLE_BYTES) throw damaged(this.#encoding.file, "a struct has too many fields");
    return fieldNames(width, (await this.#reader.take(room)).subarray(0, length));
  }

  #tag(): Promise<Tag> {
    return nextTag(this.#reader, this.#encoding, this.#end);
  }
}

async function nextTag(reader: ChunkReader, encoding: Encoding, limit: number): Promise<Tag> {
  const bytes = await reader.take(TAG_BYTES);
  const cursor = new Cursor(bytes, encoding);
  const tag = cursor.tag();
  reader.unread(bytes.subarray(cursor.position));
  if (reader.position + tag.length > limit) throw overrun(encoding);
  return tag;
}
