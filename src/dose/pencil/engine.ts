// The pencil beam: each spot's curves in water, stretched to each voxel's water-equivalent depth.
import type { TiledDose } from "../../case/influence.js";
import type { LetKind } from "../../case/physics.js";
import { onMachine } from "../aim.js";
import { ANALYTIC_MACHINE } from "../analytic-machine.js";
import type { Calculator, Engine, Setup } from "../engine.js";
import { withCurves } from "../montecarlo/water-curves.js";
import type { Task } from "../task.js";
import { type AimedBeam, traceFields } from "./field.js";
import { beamDosesOf, matricesOf } from "./matrices.js";
import { PencilMaker } from "./pencils.js";
import { requireRoom } from "./survey.js";

export const PENCIL_BEAM: Engine = {
  describe: ({ machine, lateral }): string => `${machine.name}, ${lateral} Gaussian`,
  letOf,
  setUp,
};

function letOf({ machine }: Setup["recipe"]): LetKind {
  if (machine === ANALYTIC_MACHINE) return "primaries";
  return machine.library ? "allProtons" : "machine";
}

/** Scenarios reuse the nominal depths: a shift of a few mm turns the rays too little to change them. */
async function setUp(task: Task, { recipe, medium, beams, errors, weights }: Setup): Promise<Calculator> {
  const { machine, lateral, grid } = recipe;
  const energiesMeV = new Set(beams.flatMap(({ spots }) => spots.map(({ energyMeV }) => energyMeV)));
  const maker = new PencilMaker(await withCurves(task, machine, energiesMeV), lateral);
  const aimed: AimedBeam[] = [];
  for (const [index, beam] of beams.map((given) => onMachine(given, machine)).entries()) {
    aimed.push({ beam, pencils: await maker.pencilsOf(task, medium, beam, index), withHalo: lateral === "double" });
  }
  if (!weights) await requireRoom(task, medium, aimed, recipe);
  const fields = await traceFields(task, medium, aimed, grid, errors);
  return {
    notices: [...maker.notices],
    matrices: (task, error, needs) => matricesOf(task, fields, error, needs),
    shortlistMatrices: (task, error, spots, needs) => matricesOf(task, fields, error, { ...needs, spots }),
    async beamDoses(task, error, plans): Promise<TiledDose[][]> {
      const doses: TiledDose[][] = [];
      for (const weights of plans) doses.push(await beamDosesOf(task, fields, error, weights));
      return doses;
    },
  };
}
