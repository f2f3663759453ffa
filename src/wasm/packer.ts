import { RECORD_BYTES } from "../generated/matrix.js";
import { InputError } from "../platform/errors.js";
import { Arena } from "./arena.js";
import { MatrixBuilder, type TileMatrix } from "./matrix.js";
import { kernels, runShared, type Team } from "./team.js";
import type { Tiling } from "./tiling.js";

/** Entries packed at a time: small enough to stay in cache, large enough to share between threads. */
const BATCH_ENTRIES = 2 ** 18;

/** Fills `rows` (from 0) and `values` with the matrix's entries from `firstEntry` on. Calls come in order. */
export type EntryReader = (firstEntry: number, rows: Int32Array, values: Float64Array) => void | Promise<void>;

/**
 * Packs a matrix of compressed sparse columns, a batch at a time, so that it is never held whole.
 * `columnStarts` must start at 0 and never fall. `name` is what error messages call the matrix.
 */
export async function packMatrix(
  team: Team,
  tiling: Tiling,
  name: string,
  columnStarts: ArrayLike<number>,
  readEntries: EntryReader,
): Promise<TileMatrix> {
  const columnCount = columnStarts.length - 1;
  const longest = longestColumn(name, columnStarts);
  const capacity = Math.max(longest, Math.min(BATCH_ENTRIES, columnStarts[columnCount]));
  const scratchBytes = kernels().packScratchBytes(tiling.tileCount, longest) >>> 0;
  const builder = new MatrixBuilder(team, tiling, columnCount);
  const arena = new Arena();
  try {
    const scratch = arena.bytes(team.size * scratchBytes);
    const [rows, values, records] = [
      arena.ints(capacity),
      arena.doubles(capacity),
      arena.room(capacity * RECORD_BYTES),
    ];
    const [starts, tileCounts] = [arena.ints(columnCount + 1), arena.uints(columnCount)];
    const [splits, faults] = [arena.ints(team.size + 1), arena.ints(team.size)];
    const { voxelCount, ny, nx } = tiling;
    for (let first = 0, count = 0; first < columnCount; first += count) {
      const firstEntry = columnStarts[first];
      for (
        count = 0;
        first + count < columnCount && columnStarts[first + count + 1] - firstEntry <= capacity;
        count++
      ) {
        starts.view[count + 1] = columnStarts[first + count + 1] - firstEntry;
      }
      await readEntries(
        firstEntry,
        rows.view.subarray(0, starts.view[count]),
        values.view.subarray(0, starts.view[count]),
      );
      for (let part = 1; part <= team.size; part++) splits.view[part] = Math.ceil((count * part) / team.size);
      runShared(
        team,
        "packColumns",
        splits,
        starts,
        rows,
        values,
        voxelCount,
        ny,
        nx,
        tiling.tileCount,
        longest,
        scratch,
        records,
        tileCounts,
        faults,
      );
      const fault = faults.view.find((entry) => entry !== 0);
      if (fault) {
        const column = first + starts.view.findIndex((start) => start >= fault) - 1;
        throw badEntry(name, column, rows.view[fault - 1], values.view[fault - 1], voxelCount);
      }
      for (let part = 0; part < team.size; part++) {
        const [from, to] = splits.view.subarray(part, part + 2);
        builder.append(records.slice(starts.view[from] * RECORD_BYTES), tileCounts.view.subarray(from, to));
      }
    }
    return builder.finish();
  } finally {
    builder.abandon();
    arena.free();
  }
}

function longestColumn(name: string, columnStarts: ArrayLike<number>): number {
  if (columnStarts[0] !== 0) throw new InputError(`${name}: the column starts must begin with 0.`);
  let longest = 0;
  for (let column = 1; column < columnStarts.length; column++) {
    const length = columnStarts[column] - columnStarts[column - 1];
    if (!(Number.isInteger(length) && length >= 0)) {
      throw new InputError(
        `${name}: the column starts must be whole numbers that never fall, unlike that of spot ${column}.`,
      );
    }
    longest = Math.max(longest, length);
  }
  return longest;
}

function badEntry(name: string, column: number, row: number, value: number, voxelCount: number): InputError {
  const place = `voxel ${row + 1} of spot ${column + 1} (counting from 1)`;
  return new InputError(
    row < 0 || row >= voxelCount
      ? `${name} has an entry for ${place}, but there are only ${voxelCount} voxels. Check that it belongs to this dose grid.`
      : `${name} holds ${value} for ${place}. Every entry must be a finite number, 0 or more: compute the matrix again.`,
  );
}
