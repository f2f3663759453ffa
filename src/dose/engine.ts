// From a CT and beams to influence matrices.
import type { Beam } from "../case/beams.js";
import { type Grid, tilingOf } from "../case/grid.js";
import type { Influence, Matrices, MatrixNeeds, Scenario } from "../case/influence.js";
import { freeMatrices } from "../case/influence.js";
import { InputError } from "../errors.js";
import { appendField, type Field, type Perturbation } from "../wasm/dose-pencil.js";
import { requireMemory } from "../wasm/heap.js";
import { MatrixBuilder, type TileMatrix } from "../wasm/matrix.js";
import { type AimedBeam, interiorOf, traceField } from "./field.js";
import { doseGridOver } from "./geometry.js";
import { type Medium, mediumOf } from "./medium.js";
import { PencilMaker } from "./pencils.js";
import { placeBeams } from "./placement.js";
import type { Recipe } from "./recipe.js";
import { NOMINAL, type PlanningError, planningErrorsOf } from "./scenarios.js";
import { startTask, type Task } from "./task.js";

/** A and C take about 6.5 bytes for each non-zero of A, and a solver needs room beside them. */
const BYTES_PER_NON_ZERO = 8;
const SURVEY_GRID_MM = 8;
const SURVEY_SPOTS = 400;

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
  { anatomy, stoppingPower, machine, lateral, grid, spots }: Recipe,
  errors: readonly Perturbation[],
): Promise<{ fields: Field[]; beams: readonly Beam[]; notices: string[] }> {
  const medium = mediumOf(anatomy, stoppingPower);
  try {
    const beams = "settings" in spots ? await placeBeams(task, medium, machine, grid, spots) : spots;
    const maker = new PencilMaker(machine, lateral);
    const aimed: AimedBeam[] = [];
    for (const [index, beam] of beams.entries()) {
      aimed.push({ beam, pencils: await maker.pencilsOf(task, medium, beam, index), withHalo: lateral === "double" });
    }
    await requireRoom(task, medium, aimed, grid);
    const fields = await fieldsOn(task, medium, aimed, grid, errors);
    return { fields, beams, notices: [...medium.notices, ...maker.notices] };
  } finally {
    medium.free();
  }
}

async function fieldsOn(
  task: Task,
  medium: Medium,
  aimed: readonly AimedBeam[],
  grid: Grid,
  errors: readonly Perturbation[],
): Promise<Field[]> {
  const interior = interiorOf(medium.anatomy, grid);
  const fields: Field[] = [];
  for (const beam of aimed) fields.push(await traceField(task, medium, interior, beam, [NOMINAL, ...errors]));
  return fields;
}

/** Refuses a problem that cannot fit. Its size is scaled up from a sample of the spots on a coarse grid. */
async function requireRoom(task: Task, medium: Medium, aimed: readonly AimedBeam[], grid: Grid): Promise<void> {
  const spotCount = aimed.reduce((sum, { pencils }) => sum + pencils.length, 0);
  if (spotCount === 0) throw new InputError("The input's beams have no spots. Give the plan its own beams.");
  const spots = new Uint8Array(spotCount);
  // Multiples of the golden ratio never fall into step with the layers of a ray.
  for (let i = 0; i < SURVEY_SPOTS; i++) spots[Math.floor(((i * 0.6180339887) % 1) * spotCount)] = 1;
  const fields = await fieldsOn(task, medium, aimed, doseGridOver(medium.anatomy.grid, SURVEY_GRID_MM), []);
  const { dose } = await matricesOf(task, fields, NOMINAL, { letDose: false, spots });
  dose.free();
  const voxelsInEach = grid.spacingMm.reduce((count, mm) => (count * SURVEY_GRID_MM) / mm, 1);
  const nonZeros = (dose.nonZeros * voxelsInEach * spotCount) / spots.reduce((sum, taken) => sum + taken, 0);
  const millions = Number((nonZeros / 1e6).toPrecision(2)).toLocaleString("en");
  const size = `${spotCount.toLocaleString("en")} spots and about ${millions} million non-zeros`;
  requireMemory(BYTES_PER_NON_ZERO * nonZeros, `A problem of ${size}`);
}

async function matricesOf(
  task: Task,
  fields: readonly Field[],
  error: Perturbation,
  { letDose, tiles, spots }: Omit<MatrixNeeds, "team">,
): Promise<Matrices> {
  const tiling = tilingOf(fields[0].grid);
  const spotCount = fields.reduce((sum, { pencils }) => sum + pencils.length, 0);
  const builders: MatrixBuilder[] = [];
  const made: TileMatrix[] = [];
  try {
    while (builders.length < (letDose ? 2 : 1)) builders.push(new MatrixBuilder(task.team, tiling, spotCount));
    let first = 0;
    const wanted = {
      tiles: tiles ?? new Uint8Array(tiling.tileCount).fill(1),
      spot: (index: number): boolean => spots?.[first + index] !== 0,
    };
    for (const field of fields) {
      for (const _ of appendField(task.team, field, error, wanted, builders)) await task.breathe();
      first += field.pencils.length;
    }
    for (const builder of builders) made.push(builder.finish());
    return { dose: made[0], letDose: made[1] };
  } catch (fault) {
    for (const matrix of made) matrix.free();
    for (const builder of builders) builder.abandon();
    throw fault;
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
