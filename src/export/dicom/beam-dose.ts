import type { Beam } from "../../case/beams.js";
import type { Problem } from "../../case/problem.js";
import { volumesOf } from "../../evaluate/volumes.js";

/** For BeamDose: each beam's part of the target's mean dose in one fraction, with the plan's RBE. */
export function beamDosesGy(problem: Problem, beams: readonly Beam[], weights: readonly number[]): number[] {
  const { target, fractions } = problem.plan.prescription;
  const voxels = problem.regions.voxelsOf(target);
  let end = 0;
  return beams.map(({ spots }) => {
    const start = end;
    end += spots.length;
    const { dose } = volumesOf(
      problem,
      weights.map((weight, spot) => (spot >= start && spot < end ? weight : 0)),
    );
    return voxels.reduce((sum, voxel) => sum + dose[voxel], 0) / voxels.length / fractions;
  });
}
