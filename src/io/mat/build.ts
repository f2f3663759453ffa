// MATLAB values from plain ones, for writing.
import type { Dims, MatCell, MatNumbers, MatStruct, MatValue } from "./value.js";

/** A number is a scalar, a string is text, a list of numbers is a row, and an object is a struct. */
export type Plain = MatValue | number | string | readonly number[] | Float64Array | PlainStruct;

/** Fields that are undefined are left out. None may be called `kind`. */
export interface PlainStruct {
  readonly [field: string]: Plain | undefined;
}

export function matValueOf(plain: Plain): MatValue {
  if (typeof plain === "string") return { kind: "text", dims: [plain ? 1 : 0, plain.length], text: plain };
  if (typeof plain === "number") return matrix([1, 1], [plain]);
  if (Array.isArray(plain) || plain instanceof Float64Array) return matrix([1, plain.length], plain);
  return "kind" in plain ? (plain as MatValue) : structs([plain as PlainStruct]);
}

export function matrix(dims: Dims, values: ArrayLike<number>): MatNumbers {
  const isStored =
    values instanceof Int16Array ||
    values instanceof Int32Array ||
    values instanceof Float32Array ||
    values instanceof Float64Array;
  return { kind: "numbers", dims, values: isStored ? values : Float64Array.from(values) };
}

export function column(values: ArrayLike<number>): MatNumbers {
  return matrix([values.length, 1], values);
}

/** A matrix with these rows, of equal length. */
export function table(rows: readonly (readonly number[])[]): MatNumbers {
  const columns = rows[0]?.map((_, j) => rows.map((row) => row[j])) ?? [];
  return matrix([rows.length, columns.length], columns.flat());
}

export function cell(items: readonly Plain[], dims: Dims = [1, items.length]): MatCell {
  return { kind: "cell", dims, items: items.map(matValueOf) };
}

/** A struct array. Its fields are those of the first element. */
export function structs(items: readonly PlainStruct[]): MatStruct {
  const mapOf = (item: PlainStruct): Map<string, MatValue> =>
    new Map(
      Object.entries(item).flatMap(([field, plain]) => (plain === undefined ? [] : [[field, matValueOf(plain)]])),
    );
  return { kind: "struct", dims: [1, items.length], items: items.map(mapOf) };
}
