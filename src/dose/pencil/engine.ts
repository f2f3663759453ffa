// The pencil beam: each spot's curves in water, stretched to each voxel's water-equivalent depth.
import type { Calculator, Engine, Setup } from "../engine.js";
import type { Task } from "../task.js";
import { type AimedBeam, traceFields } from "./field.js";
import { doseOf, matricesOf } from "./matrices.js";
import { PencilMaker } from "./pencils.js";
import { requireRoom } from "./survey.js";

export const PENCIL_BEAM: Engine = {
  describe: ({ machine, lateral }): string => `${machine.name}, ${lateral} Gaussian`,
  setUp,
};

/** Scenarios reuse the nominal depths: a shift of a few mm turns the rays too little to change them. */
async function setUp(task: Task, { recipe, medium, beams, errors, forMatrices }: Setup): Promise<Calculator> {
  const { machine, lateral, grid } = recipe;
  const maker = new PencilMaker(machine, lateral);
  const aimed: AimedBeam[] = [];
  for (const [index, beam] of beams.entries()) {
    aimed.push({ beam, pencils: await maker.pencilsOf(task, medium, beam, index), withHalo: lateral === "double" });
  }
  if (forMatrices) await requireRoom(task, medium, aimed, recipe);
  const fields = await traceFields(task, medium, aimed, grid, errors);
  return {
    notices: [...maker.notices],
    matrices: (task, error, needs) => matricesOf(task, fields, error, needs),
    dose: (task, error, weights) => doseOf(task, fields, error, weights),
  };
}
