import { tilingOf } from "../../case/grid.js";
import { freeMatrices, type Matrices, type MatrixNeeds, type TiledDose } from "../../case/influence.js";
import { Arena } from "../../wasm/arena.js";
import { MatrixBuilder, type TileMatrix } from "../../wasm/matrix.js";
import { Rows } from "../../wasm/rows.js";
import type { Task } from "../task.js";
import { appendField, type Field, type Perturbation } from "./kernel.js";

/** `beamDosesOf` holds the columns of about this many spots at a time on a 3 mm grid, and of fewer on a finer one. */
const SPOTS_AT_A_TIME = 4000;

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

export async function beamDosesOf(
  task: Task,
  fields: readonly Field[],
  error: Perturbation,
  weights: Float64Array,
): Promise<TiledDose[]> {
  const doses: TiledDose[] = [];
  let first = 0;
  for (const field of fields) {
    doses.push(await doseOf(task, field, error, weights.subarray(first, first + field.pencils.length)));
    first += field.pencils.length;
  }
  return doses;
}

/** The sum of the weighted columns, which are made a group of spots at a time and then freed. */
async function doseOf(task: Task, field: Field, error: Perturbation, weights: Float64Array): Promise<TiledDose> {
  const tiling = tilingOf(field.grid);
  const reached = new Uint8Array(tiling.tileCount);
  for (const tile of field.tiles) reached[tile] = 1;
  const groupSize = Math.ceil(field.grid.spacingMm.reduce((size, mm) => (size * mm) / 3, SPOTS_AT_A_TIME));
  const arena = new Arena();
  try {
    const rows = new Rows(arena, task.team, tiling, reached);
    const [x, product] = [arena.floats(weights), arena.floats(rows.length)];
    const sums = { dose: new Float32Array(8 * rows.tiles.length), letDose: new Float32Array(8 * rows.tiles.length) };
    for (let from = 0; from < weights.length; from += groupSize) {
      const spots = weights.map((weight, spot) => (spot >= from && spot < from + groupSize ? weight : 0));
      const matrices = await matricesOf(task, [field], error, { letDose: true, spots });
      for (const part of ["dose", "letDose"] as const) {
        matrices[part]?.forward(rows, x, 1, product);
        const [sum, { view }] = [sums[part], product];
        for (let i = 0; i < sum.length; i++) sum[i] += view[i];
      }
      freeMatrices(matrices);
    }
    return { reached, ...sums };
  } finally {
    arena.free();
  }
}
