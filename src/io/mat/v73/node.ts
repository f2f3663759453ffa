// HDF5 objects as MATLAB's values.
import { ChunkReader } from "../chunk-reader.js";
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
import { arrayFor, widthOf } from "../numbers.js";
import { countOf, type Dims, EMPTY, type MatValue, type NumberArray, textOf } from "../value.js";
import { Dataset } from "./dataset.js";
import { Message } from "./format.js";
import { attributesOf, type Hdf5, type Messages } from "./hdf5.js";

/** What `MATLAB_object_decode` is for a `classdef` object. */
const OPAQUE = 3;
const MAX_RANK = 32;
const KINDS = new Map<string, MatValue["kind"]>([
  ["char", "text"],
  ["cell", "cell"],
  ["struct", "struct"],
]);

interface Shape {
  readonly kind: MatValue["kind"];
  readonly dims: Dims;
  readonly className: string;
  /** The data of an array. An empty one has none. */
  readonly dataset?: Dataset;
  /** The fields of a struct, or the parts of a sparse matrix. */
  readonly members?: ReadonlyMap<string, number>;
  /** Whether each field of a struct is an array of references, one for each element. */
  readonly isStructArray?: boolean;
  readonly entryCount?: number;
}

export async function openNode(file: Hdf5, address: number): Promise<MatNode> {
  const messages = await file.object(address);
  return new StoredNode(
    file,
    await (messages.has(Message.dataspace) ? arrayShape(file, messages) : groupShape(file, messages)),
  );
}

const atLeastTwo = (dims: Dims): Dims => (dims.length < 2 ? [dims[0] ?? 1, 1] : dims);

async function arrayShape(file: Hdf5, messages: Messages): Promise<Shape> {
  const attributes = attributesOf(messages);
  const className = String(attributes.get("MATLAB_class") ?? "");
  const dataset = new Dataset(file, messages);
  const kind = KINDS.get(className) ?? "numbers";
  if (attributes.get("MATLAB_empty")) {
    const dims = countOf(dataset.dims) <= MAX_RANK ? Array.from(await valuesOf(dataset, new Budget(file.name))) : [];
    // A struct without fields is marked empty too, whatever its size.
    return { kind, dims: dims.includes(0) ? atLeastTwo(dims) : EMPTY.dims, className };
  }
  const shape = { dims: atLeastTwo(dataset.dims), className, dataset };
  if (dataset.holdsReferences) return { ...shape, kind: "cell" };
  if (!dataset.format || kind === "cell" || kind === "struct") return { ...shape, kind: "other" };
  return attributes.get("MATLAB_object_decode") === OPAQUE
    ? { ...shape, kind: "object", dims: [1, 1] }
    : { ...shape, kind };
}

async function groupShape(file: Hdf5, messages: Messages): Promise<Shape> {
  const attributes = attributesOf(messages);
  const className = String(attributes.get("MATLAB_class") ?? "struct");
  if (className === "function_handle") return { kind: "other", dims: [1, 1], className };
  const members = await file.members(messages);
  const rowCount = attributes.get("MATLAB_sparse");
  if (rowCount !== undefined) {
    const [starts, data] = [
      await datasetOf(file, members, "jc"),
      members.has("data") ? await datasetOf(file, members, "data") : undefined,
    ];
    const dims = [Number(rowCount), Math.max(0, countOf(starts.dims) - 1)];
    return {
      kind: data && !data.format ? "other" : "sparse",
      dims,
      className,
      members,
      entryCount: data && countOf(data.dims),
    };
  }
  const [first] = members.values();
  const field = first === undefined ? undefined : await file.object(first);
  const isStructArray = field?.has(Message.dataspace) && !attributesOf(field).has("MATLAB_class");
  const dims = field && isStructArray ? atLeastTwo(new Dataset(file, field).dims) : [1, 1];
  return { kind: "struct", dims, className, members, isStructArray };
}

async function datasetOf(file: Hdf5, members: Shape["members"], name: string): Promise<Dataset> {
  const address = members?.get(name);
  if (address === undefined) throw damaged(file.name, `a sparse matrix lacks its ${name}`);
  return new Dataset(file, await file.object(address));
}

async function valuesOf(dataset: Dataset, budget: Budget): Promise<NumberArray> {
  const format = dataset.checkedFormat();
  budget.spend(0, countOf(dataset.dims) * widthOf(format));
  const whole = arrayFor(format, countOf(dataset.dims));
  for await (const piece of dataset.pieces()) piece.copyTo(whole);
  return whole;
}

class StoredNode implements MatNode {
  readonly kind: MatValue["kind"];
  readonly dims: Dims;
  readonly entryCount: number;
  readonly #file: Hdf5;
  readonly #shape: Shape;

  constructor(file: Hdf5, shape: Shape) {
    ({ kind: this.kind, dims: this.dims, entryCount: this.entryCount = 0 } = shape);
    this.#file = file;
    this.#shape = shape;
  }

  async read(selection: Selection = true, budget: Budget = new Budget(this.#file.name)): Promise<MatValue> {
    const { kind, dims, className, dataset } = this.#shape;
    budget.spend(1);
    if (kind === "cell" || kind === "struct") return collect(this, selection, budget);
    if (kind === "other") return { kind, dims };
    if (kind === "sparse") return this.#readSparse(budget);
    if (kind === "text") budget.spendOnText(2 * countOf(dims));
    const values = dataset ? await valuesOf(dataset, budget) : EMPTY.values;
    if (kind === "text") return textOf(dims, values);
    return kind === "object"
      ? { kind, dims, className, reference: values }
      : { kind, dims, values, logical: className === "logical" };
  }

  async *children(selection: Selection = true): AsyncGenerator<Child> {
    const { dataset, members = [], isStructArray } = this.#shape;
    if (dataset) yield* this.#referencedBy(dataset);
    for (const [field, address] of members) {
      if (!selectionOf(selection, field)) continue;
      if (isStructArray) yield* this.#referencedBy(new Dataset(this.#file, await this.#file.object(address)), field);
      else yield { index: 0, field, node: await openNode(this.#file, address) };
    }
  }

  async *pieces(): AsyncGenerator<Piece> {
    yield* this.#shape.dataset?.pieces() ?? [];
  }

  async withSparse<T>(use: (stream: SparseStream) => Promise<T>): Promise<T> {
    const [file, { members }] = [this.#file, this.#shape];
    const columnStarts = new Float64Array(await valuesOf(await datasetOf(file, members, "jc"), new Budget(file.name)));
    // A matrix of zeros has neither.
    const parts =
      this.entryCount > 0 ? [await datasetOf(file, members, "ir"), await datasetOf(file, members, "data")] : [];
    const room = Math.min(this.entryCount, ...parts.map(({ dims }) => countOf(dims)));
    if (!columnStarts.every((start) => start <= room))
      throw damaged(file.name, "a sparse matrix has fewer entries than it claims");
    const readers = parts.map((part) => new ChunkReader(part.bytes(), file.name, file.signal));
    const readEntries: SparseStream["readEntries"] = async (_first, ...targets) => {
      for (const [i, reader] of readers.entries()) await reader.readInto(targets[i], parts[i].checkedFormat());
    };
    try {
      return await use({ columnStarts, readEntries });
    } finally {
      for (const reader of readers) await reader.close();
    }
  }

  async *#referencedBy(references: Dataset, field?: string): AsyncGenerator<Child> {
    if (!references.holdsReferences || countOf(references.dims) !== countOf(this.dims)) {
      throw damaged(this.#file.name, "the fields of a struct array differ in size");
    }
    for (const [index, address] of (await valuesOf(references, new Budget(this.#file.name))).entries()) {
      yield { index, field, node: await openNode(this.#file, address) };
    }
  }

  #readSparse(budget: Budget): Promise<MatValue> {
    budget.spend(0, 12 * this.entryCount);
    return this.withSparse(async ({ columnStarts, readEntries }) => {
      const count = Math.max(0, columnStarts.at(-1) ?? 0);
      const [rows, values] = [new Int32Array(count), new Float64Array(count)];
      await readEntries(0, rows, values);
      return { kind: "sparse", dims: this.dims, columnStarts, entries: () => [{ rows, values }] };
    });
  }
}
