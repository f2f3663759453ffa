// MATLAB's values, as the readers give them and the writers take them. Elements run first index fastest.

export type NumberArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export type Dims = readonly number[];

/** Real numbers of any class, in the type in which they were stored. They are written as doubles, unless marked. */
export interface MatNumbers {
  readonly kind: "numbers";
  readonly dims: Dims;
  readonly values: NumberArray;
  readonly logical?: boolean;
  /** Only for a Float32Array. */
  readonly single?: boolean;
}

/** The rows of a char matrix are joined by line feeds. */
export interface MatText {
  readonly kind: "text";
  readonly dims: Dims;
  readonly text: string;
}

export interface MatCell {
  readonly kind: "cell";
  readonly dims: Dims;
  readonly items: readonly MatValue[];
}

/** An object whose properties are known is a struct with a `className`. */
export interface MatStruct {
  readonly kind: "struct";
  readonly dims: Dims;
  readonly items: readonly ReadonlyMap<string, MatValue>[];
  readonly className?: string;
}

export interface MatSparse {
  readonly kind: "sparse";
  readonly dims: Dims;
  readonly columnStarts: ArrayLike<number>;
  /** All the entries in column order, in pieces of any size. Rows count from 0. A piece is valid until the next. */
  entries(): Iterable<{ rows: Int32Array; values: Float64Array }>;
  /** For a matrix that is made on demand: `entries` works from this call until the returned function's. */
  hold?(): Promise<() => void>;
}

/** `classdef` objects. `reference` points into the file's table of them: see objects.ts. */
export interface MatObject {
  readonly kind: "object";
  readonly dims: Dims;
  readonly className: string;
  readonly reference: NumberArray;
}

/** What letopt has no use for, such as a function handle or complex numbers. */
export interface MatOther {
  readonly kind: "other";
  readonly dims: Dims;
}

export type MatValue = MatNumbers | MatText | MatCell | MatStruct | MatSparse | MatObject | MatOther;

export const countOf = (dims: Dims): number => dims.reduce((count, length) => count * length, 1);

export const EMPTY: MatNumbers = { kind: "numbers", dims: [0, 0], values: new Float64Array(0) };

export function textOf(dims: Dims, codes: ArrayLike<number>): MatText {
  const rows = Array.from({ length: codes.length === 0 ? 0 : dims[0] }, (_, row) => {
    let text = "";
    for (let at = row; at < codes.length; at += dims[0])
      text += String.fromCodePoint(Math.min(codes[at] >>> 0, 0x10ffff));
    return text;
  });
  return { kind: "text", dims, text: rows.join("\n") };
}
