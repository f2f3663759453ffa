import type { Grid, Vector3 } from "../../case/grid.js";
import { NEAR_BYTES, SPOT_TABLE, WORK_BYTES } from "../../generated/dose.js";
import { RECORD_BYTES } from "../../generated/matrix.js";
import { Arena } from "../../wasm/arena.js";
import type { MatrixBuilder } from "../../wasm/matrix.js";
import { runShared, type Team } from "../../wasm/team.js";
import { type Pencil, reachMmOf, SPOT_FLOATS, spotRecords, tilePlaces, tileRadiusMmOf } from "./records.js";

/** Records that a thread writes at a time: few enough to stay in cache until they are copied out. */
const BATCH_RECORDS = 2 ** 15;

/** One beam, traced through the patient. */
export interface Field {
  readonly grid: Grid;
  readonly pencils: readonly Pencil[];
  readonly withHalo: boolean;
  /** The rising tiles that the beam can reach. */
  readonly tiles: Int32Array;
  /** Eight water-equivalent depths for each of them, or UNREACHED. */
  readonly depthsMm: Float32Array;
}

/** Moves the beams by `shiftMm`, and multiplies depths in the patient by `depthScale`. */
export interface Perturbation {
  readonly shiftMm: Vector3;
  readonly depthScale: number;
}

export interface Wanted {
  /** A byte for each tile of the grid. */
  readonly tiles: Uint8Array;
  /** Takes the spot's number within its field. */
  spot(index: number): boolean;
}

/** A bound on the tiles near any one ray: those that fit in a cylinder round it, right across the grid. */
function mostTilesNearRay({ grid, pencils, tiles }: Field): number {
  const marginMm = 3 * tileRadiusMmOf(grid);
  const radiusMm = pencils.reduce((most, pencil) => Math.max(most, reachMmOf(pencil)), 0) + marginMm;
  const [sx, sy, sz] = grid.spacingMm;
  const lengthMm = Math.hypot(grid.x.length * sx, grid.y.length * sy, grid.z.length * sz) + 2 * marginMm;
  return Math.min(tiles.length, Math.ceil((Math.PI * radiusMm ** 2 * lengthMm) / (8 * sx * sy * sz)));
}

/** Appends the field's columns to the builders of A and, if there is one, C. Yields after each batch. */
export function* appendField(
  team: Team,
  field: Field,
  { shiftMm, depthScale }: Perturbation,
  wanted: Wanted,
  builders: readonly MatrixBuilder[],
): Generator<void> {
  const spotCount = field.pencils.length;
  if (spotCount === 0) return;
  const arena = new Arena();
  try {
    const { records, tables } = spotRecords(field.pencils, field.grid, shiftMm);
    for (let i = 0; i < spotCount; i++) if (!wanted.spot(i)) records[SPOT_FLOATS * i + SPOT_TABLE / 4] = -1;
    const spots = arena.floats(records);
    const rows = arena.floats(tables.length * tables[0].values.length);
    for (const [i, { values }] of tables.entries()) rows.view.set(values, i * values.length);
    const places = arena.bytes(tilePlaces(field.tiles, field.grid));
    const beam = [places, arena.floats(field.depthsMm), field.tiles.length, arena.bytes(wanted.tiles)] as const;
    const near = mostTilesNearRay(field);
    const capacity = 16 * Math.ceil((2 * BATCH_RECORDS + near) / 16);
    const partBytes = 2 * capacity * RECORD_BYTES + WORK_BYTES + 64 * Math.ceil((near * NEAR_BYTES) / 64);
    const scratch = arena.bytes(team.size * partBytes);
    const [counts, finished] = [arena.uints(2 * spotCount), arena.uints(team.size)];
    const output = [builders.length > 1, scratch, partBytes, capacity, counts, finished] as const;
    for (let first = 0, share = 8; first < spotCount; ) {
      const batch = [spots.slice(SPOT_FLOATS * first), spotCount - first, share] as const;
      runShared(team, "pencilBeams", ...batch, rows, field.withHalo, depthScale, ...beam, ...output);
      let [taken, recordCount] = [0, 0];
      // Columns go in order, so what follows a part that ran out of room is computed again.
      for (let part = 0; part < team.size && taken === part * share; part++) {
        const pairs = counts.view.subarray(2 * taken, 2 * (taken + finished.view[part]));
        builders.forEach((builder, matrix) => {
          const tileCounts = pairs.filter((_, i) => i % 2 === matrix);
          builder.append(scratch.slice(part * partBytes + matrix * capacity * RECORD_BYTES), tileCounts);
        });
        for (let i = 0; i < pairs.length; i += 2) recordCount += pairs[i];
        taken += finished.view[part];
      }
      first += taken;
      share = Math.ceil(Math.min(2 * share, spotCount, (BATCH_RECORDS * taken) / (recordCount + 1)));
      yield;
    }
  } finally {
    arena.free();
  }
}
