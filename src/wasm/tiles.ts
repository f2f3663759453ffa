// Matrices whose columns come from values that JavaScript holds.
import { RECORD_BYTES } from "../generated/matrix.js";
import { Arena, type Floats, withArena } from "./arena.js";
import { MatrixBuilder, type TileMatrix } from "./matrix.js";
import type { Rows } from "./rows.js";
import { kernels, type Team } from "./team.js";
import type { Tiling } from "./tiling.js";

/** Appends a column to A and, if it is wanted, to C. Each call has the values of both. */
export interface ColumnWriter {
  /** Eight values for each of the rising `tiles`, to be multiplied by `scale`. */
  addTiles(tiles: ArrayLike<number>, values: readonly Float32Array[], scale: number): void;
  /** Appends empty columns until `column` is the next. */
  skipTo(column: number): void;
  /** Multiplies the columns so far by a factor for each voxel of `rows`. */
  scale(rows: Rows, factors: readonly Floats[]): void;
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
      skipTo(column): void {
        for (const builder of builders) builder.append(nothing, new Uint32Array(column - builder.appended));
      },
      scale(rows, factors): void {
        for (const [matrix, builder] of builders.entries()) builder.scale(rows, factors[matrix]);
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
