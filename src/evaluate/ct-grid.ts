// The targets at the CT's voxels. An optimiser lets the dose fall right behind the outermost dose voxels, which the
// statistics of the dose grid cannot see.
import type { Problem } from "../case/problem.js";
import type { Metrics } from "../case/result.js";
import { countIn } from "../case/runs.js";
import { dosedStructures } from "../case/targets.js";
import type { ScenarioDose } from "../objective/doses.js";
import { measureRegion, statisticsOf } from "./distribution.js";
import { ctPointsOf, type Points } from "./points.js";

export function targetsOnCtGrid(problem: Problem, dose: ScenarioDose): Metrics["onCtGrid"] {
  const { plan, patient } = problem;
  if (!patient.grid || !problem.influence.grid) return undefined;
  return dosedStructures(plan, patient).flatMap(({ structure: name }) => {
    if (!patient.structures.some((structure) => structure.name === name && structure.voxels.length > 0)) return [];
    const points = ctPointsOf(problem, name) as Points;
    const [statistics] = measureRegion(problem, { ...dose, letDose: undefined }, points, ["dose"], statisticsOf);
    return { name, voxels: countIn(points.runs), dose: statistics };
  });
}
