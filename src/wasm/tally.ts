// Typed calls to the kernels of `assembly/evaluate/`.

import { type Arena, type Floats, withArena } from "./arena.js";
import type { Rows } from "./rows.js";
import { kernels } from "./team.js";

/** d and e: the physical dose and the LET-weighted dose of the whole course, over the prescription. */
export interface DoseVectors {
  readonly dose: Floats;
  readonly letDose?: Floats;
}

/** `vectors` in those of the `voxelCount` voxels of `runs` where it is not zero, end to end. */
export function gatherVoxels(
  arena: Arena,
  rows: Rows,
  vectors: DoseVectors,
  runs: Int32Array,
  voxelCount: number,
): DoseVectors {
  const room = Math.min(voxelCount, rows.length) + 1;
  const [dose, letDose] = [arena.floats(room), vectors.letDose && arena.floats(room)];
  const count = kernels().gatherRuns(
    arena.ints(runs),
    runs.length / 2,
    rows.tiling.ny,
    rows.tiling.nx,
    rows.offsets,
    4 * (rows.length - 8),
    vectors.dose,
    vectors.letDose ?? 0,
    dose,
    letDose ?? 0,
  );
  return { dose: dose.slice(0, count), letDose: letDose?.slice(0, count) };
}

export function summarize(values: Floats): { sum: number; lowest: number; highest: number } {
  return withArena((arena) => {
    const out = arena.doubles(3);
    kernels().summarizeValues(values, values.length, out);
    const [sum, lowest, highest] = out.view;
    return { sum, lowest, highest };
  });
}

export function countReaching(values: Floats, threshold: number): number {
  return kernels().countReaching(values, values.length, threshold);
}

/** For each i below `levels`, how many of the values reach i·step. */
export function countByLevel(values: Floats, step: number, levels: number): Uint32Array {
  return withArena((arena) => {
    const counts = arena.uints(levels);
    kernels().countByLevel(values, values.length, 1 / step, counts, levels);
    return counts.view.slice();
  });
}
