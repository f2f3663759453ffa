// Matrices whose columns come from values that JavaScript holds, or from another matrix.
import { RECORD_BYTES } from "../generated/matrix.js";
import { Arena, type Bytes, type Floats, withArena } from "./arena.js";
import { MatrixBuilder, type TileMatrix } from "./matrix.js";
import type { Rows } from "./rows.js";
import { kernels, type Team } from "./team.js";
import type { Tiling } from "./tiling.js";

/** Appends a column to A and, if it is wanted, to C. Each call has the values of both. */
export interface ColumnWriter {
  /** Eight values for each of the rising `tiles`, to be multiplied by `scale`. */
  addTiles(tiles: ArrayLike<number>, values: readonly Float32Array[], scale: number): void;
  addEmpty(): void;
}

/** A and C from the columns that `fill` adds. The caller frees them. */
export async function buildMatrices(
  team: Team,
  tiling: Tiling,
  columnCount: number,
  withLetDose: boolean,
  fill: (writer: ColumnWriter) => void | Promise<void>,
): Promise<{ dose: TileMatrix; letDose?: TileMatrix }> {
  const builders: MatrixBuilder[] = [];
  const made: TileMatrix[] = [];
  const arena = new Arena();
  try {
    while (builders.length < (withLetDose ? 2 : 1)) builders.push(new MatrixBuilder(team, tiling, columnCount));
    const nothing = arena.bytes(0);
    const addTiles: ColumnWriter["addTiles"] = (tiles, values, scale): void => {
      for (const [matrix, builder] of builders.entries()) {
        withArena((scratch) => {
          const records = scratch.bytes(tiles.length * RECORD_BYTES);
          const lanes = scratch.floats(values[matrix]);
          builder.append(records, [kernels().packTiles(scratch.ints(tiles), tiles.length, lanes, scale, records)]);
        });
      }
    };
    await fill({
      addTiles,
      addEmpty(): void {
        for (const builder of builders) builder.append(nothing, [0]);
      },
    });
    for (const builder of builders) made.push(builder.finish());
    return { dose: made[0], letDose: made[1] };
  } catch (fault) {
    for (const matrix of made) matrix.free();
    throw fault;
  } finally {
    for (const builder of builders) builder.abandon();
    arena.free();
  }
}

/** The matrix times a factor for each voxel: `factors[i]` for the columns from `starts[i]` up to the next. The caller frees it. */
export function scaled(
  rows: Rows,
  matrix: TileMatrix,
  factors: readonly Floats[],
  starts: readonly number[],
): TileMatrix {
  return rewritten(rows.team, matrix, (column, records) => {
    const own = factors[starts.findLastIndex((start) => start <= column)];
    return kernels().scaleColumn(matrix.columns, column, rows.offsets, own, records);
  });
}

/** A matrix of the records that `write` makes of each column. It returns their number, at most the column's own. */
export function rewritten(
  team: Team,
  matrix: TileMatrix,
  write: (column: number, records: Bytes) => number,
): TileMatrix {
  return withArena((scratch) => {
    const records = scratch.bytes(matrix.longestColumn * RECORD_BYTES);
    const builder = new MatrixBuilder(team, matrix.tiling, matrix.columnCount);
    try {
      for (let column = 0; column < matrix.columnCount; column++) builder.append(records, [write(column, records)]);
      return builder.finish();
    } finally {
      builder.abandon();
    }
  });
}
