// The targets as they are drawn. An optimiser lets the dose fall right behind the outermost dose voxels, which the
// statistics of the dose grid cannot see.
import type { Problem } from "../case/problem.js";
import type { Metrics } from "../case/result.js";
import { countIn } from "../case/runs.js";
import { dosedStructures } from "../case/targets.js";
import type { ScenarioDose } from "../objective/doses.js";
import { withArena } from "../wasm/arena.js";
import { statisticsOf } from "./distribution.js";
import { ctSamplingOf } from "./sampling.js";

export function targetsOnCtGrid(problem: Problem, dose: ScenarioDose): Metrics["onCtGrid"] {
  const { plan, patient } = problem;
  const sampling = ctSamplingOf(problem);
  if (!sampling) return undefined;
  return dosedStructures(plan, patient).flatMap(({ structure: name }) => {
    if (!patient.structures.some((structure) => structure.name === name && structure.voxels.length > 0)) return [];
    const runs = sampling.regions.runsOf(name);
    const [voxelCount, unit] = [countIn(runs), plan.rbe * plan.prescription.dose];
    const statistics = withArena((arena) => {
      const values = sampling.gather(arena, { ...dose, letDose: undefined }, runs).dose;
      return statisticsOf({ values, voxelCount, unit });
    });
    return { name, voxels: voxelCount, dose: statistics };
  });
}
