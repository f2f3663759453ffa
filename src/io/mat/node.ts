// What MAT v5 to v7 and MAT v7.3 have in common: values that are read only as far as they are needed.
import { InputError } from "../../platform/errors.js";
import type { EntryReader } from "../../wasm/packer.js";
import { countOf, type Dims, type MatValue, type NumberArray } from "./value.js";

const MAX_DEPTH = 64;
const MAX_VALUES = 4_000_000;
const MAX_BYTES = 2 ** 31;
const MAX_TEXT_BYTES = 2 ** 24;
/** Bytes of memory for each stored one, while a string is built. */
const TEXT_OVERHEAD = 32;

/** Deflate cannot do better, so a file that claims more for its size is lying. */
export const MAX_INFLATION = 1032;

/** Which fields to read, at each level of structs. Cells pass it on to their items. `true` is everything. */
export type Selection = true | { readonly [field: string]: Selection };

/** A cell's item, or a field of a struct array's element. */
export interface Child {
  readonly index: number;
  readonly field?: string;
  readonly node: MatNode;
}

/** Some of an array's numbers. */
export interface Piece {
  readonly values: NumberArray;
  /** Puts them in their places in the whole array. */
  copyTo(whole: NumberArray): void;
}

export interface SparseStream {
  readonly columnStarts: Float64Array;
  readonly readEntries: EntryReader;
}

/** A value in a file. Call one of its methods, once, and before moving on to the next node. What is left is skipped. */
export interface MatNode {
  readonly kind: MatValue["kind"];
  readonly dims: Dims;
  /** Room for entries that a sparse matrix claims. */
  readonly entryCount: number;
  read(selection?: Selection, budget?: Budget): Promise<MatValue>;
  /** Of a cell or struct. `selection` names the fields to visit. */
  children(selection?: Selection): AsyncIterable<Child>;
  /** Of numbers. */
  pieces(): AsyncIterable<Piece>;
  /** Lends a sparse matrix to `use`. */
  withSparse<T>(use: (stream: SparseStream) => Promise<T>): Promise<T>;
}

export interface MatFile {
  readonly name: string;
  readonly variables: readonly string[];
  /** Whether skipping a value costs nothing. In a compressed variable it costs as much as reading it. */
  readonly skipsFreely: boolean;
  /** Lends one of `variables` to `use`, and then verifies its checksum. */
  visit<T>(variable: string, use: (node: MatNode) => Promise<T>): Promise<T>;
  /** The struct that holds the properties of the file's objects, if there are any. */
  readSubsystem(): Promise<MatValue | undefined>;
}

export function damaged(file: string, fault: string): InputError {
  return new InputError(`${file} is damaged: ${fault}. Copy it again, or save it anew.`);
}

export const corrupt = (file: string): InputError => damaged(file, "its compressed data are corrupt or incomplete");

export function cutOff(file: string, fault: string): InputError {
  return new InputError(`${file} is cut off: ${fault}. Copy it again, or save it anew.`);
}

export function selectionOf(selection: Selection, field: string | undefined): Selection | undefined {
  if (selection === true || field === undefined) return selection;
  return Object.hasOwn(selection, field) ? selection[field] : undefined;
}

/** The limits on what is read into memory in one go. Matrices and CT cubes stream, and do not count. */
export class Budget {
  readonly file: string;
  #values = 0;
  #bytes = 0;
  depth = 0;

  constructor(file: string) {
    this.file = file;
  }

  spend(values: number, bytes: number = 0): void {
    this.#values += values;
    this.#bytes += bytes;
    if (this.depth > MAX_DEPTH) this.#refuse(`is nested over ${MAX_DEPTH} deep`);
    if (!(this.#values <= MAX_VALUES)) this.#refuse(`has over ${MAX_VALUES / 1e6} million cells and fields`);
    if (!(this.#bytes <= MAX_BYTES)) this.#refuse("holds over 2 GiB, not counting matrices and CT cubes");
  }

  spendOnText(bytes: number): void {
    if (bytes > MAX_TEXT_BYTES) this.#refuse("has a text of over 16 MiB");
    this.spend(0, TEXT_OVERHEAD * bytes);
  }

  #refuse(fault: string): never {
    throw new InputError(`${this.file} is damaged or beyond letopt's limits: a variable ${fault}.`);
  }
}

/** Reads a cell or struct by way of its children. */
export async function collect(node: MatNode, selection: Selection, budget: Budget): Promise<MatValue> {
  const { kind, dims } = node;
  budget.depth++;
  budget.spend(countOf(dims));
  const cells: MatValue[] = [];
  const structs = Array.from({ length: kind === "struct" ? countOf(dims) : 0 }, () => new Map<string, MatValue>());
  for await (const { index, field, node: child } of node.children(selection)) {
    const value = await child.read(selectionOf(selection, field), budget);
    if (field === undefined) cells[index] = value;
    else structs[index].set(field, value);
  }
  budget.depth--;
  return kind === "cell" ? { kind, dims, items: cells } : { kind: "struct", dims, items: structs };
}
