// An RT Dose as the report draws it: like a plan that has a dose and nothing else.
import type { Problem } from "../case/problem.js";
import type { Result } from "../case/result.js";
import { type AlignedDose, alignedDose, gammaMap, histogramIn, structuresIn } from "../evaluate/rt-dose.js";
import type { PlanView } from "./view.js";

/** Of the result's metrics only the structures' doses are the RT Dose's. The rest of `result` lends it a plan and its units. */
function asPlanView(problem: Problem, aligned: AlignedDose, result: Result): PlanView {
  const theirs = new Map(structuresIn(problem, aligned).map(({ name, dose }) => [name, dose]));
  const structures = result.metrics.structures.flatMap(({ name, voxels, volumeCm3 }) => {
    const dose = theirs.get(name);
    return dose ? [{ name, voxels, volumeCm3, dose, let: null, bio: null }] : [];
  });
  const { conformity, spots, beams } = result.metrics;
  return {
    label: "RT Dose",
    result: { ...result, metrics: { conformity, spots, beams, structures } },
    volumes: { grid: aligned.grid, dose: aligned.dose, let: null, bio: null },
    rings: [],
    histograms: [histogramIn(problem, aligned)],
  };
}

/** What the report needs of a result that was compared with an RT Dose. */
export function comparedRtDose(problem: Problem, result: Result, dose: Float32Array): PlanView["rtDose"] {
  const aligned = result.rtDose && alignedDose(problem);
  return aligned && { view: asPlanView(problem, aligned, result), gamma: gammaMap(aligned, dose) };
}
