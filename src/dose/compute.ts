// From a recipe to influence matrices: places the spots if need be, and runs the engine.
import type { Beam } from "../case/beams.js";
import { tilingOf } from "../case/grid.js";
import { freeMatrices, type Influence, type Matrices, type MatrixNeeds, type Scenario } from "../case/influence.js";
import type { Calculator, Engine } from "./engine.js";
import { type Medium, mediumOf } from "./medium.js";
import { PENCIL_BEAM } from "./pencil/engine.js";
import { placeBeams } from "./placement.js";
import { type Recipe, settingsOf } from "./recipe.js";
import { NOMINAL, type PlanningError, planningErrorsOf } from "./scenarios.js";
import { startTask, type Task } from "./task.js";

export async function computeInfluence(
  task: Task,
  recipe: Recipe,
): Promise<{ influence: Influence; notices: string[] }> {
  const { grid } = recipe;
  const tiling = tilingOf(grid);
  const errors = planningErrorsOf(recipe.robustness);
  const { calculator, beams, notices } = await setUp(task, PENCIL_BEAM, recipe, [NOMINAL, ...errors]);
  const beamOfSpot = Int32Array.from(beams.flatMap(({ spots }, beam) => spots.map(() => beam)));
  const influence = {
    grid,
    tiling,
    spotCount: beamOfSpot.length,
    nominal: await calculator.matrices(task, NOMINAL, { letDose: true }),
    scenarios: errors.map((error) => scenarioOf(calculator, error)),
    beams,
    beamOfSpot,
    machine: PENCIL_BEAM.describe(recipe),
    engine: settingsOf(recipe),
  };
  return { influence, notices };
}

/** The spots that `computeInfluence` would give, without their dose. */
export async function computeSpots(task: Task, recipe: Recipe): Promise<readonly Beam[]> {
  const medium = mediumOf(recipe.anatomy, recipe.stoppingPower);
  try {
    return await beamsIn(task, medium, recipe);
  } finally {
    medium.free();
  }
}

async function beamsIn(task: Task, medium: Medium, { machine, grid, spots }: Recipe): Promise<readonly Beam[]> {
  return "settings" in spots ? placeBeams(task, medium, machine, grid, spots) : spots;
}

/** The steps that need the CT in Wasm memory. It is freed before the matrices are made, to leave them its room. */
async function setUp(
  task: Task,
  engine: Engine,
  recipe: Recipe,
  errors: readonly PlanningError[],
): Promise<{ calculator: Calculator; beams: readonly Beam[]; notices: string[] }> {
  const medium = mediumOf(recipe.anatomy, recipe.stoppingPower);
  try {
    const beams = await beamsIn(task, medium, recipe);
    const calculator = await engine.setUp(task, { recipe, medium, beams, errors, forMatrices: true });
    return { calculator, beams, notices: [...medium.notices, ...calculator.notices] };
  } finally {
    medium.free();
  }
}

/** A scenario's matrices are computed each time they are needed, because all of them would not fit in memory. */
function scenarioOf(calculator: Calculator, error: PlanningError): Scenario {
  return {
    name: error.name,
    shiftMm: error.shiftMm,
    rangePercent: error.rangePercent,
    async withMatrices<T>(needs: MatrixNeeds, use: (matrices: Matrices) => T | Promise<T>): Promise<T> {
      const matrices = await calculator.matrices(startTask(needs), error, needs);
      try {
        return await use(matrices);
      } finally {
        freeMatrices(matrices);
      }
    },
    free(): void {},
  };
}
