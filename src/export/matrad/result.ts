import { memoized } from "../../case/cache.js";
import type { Case } from "../../case/case.js";
import type { Grid } from "../../case/grid.js";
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
import { isRbeModel, quantityOf } from "./goals.js";
import { asciiJson } from "./json.js";

/** matRad shows LET only from this share of the highest dose on. */
const LET_THRESHOLD = 0.01;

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
  const fraction = (dose: number = plan.prescription.dose): Problem => ({
    ...problem,
    plan: { ...plan, rbe: 1, prescription: { ...plan.prescription, dose, fractions: 1 } },
  });
  const onCt = (values: Float32Array, scale: number = 1): MatValue =>
    cubeOf(
      patient.grid,
      patient.grid && influence.grid
        ? interpolated(values, scale, influence.grid, patient.grid)
        : values.map((value) => scale * value),
    );
  const { dose, bio } = volumesOf(fraction(), weights);
  const highestGy = dose.reduce((highest, value) => Math.max(highest, value), 0);
  const model = bio
    ? [quantityOf(plan), ...plan.objectives.map(({ quantity }) => quantity)].find(isRbeModel)
    : undefined;

  const cubesOf = (suffix: string, own: number[]): PlainStruct => {
    const physical = volumeOf(fraction(), own, "dose");
    // Our LET fades below 1% of the prescription. With this one, it is exact wherever matRad shows it.
    const lets =
      bio &&
      volumeOf(fraction(highestGy || 1), own, "let").map((value, i) =>
        physical[i] > LET_THRESHOLD * highestGy ? value : 0,
      );
    const constant = plan.rbe === 1 ? undefined : onCt(physical, plan.rbe);
    return {
      [`physicalDose${suffix}`]: onCt(physical),
      [`RBExDose${suffix}`]: model ? onCt(weightedDoseOf(fraction(), own, model)) : constant,
      [`LET${suffix}`]: lets ? onCt(lets) : undefined,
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

/** The neighbours of each point among the rising `centres`, and their shares. A point beyond them has none. */
function neighboursOf(centres: Float64Array, points: Float64Array): { index: number; share: number }[][] {
  const roundingMm = 1e-6;
  return Array.from(points, (point) => {
    const above = centres.findIndex((centre) => centre >= point - roundingMm);
    if (above >= 0 && centres[above] <= point + roundingMm) return [{ index: above, share: 1 }];
    if (above <= 0) return [];
    const share = (point - centres[above - 1]) / (centres[above] - centres[above - 1]);
    return [
      { index: above - 1, share: 1 - share },
      { index: above, share },
    ];
  });
}

/** Trilinear, and 0 outside the dose grid, as in matRad. Lines without dose are never touched, so they cost no memory. */
function interpolated(values: Float32Array, scale: number, from: Grid, to: Grid): Float32Array {
  const [xs, ys, zs] = (["x", "y", "z"] as const).map((axis) => neighboursOf(from[axis], to[axis]));
  const cube = new Float32Array(xs.length * ys.length * zs.length);
  const line = new Float64Array(from.y.length);
  for (const [iz, planes] of zs.entries()) {
    for (const [ix, lines] of xs.entries()) {
      line.fill(0);
      for (const z of planes) {
        for (const x of lines) {
          const [start, share] = [line.length * (x.index + from.x.length * z.index), scale * x.share * z.share];
          for (let i = 0; i < line.length; i++) line[i] += share * values[start + i];
        }
      }
      if (!line.some((value) => value !== 0)) continue;
      const start = ys.length * (ix + xs.length * iz);
      for (let iy = 0; iy < ys.length; iy++)
        for (const { index, share } of ys[iy]) cube[start + iy] += share * line[index];
    }
  }
  return cube;
}
