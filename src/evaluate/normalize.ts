// Scaling a plan to its prescription while it stays deliverable.
import type { Problem } from "../case/problem.js";
import { checkWeights, courseScaleOf, nominalRowsOf } from "../objective/doses.js";
import { withArena } from "../wasm/arena.js";
import { measureRegion, valuesAtVolumes } from "./distribution.js";
import { pointsOf } from "./points.js";

/** A hair above the prescription, so that the voxel is still covered on the input's own, unrounded matrix. */
const AIM = 1 + 4e-5;
const TOLERANCE = 1e-5;
/** Below this share of the prescription there is no coverage to scale. */
const NO_COVERAGE = 1e-6;
/** The search takes a handful of steps. Halving alone would exhaust a double within this many. */
const MOST_STEPS = 100;

export interface Normalized {
  weights: Float64Array;
  /** s in `max(s·x, g)`. */
  factor: number;
  /** Where no factor meets the aim: why not. The weights are then unchanged, and the user must be told. */
  notice?: string;
}

/** The used spots at `max(s·x, g)`, for the s at which the target's nominal D_volume is the prescription. */
export function normalize(problem: Problem, weights: ArrayLike<number>): Normalized {
  checkWeights(problem, weights);
  const { plan, minSpotWeights } = problem;
  const volume = plan.normalize?.volume ?? 95;
  const given = Float64Array.from(weights);
  const scaled = (factor: number): Float64Array =>
    given.map((weight, spot) => (weight > 0 ? Math.max(factor * weight, minSpotWeights[spot]) : 0));
  const unchanged = (reason: string): Normalized => ({
    weights: given,
    factor: 1,
    notice: `The plan is not normalised to D${volume}: ${reason}`,
  });

  const coverage = coverageOf(problem, given, volume);
  if (coverage < NO_COVERAGE) {
    return unchanged(
      `less than ${volume}% of "${plan.prescription.target}" gets any dose. Check that the spots cover it.`,
    );
  }
  // Dose is linear in the weights and minimum weights only add to it, so no larger factor is needed.
  const plain = AIM / coverage;
  if (given.every((weight, spot) => weight === 0 || plain * weight >= minSpotWeights[spot])) {
    return { weights: scaled(plain), factor: plain };
  }
  const excessAt = (factor: number): number => coverageOf(problem, scaled(factor), volume) - AIM;
  const floorExcess = excessAt(0);
  if (floorExcess > TOLERANCE) {
    const percent = (100 * (floorExcess + AIM)).toFixed(1);
    return unchanged(
      `even at their minimum weights the used spots give ${percent}% of the prescription. Lower minSpotWeight.`,
    );
  }
  const factor = rootOf(excessAt, floorExcess, plain);
  return { weights: scaled(factor), factor };
}

/** The target's D_volume over the prescription. */
function coverageOf(problem: Problem, weights: Float64Array, volume: number): number {
  const rows = nominalRowsOf(problem);
  const target = pointsOf(problem, problem.plan.prescription.target);
  return withArena((arena) => {
    const vectors = { name: "nominal", rows, dose: arena.floats(rows.length) };
    problem.influence.nominal.dose.forward(rows, arena.floats(weights), courseScaleOf(problem), vectors.dose);
    return measureRegion(problem, vectors, target, ["dose"], (dose) => valuesAtVolumes(dose, [volume])[0])[0];
  });
}

/** Where the continuous `f`, which never falls, crosses 0 between 0 and `high`: the Illinois form of false position. */
function rootOf(f: (x: number) => number, atZero: number, high: number): number {
  let kept = { x: 0, y: atZero };
  let last = { x: high, y: f(high) };
  for (let step = 0; Math.abs(last.y) > TOLERANCE; step++) {
    if (step === MOST_STEPS) throw new Error("The search for the normalisation factor did not converge.");
    const secant = last.x - (last.y * (last.x - kept.x)) / (last.y - kept.y);
    const x = (secant - kept.x) * (secant - last.x) < 0 ? secant : (kept.x + last.x) / 2;
    const y = f(x);
    kept = y > 0 === last.y > 0 ? { x: kept.x, y: kept.y / 2 } : last;
    last = { x, y };
  }
  return last.x;
}
