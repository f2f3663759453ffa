import type { Case } from "../../case/case.js";
import type { Grid } from "../../case/grid.js";
import type { Problem } from "../../case/problem.js";
import type { Result } from "../../case/result.js";
import { volumesOf } from "../../evaluate/volumes.js";
import { column, type PlainStruct } from "../../io/mat/build.js";
import type { MatValue } from "../../io/mat/value.js";
import { writeMat } from "../../io/mat/write.js";
import { cubeOf } from "../../io/matrad/grids.js";
import { physicsStruct } from "../../io/matrad/physics.js";
import { withResult } from "../../problem/of-result.js";
import type { TaskOptions } from "../../problem/prepare.js";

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
  const letoptPhysics = result.physics && physicsStruct(result.physics);
  yield* writeMat({ resultGUI: { ...resultGUI, letoptPhysics } }, { signal: options.signal });
}

function resultGuiOf(problem: Problem, weights: number[]): PlainStruct {
  const { plan, patient, influence } = problem;
  const fraction = (dose: number): Problem => ({
    ...problem,
    plan: { ...plan, rbe: 1, prescription: { ...plan.prescription, dose, fractions: 1 } },
  });
  const { dose, bio } = volumesOf(fraction(plan.prescription.dose), weights);
  const highestGy = dose.reduce((highest, value) => Math.max(highest, value), 0);
  // Our LET fades below 1% of the prescription. With this one, it is exact wherever matRad shows it.
  const lets = volumesOf(fraction(highestGy || 1), weights).let?.map((value, i) =>
    dose[i] > LET_THRESHOLD * highestGy ? value : 0,
  );
  const onCt = (values: Float32Array, scale: number = 1): MatValue =>
    cubeOf(
      patient.grid,
      patient.grid && influence.grid
        ? interpolated(values, scale, influence.grid, patient.grid)
        : values.map((value) => scale * value),
    );
  return {
    w: column(weights),
    physicalDose: onCt(dose),
    RBExDose: plan.rbe === 1 ? undefined : onCt(dose, plan.rbe),
    LET: lets && onCt(lets),
    bioDose: bio ? onCt(bio) : undefined,
  };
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
