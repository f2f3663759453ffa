import { memoized } from "../../case/cache.js";
import type { Case } from "../../case/case.js";
import type { Problem } from "../../case/problem.js";
import type { Result } from "../../case/result.js";
import { volumeOf, volumesOf } from "../../evaluate/volumes.js";
import { column, type PlainStruct } from "../../io/mat/build.js";
import type { MatValue } from "../../io/mat/value.js";
import { writeMat } from "../../io/mat/write.js";
import { cubeOf } from "../../io/matrad/grids.js";
import { physicsStruct } from "../../io/matrad/physics.js";
import type { RbeModel } from "../../plan/plan.js";
import { withResult } from "../../problem/of-result.js";
import type { TaskOptions } from "../../problem/prepare.js";
import { highestOf, onCtGrid, oneFractionOf, shownLetOf } from "../ct-cubes.js";
import { isRbeModel, quantityOf } from "./goals.js";
import { asciiJson } from "./json.js";

/** The bytes of a MAT file with the result as matRad's `resultGUI`: the weights, and one fraction's cubes on the CT grid. */
export async function* writeResultMat(
  patientCase: Case,
  result: Result,
  options: TaskOptions = {},
): AsyncIterable<Uint8Array> {
  const resultGUI = await withResult(patientCase, result, options, async (problem) =>
    resultGuiOf(problem, result.weights),
  );
  const { plan, beams, engine, input, physics } = result;
  const letoptPhysics = physics && physicsStruct(physics);
  // With this, `--weights result.mat` knows the weights' spots as it would from result.json.
  const letoptResult = asciiJson({ plan, beams, engine, input });
  yield* writeMat({ resultGUI: { ...resultGUI, letoptPhysics, letoptResult } }, { signal: options.signal });
}

function resultGuiOf(problem: Problem, weights: number[]): PlainStruct {
  const { plan, patient, influence } = problem;
  const fraction = oneFractionOf(problem);
  const onCt = (values: Float32Array, scale?: number): MatValue =>
    cubeOf(patient.grid, onCtGrid(problem, values, scale));
  const { dose, bio } = volumesOf(fraction, weights);
  const highestGy = highestOf(dose);
  const model = bio
    ? [quantityOf(plan), ...plan.objectives.map(({ quantity }) => quantity)].find(isRbeModel)
    : undefined;

  const cubesOf = (suffix: string, own: number[]): PlainStruct => {
    const physical = volumeOf(fraction, own, "dose");
    const constant = plan.rbe === 1 ? undefined : onCt(physical, plan.rbe);
    return {
      [`physicalDose${suffix}`]: onCt(physical),
      [`RBExDose${suffix}`]: model ? onCt(weightedDoseOf(fraction, own, model)) : constant,
      [`LET${suffix}`]: bio ? onCt(shownLetOf(problem, own, highestGy)) : undefined,
    };
  };
  const beamOfSpot = influence.beamOfSpot ?? [];
  const ofBeams = [...new Set(beamOfSpot)].map((beam) =>
    cubesOf(
      `_beam${beam + 1}`,
      weights.map((weight, spot) => (beamOfSpot[spot] === beam ? weight : 0)),
    ),
  );
  return Object.assign(
    { w: column(weights), ...cubesOf("", weights), bioDose: bio ? onCt(bio) : undefined },
    ...ofBeams,
  );
}

/** Each voxel takes the α/β of the smallest structure that holds it. */
function weightedDoseOf(problem: Problem, weights: number[], model: RbeModel): Float32Array {
  const { patient, regions, alphaBetaGyOf } = problem;
  const volumeAt = memoized((alphaBetaGy: number) => volumeOf(problem, weights, model, alphaBetaGy));
  const names = patient.structures.toSorted((a, b) => b.voxels.length - a.voxels.length).map(({ name }) => name);
  const weighted = volumeAt(alphaBetaGyOf(names[0])).slice();
  for (const name of names.slice(1)) {
    const [runs, own] = [regions.runsOf(name), volumeAt(alphaBetaGyOf(name))];
    for (let at = 0; at < runs.length; at += 2) weighted.set(own.subarray(runs[at], runs[at + 1]), runs[at]);
  }
  return weighted;
}
