// A result's volumes on the CT's grid, as matRad shows them.
import type { Grid } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import { volumeOf } from "../evaluate/volumes.js";

/** matRad shows LET only from this share of the highest dose on. */
const LET_THRESHOLD = 0.01;

/** The problem whose doses are physical, and for one fraction. */
export function oneFractionOf(problem: Problem, prescribedGy: number = problem.plan.prescription.dose): Problem {
  const { plan } = problem;
  return {
    ...problem,
    plan: { ...plan, rbe: 1, prescription: { ...plan.prescription, dose: prescribedGy, fractions: 1 } },
  };
}

export const highestOf = (values: Float32Array): number =>
  values.reduce((highest, value) => Math.max(highest, value), 0);

/** On the dose grid. `highestGy` is the whole plan's highest physical dose in one fraction. */
export function shownLetOf(problem: Problem, weights: number[], highestGy: number): Float32Array {
  const physical = volumeOf(oneFractionOf(problem), weights, "dose");
  // Our LET fades below 1% of the prescription. With this one, it is exact wherever matRad shows it.
  const lets = volumeOf(oneFractionOf(problem, highestGy || 1), weights, "let");
  return lets.map((value, i) => (physical[i] > LET_THRESHOLD * highestGy ? value : 0));
}

/** `values` times `scale`, from the dose grid to the CT's. Both run along y first, then x, then z. */
export function onCtGrid({ patient, influence }: Problem, values: Float32Array, scale: number = 1): Float32Array {
  return patient.grid && influence.grid
    ? interpolated(values, scale, influence.grid, patient.grid)
    : values.map((value) => scale * value);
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
