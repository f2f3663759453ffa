// From a CT and beams to influence matrices.
import type { Beam } from "../case/beams.js";
import { tilingOf } from "../case/grid.js";
import { freeMatrices, type Influence, type Matrices, type MatrixNeeds, type Scenario } from "../case/influence.js";
import { mediumOf } from "./medium.js";
import { type AimedBeam, traceFields } from "./pencil/field.js";
import type { Field, Perturbation } from "./pencil/kernel.js";
import { matricesOf } from "./pencil/matrices.js";
import { PencilMaker } from "./pencil/pencils.js";
import { placeBeams } from "./placement.js";
import type { Recipe } from "./recipe.js";
import { NOMINAL, type PlanningError, planningErrorsOf } from "./scenarios.js";
import { requireRoom } from "./survey.js";
import { startTask, type Task } from "./task.js";

export async function computeInfluence(
  task: Task,
  recipe: Recipe,
): Promise<{ influence: Influence; notices: string[] }> {
  const { grid, machine } = recipe;
  const tiling = tilingOf(grid);
  const errors = planningErrorsOf(recipe.robustness);
  const { fields, beams, notices } = await traceBeams(task, recipe, errors);
  const beamOfSpot = Int32Array.from(beams.flatMap(({ spots }, beam) => spots.map(() => beam)));
  const influence = {
    grid,
    tiling,
    spotCount: beamOfSpot.length,
    nominal: await matricesOf(task, fields, NOMINAL, { letDose: true }),
    scenarios: errors.map((error) => scenarioOf(fields, error)),
    beams,
    beamOfSpot,
    machine: `${machine.name}, ${recipe.lateral} Gaussian`,
  };
  return { influence, notices };
}

/** All that needs the CT, which is freed before the matrices are made. */
async function traceBeams(
  task: Task,
  recipe: Recipe,
  errors: readonly Perturbation[],
): Promise<{ fields: Field[]; beams: readonly Beam[]; notices: string[] }> {
  const { anatomy, stoppingPower, machine, lateral, grid, spots } = recipe;
  const medium = mediumOf(anatomy, stoppingPower);
  try {
    const beams = "settings" in spots ? await placeBeams(task, medium, machine, grid, spots) : spots;
    const maker = new PencilMaker(machine, lateral);
    const aimed: AimedBeam[] = [];
    for (const [index, beam] of beams.entries()) {
      aimed.push({ beam, pencils: await maker.pencilsOf(task, medium, beam, index), withHalo: lateral === "double" });
    }
    await requireRoom(task, medium, aimed, recipe);
    const fields = await traceFields(task, medium, aimed, grid, [NOMINAL, ...errors]);
    return { fields, beams, notices: [...medium.notices, ...maker.notices] };
  } finally {
    medium.free();
  }
}

/** Computed anew each time from the nominal depths. A shift of a few mm turns the rays too little to change them. */
function scenarioOf(fields: readonly Field[], error: PlanningError): Scenario {
  return {
    name: error.name,
    shiftMm: error.shiftMm,
    rangePercent: error.rangePercent,
    async withMatrices<T>(needs: MatrixNeeds, use: (matrices: Matrices) => T | Promise<T>): Promise<T> {
      const matrices = await matricesOf(startTask(needs), fields, error, needs);
      try {
        return await use(matrices);
      } finally {
        freeMatrices(matrices);
      }
    },
    free(): void {},
  };
}
