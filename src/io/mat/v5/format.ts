// The numbers of MathWorks' "MAT-File Format", which describes v5, v6 and v7.
import type { NumberFormat } from "../numbers.js";

export const HEADER_BYTES = 128;
export const TAG_BYTES = 8;

/** Types of data element. */
export const Type = {
  int8: 1,
  uint8: 2,
  int16: 3,
  uint16: 4,
  int32: 5,
  uint32: 6,
  single: 7,
  double: 9,
  int64: 12,
  uint64: 13,
  matrix: 14,
  compressed: 15,
  utf8: 16,
  utf16: 17,
  utf32: 18,
} as const;

/** Classes of array. Those from `double` to `uint64` are the numeric ones. */
export const Class = {
  cell: 1,
  struct: 2,
  object: 3,
  char: 4,
  sparse: 5,
  double: 6,
  single: 7,
  uint8: 9,
  uint64: 15,
  opaque: 17,
} as const;

export const Flag = { logical: 0x200, complex: 0x800 } as const;

export const NUMBER_TYPES: ReadonlyMap<number, NumberFormat["type"]> = new Map<number, NumberFormat["type"]>([
  [Type.int8, Int8Array],
  [Type.uint8, Uint8Array],
  [Type.int16, Int16Array],
  [Type.uint16, Uint16Array],
  [Type.int32, Int32Array],
  [Type.uint32, Uint32Array],
  [Type.single, Float32Array],
  [Type.double, Float64Array],
  [Type.int64, "int64"],
  [Type.uint64, "uint64"],
  [Type.utf8, Uint8Array],
  [Type.utf16, Uint16Array],
  [Type.utf32, Uint32Array],
]);

/** Elements start on multiples of eight bytes. */
export const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);
