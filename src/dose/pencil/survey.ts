// How large a problem will be, from a sample of its spots on a coarse grid.
import { resampleStructure } from "../../case/resample.js";
import { holds, NO_RUNS, union } from "../../case/runs.js";
import { InputError } from "../../platform/errors.js";
import { requireMemory } from "../../wasm/heap.js";
import { doseGridOver } from "../geometry.js";
import type { Medium } from "../medium.js";
import type { Recipe } from "../recipe.js";
import { evenSample } from "../sampling.js";
import { NOMINAL, planningErrorsOf } from "../scenarios.js";
import type { Task } from "../task.js";
import { type AimedBeam, traceFields } from "./field.js";
import { matricesOf } from "./matrices.js";

const SURVEY_GRID_MM = 8;
const SURVEY_SPOTS = 400;
/** A and C take about 6.5 bytes for each non-zero of A, and a solver needs room beside them. */
const BYTES_PER_NON_ZERO = 8;
/** The least that a solver keeps for each non-zero of another scenario, in the structures of robust goals. */
const BYTES_PER_ROBUST_NON_ZERO = 3;

/** Refuses a problem that cannot fit, before anything large is allocated. */
export async function requireRoom(
  task: Task,
  medium: Medium,
  aimed: readonly AimedBeam[],
  recipe: Recipe,
): Promise<void> {
  const { anatomy, robustStructures } = recipe;
  const spotCount = aimed.reduce((sum, { pencils }) => sum + pencils.length, 0);
  if (spotCount === 0) throw new InputError("The input's beams have no spots. Give the plan its own beams.");
  const sample = new Set(evenSample(spotCount, SURVEY_SPOTS));
  const spots = new Uint8Array(spotCount).map((_, spot) => Number(sample.has(spot)));
  const grid = doseGridOver(anatomy.grid, SURVEY_GRID_MM);
  const robust = robustStructures.reduce(
    (all, { voxels }) => union(all, resampleStructure(voxels, anatomy.grid, grid)),
    NO_RUNS,
  );
  const fields = await traceFields(task, medium, aimed, grid, [NOMINAL]);
  const { dose } = await matricesOf(task, fields, NOMINAL, { letDose: false, spots });
  let robustNonZeros = 0;
  try {
    if (robust.length > 0)
      for (const { rows } of dose.unpack()) robustNonZeros += rows.filter((row) => holds(robust, row)).length;
  } finally {
    dose.free();
  }
  const scale = recipe.grid.spacingMm.reduce((product, mm) => (product * SURVEY_GRID_MM) / mm, spotCount / sample.size);
  const errorCount = robustNonZeros > 0 ? planningErrorsOf(recipe.robustness).length : 0;
  const millions = Number(((scale * dose.nonZeros) / 1e6).toPrecision(2)).toLocaleString("en");
  requireMemory(
    scale * (BYTES_PER_NON_ZERO * dose.nonZeros + BYTES_PER_ROBUST_NON_ZERO * robustNonZeros * errorCount),
    `A problem of ${spotCount.toLocaleString("en")} spots and about ${millions} million non-zeros` +
      (errorCount > 0 ? ` in each of ${errorCount + 1} scenarios` : ""),
  );
}
