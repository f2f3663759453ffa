import { concatBytes } from "../../../platform/bytes.js";
import { bytesOf } from "../numbers.js";
import { doublesPart, entriesPart, entryCountOf, lengthOf, type Part, paddingAfter, utf16Of } from "../parts.js";
import { EMPTY, type MatSparse, type MatStruct, type MatText, type MatValue, type NumberArray } from "../value.js";
import { Class, Flag, Type } from "./format.js";

const utf8 = new TextEncoder();

export const tagOf = (type: number, length: number): Uint8Array => bytesOf(Uint32Array.of(type, length));

/** A variable, uncompressed. Its tags are wrong if it passes 4 GiB. */
export function encodeV5(name: string, value: MatValue): Part[] {
  const parts: Part[] = [];
  addArray(parts, value, name);
  return parts;
}

/** Returns the bytes added. */
function addArray(parts: Part[], value: MatValue, name: string = ""): number {
  const tagAt = parts.push(new Uint8Array(0)) - 1;
  const own = [headerOf(value, name), ...dataOf(value)];
  parts.push(...own);
  let length = lengthOf(own);
  for (const child of childrenOf(value)) length += addArray(parts, child);
  parts[tagAt] = tagOf(Type.matrix, length);
  return parts[tagAt].length + length;
}

function headerOf(value: MatValue, name: string): Uint8Array {
  const dims = value.kind === "text" && isAstral(value) ? [1, [...value.text].length] : value.dims;
  const dimsBytes = 4 * dims.length;
  // MATLAB rejects a sparse matrix with room for no entries.
  const room = value.kind === "sparse" ? Math.max(1, entryCountOf(value)) : 0;
  const words = [Type.uint32, 8, flagsOf(value), room, Type.int32, dimsBytes, ...dims];
  if (dimsBytes % 8 !== 0) words.push(0);
  if (name === "") return bytesOf(Uint32Array.from([...words, Type.int8, 0]));
  return concatBytes([bytesOf(Uint32Array.from(words)), ...element(Type.int8, utf8.encode(name))]);
}

/** MATLAB counts a character beyond U+FFFF as two and SciPy as one, so they disagree on the size of UTF-16. */
const isAstral = ({ text }: MatText): boolean => /[\u{10000}-\u{10ffff}]/u.test(text);

function flagsOf(value: MatValue): number {
  if (value.kind === "numbers" && value.single) return Class.single;
  if (value.kind === "numbers") return value.logical ? Class.uint8 | Flag.logical : Class.double;
  if (value.kind === "object" || value.kind === "other") throw new Error("Only plain MATLAB values can be written.");
  return value.kind === "text" ? Class.char : Class[value.kind];
}

function element<Data extends Part>(type: number, data: Data): (Data | Uint8Array)[] {
  return data.length % 8 === 0
    ? [tagOf(type, data.length), data]
    : [tagOf(type, data.length), data, paddingAfter(data.length)];
}

function dataOf(value: MatValue): Part[] {
  switch (value.kind) {
    case "numbers":
      if (value.single) return element(Type.single, bytesOf(value.values));
      return value.logical ? element(Type.uint8, Uint8Array.from(value.values)) : numbersOf(value.values);
    case "text":
      if (!isAstral(value)) return element(Type.utf16, utf16Of(value.text));
      return element(Type.utf32, bytesOf(Uint32Array.from(value.text, (char) => char.codePointAt(0) as number)));
    case "struct":
      return fieldNamesOf(value);
    case "sparse":
      return sparseOf(value);
    default:
      return [];
  }
}

/** Like MATLAB, stores whole doubles in a narrower type. */
function numbersOf(values: NumberArray): Part[] {
  if (values instanceof Int16Array) return element(Type.int16, bytesOf(values));
  if (values instanceof Int32Array) return element(Type.int32, bytesOf(values));
  return element(Type.double, doublesPart(values));
}

function fieldNamesOf({ items }: MatStruct): Part[] {
  const fields = [...(items[0]?.keys() ?? [])];
  const width = 1 + Math.max(0, ...fields.map(({ length }) => length));
  const names = utf8.encode(fields.map((field) => field.padEnd(width, "\0")).join(""));
  // The width must share its tag's eight bytes.
  return [tagOf(Type.int32 | (4 << 16), width), ...element(Type.int8, names)];
}

function sparseOf(matrix: MatSparse): Part[] {
  const count = entryCountOf(matrix);
  const starts = element(Type.int32, bytesOf(Int32Array.from(matrix.columnStarts)));
  const between = concatBytes([paddingAfter(4 * count), ...starts, tagOf(Type.double, 8 * count)]);
  return [tagOf(Type.int32, 4 * count), entriesPart(matrix, 4, between)];
}

function childrenOf(value: MatValue): readonly MatValue[] {
  if (value.kind === "cell") return value.items;
  if (value.kind !== "struct") return [];
  const fields = [...(value.items[0]?.keys() ?? [])];
  return value.items.flatMap((item) => fields.map((field) => item.get(field) ?? EMPTY));
}
