import { tilingOf } from "../../case/grid.js";
import type { Matrices, MatrixNeeds } from "../../case/influence.js";
import { MatrixBuilder, type TileMatrix } from "../../wasm/matrix.js";
import type { Task } from "../task.js";
import { appendField, type Field, type Perturbation } from "./kernel.js";

/** The fields' columns, one field after another. The caller frees them. */
export async function matricesOf(
  task: Task,
  fields: readonly Field[],
  error: Perturbation,
  { letDose, tiles, spots }: Omit<MatrixNeeds, "team">,
): Promise<Matrices> {
  const tiling = tilingOf(fields[0].grid);
  const spotCount = fields.reduce((sum, { pencils }) => sum + pencils.length, 0);
  const builders: MatrixBuilder[] = [];
  const made: TileMatrix[] = [];
  try {
    while (builders.length < (letDose ? 2 : 1)) builders.push(new MatrixBuilder(task.team, tiling, spotCount));
    let first = 0;
    const wanted = {
      tiles: tiles ?? new Uint8Array(tiling.tileCount).fill(1),
      spot: (index: number): boolean => spots?.[first + index] !== 0,
    };
    for (const field of fields) {
      for (const _ of appendField(task.team, field, error, wanted, builders)) await task.breathe();
      first += field.pencils.length;
    }
    for (const builder of builders) made.push(builder.finish());
    return { dose: made[0], letDose: made[1] };
  } catch (fault) {
    for (const matrix of made) matrix.free();
    for (const builder of builders) builder.abandon();
    throw fault;
  }
}
