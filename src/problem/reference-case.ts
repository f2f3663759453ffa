// A clinic's RT Dose as a case of one spot, so that it is measured and drawn like any plan.
import { type Case, contentsOf, makeCase } from "../case/case.js";
import { tilingOf } from "../case/grid.js";
import { parseCriterion } from "../plan/clinical/parse.js";
import type { Plan } from "../plan/plan.js";
import { InputError } from "../platform/errors.js";
import { packMatrix } from "../wasm/packer.js";
import { openTeam } from "../wasm/team.js";

/** A spot weight of 1 gives the whole course's physical dose. */
export async function referenceCaseOf(patientCase: Case): Promise<Case> {
  const { referenceDose, ...patient } = contentsOf(patientCase).patient;
  if (!referenceDose)
    throw new InputError("The input has no RT Dose. Open it together with the CT and the structures.");
  const { grid, valuesGy, rbe } = referenceDose;
  const voxels = new Int32Array(valuesGy.length).map((_, voxel) => voxel).filter((voxel) => valuesGy[voxel] > 0);
  const tiling = tilingOf(grid);
  const starts = Float64Array.of(0, voxels.length);
  const dose = await packMatrix(await openTeam(), tiling, "The RT Dose", starts, async (first, rows, values) => {
    rows.set(voxels.subarray(first, first + rows.length));
    for (let i = 0; i < rows.length; i++) values[i] = valuesGy[rows[i]] / rbe;
  });
  const anatomy = { ...patient, beams: undefined, weights: undefined, notices: [] };
  return makeCase(anatomy, { grid, tiling, spotCount: 1, nominal: { dose }, scenarios: [] });
}

/** What of `plan` can measure such a case: at the CT's voxels, since an RT Dose's grid may cut through structures. */
export function referencePlanOf(plan: Plan): Plan {
  const { prescription, targets, derivedStructures, rings, body, rbe, letRbeSlope } = plan;
  const clinicalGoals = plan.clinicalGoals?.filter(({ goal }) => parseCriterion(goal).quantity === "dose");
  const measured = { prescription, targets, derivedStructures, rings, body, rbe, letRbeSlope, clinicalGoals };
  return { ...measured, objectives: [], constraints: [], sampleAt: "ct" };
}
