import type { NumberArray } from "./value.js";

type ArrayType = {
  new (length: number): NumberArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): NumberArray;
  readonly BYTES_PER_ELEMENT: number;
};

/** How numbers lie in a file. 64-bit integers are read as doubles. */
export interface NumberFormat {
  readonly type: ArrayType | "int64" | "uint64";
  readonly bigEndian: boolean;
}

export function widthOf({ type }: NumberFormat): number {
  return typeof type === "string" ? 8 : type.BYTES_PER_ELEMENT;
}

export function arrayFor({ type }: NumberFormat, length: number): NumberArray {
  return typeof type === "string" ? new Float64Array(length) : new type(length);
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A view of `bytes` where their order and alignment allow it, else a copy. */
export function decodeNumbers(bytes: Uint8Array, format: NumberFormat): NumberArray {
  const width = widthOf(format);
  const length = Math.floor(bytes.length / width);
  const own = format.bigEndian || bytes.byteOffset % width !== 0 ? new Uint8Array(bytes) : bytes;
  if (format.bigEndian) for (let at = 0; at < own.length; at += width) own.subarray(at, at + width).reverse();
  if (typeof format.type !== "string") return new format.type(own.buffer, own.byteOffset, length);
  const words = new Uint32Array(own.buffer, own.byteOffset, 2 * length);
  const values = new Float64Array(length);
  const signed = format.type === "int64";
  for (let i = 0; i < length; i++)
    values[i] = words[2 * i] + 2 ** 32 * (signed ? words[2 * i + 1] | 0 : words[2 * i + 1]);
  return values;
}
