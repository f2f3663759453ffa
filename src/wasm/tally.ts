// Typed calls to the kernels of `assembly/evaluate/`.

import type { DoseVectors } from "../objective/quantity.js";
import { type Arena, type Doubles, type Floats, type Ints, type Uints, withArena } from "./arena.js";
import type { Rows } from "./rows.js";
import { kernels } from "./team.js";

interface TallyKernels {
  gatherRuns(
    runs: Ints,
    runCount: number,
    ny: number,
    nx: number,
    offsets: Uints,
    unreached: number,
    d: Floats,
    e: Floats | 0,
    dOut: Floats,
    eOut: Floats | 0,
  ): number;
  summarizeValues(values: Floats, count: number, out: Doubles): void;
  countReaching(values: Floats, count: number, threshold: number): number;
  countByLevel(values: Floats, count: number, perLevel: number, counts: Uints, levels: number): void;
}

/** The field in those of the `voxelCount` voxels of `runs` where it is not zero, end to end. */
export function gatherField(
  arena: Arena,
  rows: Rows,
  field: DoseVectors,
  runs: Int32Array,
  voxelCount: number,
): DoseVectors {
  const room = Math.min(voxelCount, rows.length) + 1;
  const [dose, letDose] = [arena.floats(room), field.letDose && arena.floats(room)];
  const count = kernels<TallyKernels>().gatherRuns(
    arena.ints(runs),
    runs.length / 2,
    rows.tiling.ny,
    rows.tiling.nx,
    rows.offsets,
    4 * (rows.length - 8),
    field.dose,
    field.letDose ?? 0,
    dose,
    letDose ?? 0,
  );
  return { dose: dose.slice(0, count), letDose: letDose?.slice(0, count) };
}

export function summarize(values: Floats): { sum: number; lowest: number; highest: number } {
  return withArena((arena) => {
    const out = arena.doubles(3);
    kernels<TallyKernels>().summarizeValues(values, values.length, out);
    const [sum, lowest, highest] = out.view;
    return { sum, lowest, highest };
  });
}

export function countReaching(values: Floats, threshold: number): number {
  return kernels<TallyKernels>().countReaching(values, values.length, threshold);
}

/** For each i below `levels`, how many of the values reach i·step. */
export function countByLevel(values: Floats, step: number, levels: number): Uint32Array {
  return withArena((arena) => {
    const counts = arena.uints(levels);
    kernels<TallyKernels>().countByLevel(values, values.length, 1 / step, counts, levels);
    return counts.view.slice();
  });
}
