// From a recipe to influence matrices: places the spots if need be, and runs the engine.
import type { Beam } from "../case/beams.js";
import type { EngineName } from "../case/engine-settings.js";
import { tilingOf } from "../case/grid.js";
import { freeMatrices, type Influence, type Matrices, type MatrixNeeds, type Scenario } from "../case/influence.js";
import { physicsOf } from "../case/physics.js";
import type { Calculator, Engine } from "./engine.js";
import { type Medium, mediumOf } from "./medium.js";
import { MONTE_CARLO } from "./montecarlo/engine.js";
import { foreignShifterNotices } from "./own-spots.js";
import { pathNotices } from "./path-checks.js";
import { PENCIL_BEAM } from "./pencil/engine.js";
import { placeBeams } from "./placement.js";
import { type Recipe, settingsOf } from "./recipe.js";
import { NOMINAL, type PlanningError, planningErrorsOf } from "./scenarios.js";
import { startTask, type Task } from "./task.js";

const ENGINES: Readonly<Record<EngineName, Engine>> = { pencil: PENCIL_BEAM, montecarlo: MONTE_CARLO };

export interface Computed {
  readonly influence: Influence;
  readonly notices: string[];
}

export async function computeInfluence(task: Task, recipe: Recipe): Promise<Computed> {
  const errors = planningErrorsOf(recipe.robustness);
  const { calculator, beams, notices } = await setUp(task, recipe, [NOMINAL, ...errors]);
  const influence = {
    ...describedBy(recipe, calculator, beams),
    nominal: await calculator.matrices(task, NOMINAL, { letDose: true }),
    scenarios: errors.map((error) => scenarioOf(calculator, error, task.onProgress)),
  };
  return { influence, notices };
}

/** All of an influence but its matrices. */
export function describedBy(
  recipe: Recipe,
  { histories, uncertaintyPercent = null }: Calculator,
  beams: readonly Beam[],
): Omit<Influence, "nominal" | "scenarios"> & Required<Pick<Influence, "physics">> {
  const { grid, engine } = recipe;
  const beamOfSpot = Int32Array.from(beams.flatMap(({ spots }, beam) => spots.map(() => beam)));
  return {
    grid,
    tiling: tilingOf(grid),
    spotCount: beamOfSpot.length,
    beams,
    beamOfSpot,
    machine: ENGINES[engine].describe(recipe),
    engine: settingsOf({ ...recipe, histories }),
    physics: { ...physicsOf(engine, ENGINES[engine].letOf(recipe)), uncertaintyPercent },
  };
}

/** The spots that `computeInfluence` would give, without their dose. */
export async function computeSpots(task: Task, recipe: Recipe): Promise<readonly Beam[]> {
  if (!("settings" in recipe.spots)) return recipe.spots;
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
export async function setUp(
  task: Task,
  recipe: Recipe,
  errors: readonly PlanningError[],
  weights?: Float64Array,
): Promise<{ calculator: Calculator; beams: readonly Beam[]; notices: string[] }> {
  // Refuses a grid with too many voxels before any work.
  tilingOf(recipe.grid);
  const medium = mediumOf(recipe.anatomy, recipe.stoppingPower);
  try {
    const beams = await beamsIn(task, medium, recipe);
    const calculator = await ENGINES[recipe.engine].setUp(task, { recipe, medium, beams, errors, weights });
    return {
      calculator,
      beams,
      notices: [
        ...medium.notices,
        ...pathNotices(medium, beams),
        ...foreignShifterNotices(beams, recipe.machine),
        ...calculator.notices,
      ],
    };
  } finally {
    medium.free();
  }
}

/** A scenario's matrices are computed each time they are needed, because all of them would not fit in memory. */
function scenarioOf(calculator: Calculator, error: PlanningError, onDoseProgress: Task["onProgress"]): Scenario {
  return {
    name: error.name,
    shiftMm: error.shiftMm,
    rangePercent: error.rangePercent,
    async withMatrices<T>(needs: MatrixNeeds, use: (matrices: Matrices) => T | Promise<T>): Promise<T> {
      const matrices = await calculator.matrices(startTask({ ...needs, onDoseProgress }), error, needs);
      try {
        return await use(matrices);
      } finally {
        freeMatrices(matrices);
      }
    },
    free(): void {},
  };
}
