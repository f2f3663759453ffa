// The parts of `dij` that matRad optimises an RBE model with. Without them it would take the RBE for 1.
import type { Influence, Matrices } from "../../case/influence.js";
import type { Patient } from "../../case/patient.js";
import { structureOn } from "../../case/regions.js";
import { difference, voxelsIn } from "../../case/runs.js";
import { cell, column, type PlainStruct } from "../../io/mat/build.js";
import type { MatSparse } from "../../io/mat/value.js";
import { MATRAD_MCNAMARA_CONSTANT } from "../../io/matrad/biology.js";
import { RBE_LIMITS } from "../../objective/quantity.js";
import type { RbeModel } from "../../plan/plan.js";
import { BETA, type Row } from "./cst.js";
import { type MatrixMakers, sparseOf } from "./dij.js";

export function biologyOf(
  model: RbeModel,
  rows: readonly Row[],
  patient: Patient,
  influence: Influence,
): { fields: PlainStruct; makers: MatrixMakers } {
  const alphaBetas = alphaBetasOf(rows, patient, influence);
  const limits = new Map(
    [...new Set(rows.map(({ alphaBetaGy }) => alphaBetaGy))].map((gy) => [gy, RBE_LIMITS[model](gy)]),
  );
  if (model === "mcnamara") for (const each of limits.values()) each[0] = MATRAD_MCNAMARA_CONSTANT;
  const maker =
    (first: 0 | 2, factorOf: (alphaBetaGy: number) => number) =>
    (matrices: Matrices): MatSparse =>
      combined(matrices, (voxel, dose, letDose) => {
        const own = limits.get(alphaBetas[voxel]);
        return own ? factorOf(alphaBetas[voxel]) * (own[first] * dose + own[first + 1] * letDose) : 0;
      });
  return {
    fields: {
      ax: cell([column(alphaBetas.map((gy) => gy * BETA))]),
      bx: cell([column(alphaBetas.map((gy) => (gy > 0 ? BETA : 0)))]),
    },
    makers: { mAlphaDose: maker(0, (gy) => gy * BETA), mSqrtBetaDose: maker(2, () => Math.sqrt(BETA)) },
  };
}

/** By matRad's rule, which it checks: the last row that keeps a voxel after the priorities. 0 outside all. */
function alphaBetasOf(rows: readonly Row[], patient: Patient, { grid, tiling }: Influence): Float64Array {
  const alphaBetas = new Float64Array(tiling.voxelCount);
  const runs = rows.map(({ structure }) => structureOn(patient, structure, grid));
  for (const [i, row] of rows.entries()) {
    if (row.structure.role === "ignored") continue;
    const kept = rows.reduce(
      (left, other, j) =>
        other.priority < row.priority && other.entries.length > 0 ? difference(left, runs[j]) : left,
      runs[i],
    );
    for (const voxel of voxelsIn(kept)) alphaBetas[voxel] = row.alphaBetaGy;
  }
  return alphaBetas;
}

/** A matrix with the entries of A, whose values follow from those of A and C. */
function combined(
  { dose, letDose }: Matrices,
  mix: (voxel: number, dose: number, letDose: number) => number,
): MatSparse {
  return {
    ...sparseOf(dose),
    *entries(): Iterable<{ rows: Int32Array; values: Float64Array }> {
      const letColumns = letDose?.unpack();
      try {
        for (const { rows, values } of dose.unpack()) {
          const other = letColumns?.next().value || { rows: [], values: [] };
          let at = 0;
          const mixed = values.map((value, i) => {
            while (other.rows[at] < rows[i]) at++;
            return mix(rows[i], value, other.rows[at] === rows[i] ? other.values[at] : 0);
          });
          yield { rows, values: mixed };
        }
      } finally {
        letColumns?.return(undefined);
      }
    },
  };
}
