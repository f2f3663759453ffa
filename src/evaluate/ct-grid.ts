// The targets as they are drawn. An optimiser lets the dose fall right behind the outermost dose voxels, which the
// statistics of the dose grid cannot see.
import type { Grid } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Metrics } from "../case/result.js";
import { dosedStructures } from "../case/targets.js";
import type { ScenarioDose } from "../objective/doses.js";
import type { DoseVectors } from "../objective/quantity.js";
import { type Arena, type Floats, withArena } from "../wasm/arena.js";
import type { Rows } from "../wasm/rows.js";
import { statisticsOf } from "./distribution.js";

/** For each CT position along an axis, the dose voxels on either side, and the second's share. NaN outside the dose grid. */
interface Neighbours {
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly share: Float64Array;
}

export function targetsOnCtGrid(problem: Problem, dose: ScenarioDose): Metrics["onCtGrid"] {
  const { plan, patient, influence } = problem;
  if (!patient.grid || !influence.grid) return undefined;
  return dosedStructures(plan, patient).flatMap(({ structure: name }) => {
    const voxels = patient.structures.find((structure) => structure.name === name)?.voxels;
    if (!voxels?.length) return [];
    const [voxelCount, unit] = [voxels.length, plan.rbe * plan.prescription.dose];
    const statistics = withArena((arena) => {
      const values = doseAtCtVoxels(arena, problem, { ...dose, letDose: undefined }, voxels).dose;
      return statisticsOf({ values, voxelCount, unit });
    });
    return { name, voxels: voxelCount, dose: statistics };
  });
}

/** d and e at the rising `voxels` of the CT's grid: trilinear, as in matRad, and 0 outside the dose grid. */
export function doseAtCtVoxels(arena: Arena, problem: Problem, vectors: ScenarioDose, voxels: Int32Array): DoseVectors {
  const [ctGrid, doseGrid] = [problem.patient.grid, problem.influence.grid];
  if (!ctGrid || !doseGrid) throw new Error("A dose was interpolated without a grid.");
  const sampled = (vector: Floats): Floats =>
    arena.floats(interpolated(vectors.rows, vector.view, doseGrid, ctGrid, voxels));
  return { dose: sampled(vectors.dose), letDose: vectors.letDose && sampled(vectors.letDose) };
}

function interpolated(rows: Rows, all: Float32Array, doseGrid: Grid, ctGrid: Grid, voxels: Int32Array): Float32Array {
  const [x, y, z] = (["x", "y", "z"] as const).map((axis, i) =>
    neighboursOf(ctGrid[axis], doseGrid[axis], doseGrid.spacingMm[i]),
  );
  const [nx, ny, ctNx, ctNy] = [doseGrid.x.length, doseGrid.y.length, ctGrid.x.length, ctGrid.y.length];
  const lines = new Map<number, Float32Array>();
  const lineAt = (ix: number, iz: number): Float32Array => {
    const start = ny * (ix + nx * iz);
    let line = lines.get(start);
    if (!line) {
      const positions = rows.positionsOf(new Int32Array(ny).map((_, iy) => start + iy));
      line = new Float32Array(ny).map((_, iy) => all[positions[iy]]);
      lines.set(start, line);
    }
    return line;
  };
  const values = new Float32Array(voxels.length);
  for (let at = 0; at < voxels.length; ) {
    const ctLine = Math.floor(voxels[at] / ctNy);
    const [ix, iz] = [ctLine % ctNx, Math.floor(ctLine / ctNx)];
    const [a, b] = [lineAt(x.first[ix], z.first[iz]), lineAt(x.second[ix], z.first[iz])];
    const [c, d] = [lineAt(x.first[ix], z.second[iz]), lineAt(x.second[ix], z.second[iz])];
    const across = (iy: number): number =>
      mix(mix(a[iy], b[iy], x.share[ix]), mix(c[iy], d[iy], x.share[ix]), z.share[iz]);
    for (; at < voxels.length && voxels[at] < (ctLine + 1) * ctNy; at++) {
      const iy = voxels[at] - ctLine * ctNy;
      values[at] = mix(across(y.first[iy]), across(y.second[iy]), y.share[iy]) || 0;
    }
  }
  return values;
}

const mix = (from: number, to: number, share: number): number => from + share * (to - from);

/** The outermost dose voxels' values hold out to their edges. */
function neighboursOf(positionsMm: Float64Array, centresMm: Float64Array, spacingMm: number): Neighbours {
  const last = centresMm.length - 1;
  const indices = positionsMm.map((mm) => {
    const index = (mm - centresMm[0]) / spacingMm;
    return index < -0.5 || index > last + 0.5 ? Number.NaN : Math.max(0, Math.min(last, index));
  });
  return {
    first: Int32Array.from(indices, Math.floor),
    second: Int32Array.from(indices, Math.ceil),
    share: indices.map((index) => index % 1),
  };
}
