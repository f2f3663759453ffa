// A user's own sparse matrix: checked, turned into columns and packed.
import { InputError } from "../platform/errors.js";
import type { TileMatrix } from "../wasm/matrix.js";
import { packMatrix } from "../wasm/packer.js";
import type { Team } from "../wasm/team.js";
import type { Tiling } from "../wasm/tiling.js";
import type { Indices, SparseMatrix } from "./arrays.js";
import type { Fingerprint } from "./fingerprint.js";

/** Far above any dose, and far enough below float32's end that sums and squares stay finite. */
const LARGEST_ENTRY = 1e15;

export interface Packing {
  readonly team: Team;
  readonly tiling: Tiling;
  /** Changes the user's voxel numbers to ours, in place. */
  renumber(voxels: Int32Array): void;
  readonly fingerprint: Fingerprint;
  readonly signal?: AbortSignal;
}

interface Columns {
  readonly starts: Float64Array;
  read(firstEntry: number, rows: Int32Array, values: Float32Array): void;
}

/** `name` is the matrix's place in the user's object. */
export async function packSparse(name: string, matrix: SparseMatrix, packing: Packing): Promise<TileMatrix> {
  const starts = checkedStarts(name, matrix);
  const columns = (matrix.format === "csr" ? transposed : asGiven)(name, matrix, starts);
  const { team, tiling, fingerprint } = packing;
  await fingerprint.add(columns.starts);
  return packMatrix(team, tiling, name, columns.starts, async (firstEntry, rows, values) => {
    packing.signal?.throwIfAborted();
    const singles = new Float32Array(rows.length);
    columns.read(firstEntry, rows, singles);
    packing.renumber(rows);
    values.set(singles);
    await fingerprint.add(rows);
    await fingerprint.add(singles);
  });
}

function checkedStarts(name: string, { format, shape, indptr, indices, data }: SparseMatrix): Float64Array {
  const [lines, line] = format === "csr" ? [shape[0], "voxel"] : [shape[1], "spot"];
  if (indptr.length !== lines + 1) {
    throw new InputError(
      `${name}.indptr has ${indptr.length} numbers, but "${format}" needs one for each ${line} and one more: ${lines + 1}. Check the format, and that shape is [voxels, spots].`,
    );
  }
  if (indices.length !== data.length) {
    throw new InputError(`${name}.indices has ${indices.length} numbers and data has ${data.length}. They must match.`);
  }
  const starts = new Float64Array(lines + 1);
  for (let i = 0; i <= lines; i++) {
    starts[i] = indexAt(indptr, i, data.length + 1);
    if (i === 0 ? starts[i] === 0 : starts[i] >= starts[i - 1] && (i < lines || starts[i] === data.length)) continue;
    throw new InputError(
      `${name}.indptr[${i}] is ${indptr[i]}. It must hold whole numbers that start at 0, never fall and end at the length of data, ${data.length}.`,
    );
  }
  return starts;
}

/** The whole number from 0 to below `limit` at that place, else −1. A typed array would take 1.5, NaN or null in silence. */
function indexAt(indices: Indices, at: number, limit: number): number {
  const given = indices[at];
  const index = typeof given === "bigint" ? Number(given) : given;
  return Number.isInteger(index) && index >= 0 && index < limit ? index : -1;
}

/** Fills `out` with the indices from `first` on. `counted` is what they count, in the plural. */
export function readIndices(
  name: string,
  indices: Indices,
  first: number,
  out: Int32Array,
  limit: number,
  counted: string,
): void {
  for (let i = 0; i < out.length; i++) {
    out[i] = indexAt(indices, first + i, limit);
    if (out[i] >= 0) continue;
    throw new InputError(
      `${name}[${first + i}] is ${shown(indices[first + i])}, but ${counted} are whole numbers from 0 to ${limit - 1}. Count from 0.`,
    );
  }
}

/** Fills `out` with the amounts from `first` on. */
export function readAmounts(
  name: string,
  data: ArrayLike<number>,
  first: number,
  out: Float32Array | Float64Array,
): void {
  for (let i = 0; i < out.length; i++) {
    const value = data[first + i];
    if (!(typeof value === "number" && value >= 0 && value <= LARGEST_ENTRY)) {
      throw new InputError(`${name}[${first + i}] is ${shown(value)}. It must be a number from 0 to 1e15.`);
    }
    out[i] = value;
  }
}

const shown = (value: unknown): string => (typeof value === "string" ? `the text "${value}"` : String(value));

function asGiven(name: string, { shape, indices, data }: SparseMatrix, starts: Float64Array): Columns {
  return {
    starts,
    read(firstEntry, rows, values): void {
      readIndices(`${name}.indices`, indices, firstEntry, rows, shape[0], "voxels");
      readAmounts(`${name}.data`, data, firstEntry, values);
    },
  };
}

/** Holds a copy of the matrix, 8 bytes for each entry, until it is packed. */
function transposed(name: string, { shape, indices, data }: SparseMatrix, rowStarts: Float64Array): Columns {
  const [allRows, allValues] = [new Int32Array(data.length), new Float32Array(data.length)];
  // The copy first serves to check the entries, in their own order.
  readIndices(`${name}.indices`, indices, 0, allRows, shape[1], "spots");
  readAmounts(`${name}.data`, data, 0, allValues);
  const starts = new Float64Array(shape[1] + 1);
  for (let entry = 0; entry < allRows.length; entry++) starts[allRows[entry] + 1]++;
  for (let spot = 1; spot < starts.length; spot++) starts[spot] += starts[spot - 1];
  const next = starts.slice();
  for (let row = 0, entry = 0; row < shape[0]; row++) {
    for (; entry < rowStarts[row + 1]; entry++) {
      const at = next[Number(indices[entry])]++;
      allRows[at] = row;
      allValues[at] = data[entry];
    }
  }
  return {
    starts,
    read(firstEntry, rows, values): void {
      rows.set(allRows.subarray(firstEntry, firstEntry + rows.length));
      values.set(allValues.subarray(firstEntry, firstEntry + rows.length));
    },
  };
}
