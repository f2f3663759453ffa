import type { Beam } from "../../case/beams.js";
import type { Problem } from "../../case/problem.js";
import { measureRegion, statisticsOf } from "../../evaluate/distribution.js";
import { pointsOf } from "../../evaluate/points.js";
import { nominalDoseOf } from "../../objective/doses.js";

/** For BeamDose: each beam's part of the target's mean dose in one fraction, with the plan's RBE. */
export function beamDosesGy(problem: Problem, beams: readonly Beam[], weights: readonly number[]): number[] {
  const { target, fractions } = problem.plan.prescription;
  const points = pointsOf(problem, target);
  let end = 0;
  return beams.map(({ spots }) => {
    const start = end;
    end += spots.length;
    const own = weights.map((weight, spot) => (spot >= start && spot < end ? weight : 0));
    return measureRegion(problem, nominalDoseOf(problem, own), points, ["dose"], statisticsOf)[0].mean / fractions;
  });
}
