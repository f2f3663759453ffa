import { InputError } from "../platform/errors.js";
import type { Influence } from "./influence.js";

/** Beyond this the products would overflow float32. */
const LARGEST_WEIGHT = 1e20;
/** Far above a double's rounding, and far below what changes a dose. */
const TOLERANCE = 1e-9;

export function checkSpotWeights(spotCount: number, weights: ArrayLike<number>): void {
  if (weights.length !== spotCount) {
    throw new InputError(
      `There are ${weights.length} weights for ${spotCount} spots. Use weights made for this case and its beams.`,
    );
  }
  for (let spot = 0; spot < spotCount; spot++) {
    if (weights[spot] >= 0 && weights[spot] <= LARGEST_WEIGHT) continue;
    throw new InputError(`weights[${spot}] is ${weights[spot]}. A weight must be a number from 0 to 1e20.`);
  }
}

/** Whether `weights` are `base` times one factor. */
export function isMultipleOf(base: Float64Array, weights: ArrayLike<number>, { orZero }: { orZero: boolean }): boolean {
  const heaviest = base.reduce((best, weight, spot) => (weight > base[best] ? spot : best), 0);
  const factor = base[heaviest] > 0 ? weights[heaviest] / base[heaviest] : 1;
  const isClose = (weight: number, spot: number): boolean =>
    Math.abs(weights[spot] - factor * weight) <= TOLERANCE * weights[spot];
  return (orZero || factor > 0) && base.every(isClose);
}

/** The first spot of each beam, and then the number of spots. */
export function beamStartsOf({ beams = [] }: Pick<Influence, "beams">): number[] {
  const starts = [0];
  for (const { spots } of beams) starts.push(starts[starts.length - 1] + spots.length);
  return starts;
}

/** Whether the matrices give the dose of these weights. Summed ones do only for their own, scaled beam by beam. */
export function holdsDoseOf(influence: Influence, weights: ArrayLike<number>): boolean {
  const { summedFor } = influence;
  if (!summedFor) return true;
  const [given, starts] = [Float64Array.from(weights), beamStartsOf(influence)];
  return starts
    .slice(1)
    .every((end, beam) =>
      isMultipleOf(summedFor.subarray(starts[beam], end), given.subarray(starts[beam], end), { orZero: true }),
    );
}
