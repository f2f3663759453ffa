// How many histories a run takes, which random numbers it draws, and how much noise is left.
import type { Grid } from "../../case/grid.js";
import type { TiledDose } from "../../case/influence.js";
import type { Recipe } from "../recipe.js";
import { varianceLeftOn } from "./denoise.js";

/** A short run on a coarse grid, which tells how many histories a plan needs. */
export const PILOT = { gridMm: 4, histories: 100_000, seed: 0 } as const;
/** By default, a plain run has enough histories for this uncertainty. */
const USUAL_UNCERTAINTY = 0.01;
const DEFAULT_HISTORIES = { least: 200_000, mostPlain: 40_000_000, mostDenoised: 60_000_000 } as const;
/**
 * A shortlist's columns get `share` of the histories of the run that judges. Any spot may gain weight, so `evenShare` of
 * them go to all alike. Neither run can share them by the very weights of each plan, which raises the variance by `excess`.
 */
export const SHORTLIST = { share: 0.8, evenShare: 0.4, excess: 2 } as const;
/** With fewer histories, in all or for each spot, a solver would fit its columns' noise and miss its limits. */
const LEAST_TO_SOLVE_ON = { inAll: 2_000_000, forEachSpot: 2500 } as const;

/** For all of a shortlist's columns together. */
export function shortlistHistoriesOf(judging: number, weights: Float64Array): number {
  const count = weights.filter((weight) => weight > 0).length;
  return Math.max(SHORTLIST.share * judging, LEAST_TO_SOLVE_ON.inAll, LEAST_TO_SOLVE_ON.forEachSpot * count);
}
/** Of the nominal scenario's histories, what an error scenario gets where the dose is denoised. */
export const SCENARIO_SHARE = 0.25;
/** For each column of a matrix. */
const SPOT_HISTORIES = { least: 100, usual: 10_000 } as const;

/**
 * The root mean square of the voxels' standard errors over their mean dose, where the beams together give more than
 * half of the highest dose. Tiles, not voxels, are compared with that level, so that noise hardly picks its own.
 */
function uncertaintyOf(beams: readonly TiledDose[]): number {
  const [doses, variances, counts] = [0, 1, 2].map(() => new Float32Array(beams[0]?.reached.length ?? 0));
  for (const { reached, dose, variance } of beams) {
    for (let tile = 0, start = 0; tile < reached.length; start += 8 * reached[tile++]) {
      if (!reached[tile]) continue;
      let lanes = 0;
      for (let at = start; at < start + 8; at++) {
        doses[tile] += dose[at];
        variances[tile] += variance?.[at] ?? 0;
        if (dose[at] > 0) lanes++;
      }
      counts[tile] = Math.max(counts[tile], lanes);
    }
  }
  const level = doses.reduce((most, dose) => Math.max(most, dose), 0) / 2;
  let [dose, variance, voxels] = [0, 0, 0];
  for (let tile = 0; tile < doses.length; tile++) {
    if (doses[tile] <= level) continue;
    dose += doses[tile];
    variance += variances[tile];
    voxels += counts[tile];
  }
  return dose > 0 ? Math.sqrt(variance * voxels) / dose : 0;
}

export function uncertaintyPercentOf(beams: readonly TiledDose[]): number {
  return Number((100 * uncertaintyOf(beams)).toPrecision(2));
}

/** A voxel's relative variance falls with the number of protons that cross it, and so with its cross section. */
function varianceOfOneHistory(pilot: TiledDose, { spacingMm: [x, y, z] }: Grid): number {
  return (PILOT.histories * (uncertaintyOf([pilot]) * PILOT.gridMm) ** 2) / Math.cbrt(x * y * z) ** 2;
}

/** The histories of a run for given weights, unless the recipe has them, and what a shortlist then needs to know of the noise. */
export async function runSizeOf(
  { grid, histories: given, shortlistUncertainty }: Recipe,
  weights: Float64Array,
  pilot: () => Promise<TiledDose>,
): Promise<{ histories: number; planningUncertainty?: number }> {
  const sizeFor = (needed: number, most: number): number =>
    given ?? Number(Math.min(Math.max(needed, DEFAULT_HISTORIES.least), most).toPrecision(2));
  if (given && !shortlistUncertainty) return { histories: given };
  const plain = varianceOfOneHistory(await pilot(), grid);
  if (!shortlistUncertainty) return { histories: sizeFor(plain / USUAL_UNCERTAINTY ** 2, DEFAULT_HISTORIES.mostPlain) };
  const variance = plain * varianceLeftOn(grid) * SHORTLIST.excess;
  const needed = (variance * (1 + 1 / SHORTLIST.share)) / shortlistUncertainty ** 2;
  const histories = sizeFor(needed, DEFAULT_HISTORIES.mostDenoised);
  return {
    histories,
    planningUncertainty: Math.sqrt(variance / histories + variance / shortlistHistoriesOf(histories, weights)),
  };
}

/** Shares `total` histories among the spots with a weight: `evenShare` of them evenly, and the rest by the weights. */
export function historiesBySpot(weights: Float64Array, total: number, evenShare: number): Uint32Array {
  const count = weights.filter((weight) => weight > 0).length;
  const sum = weights.reduce((all, weight) => all + weight, 0);
  // An even number, so that the signs by which the noise is found cancel.
  return Uint32Array.from(weights, (weight) =>
    weight > 0 ? 2 * Math.ceil((total / 2) * (evenShare / count + ((1 - evenShare) * weight) / sum)) : 0,
  );
}

/** A matrix shares its histories evenly among the spots. */
export function spotHistoriesOf(histories: number | undefined, spotCount: number, notices: Set<string>): number {
  if (histories === undefined) return SPOT_HISTORIES.usual;
  const even = Math.round(histories / spotCount);
  if (even >= SPOT_HISTORIES.least) return even;
  notices.add(
    `${histories} histories are too few for ${spotCount} spots to share, so each got ${SPOT_HISTORIES.least}.`,
  );
  return SPOT_HISTORIES.least;
}

/** A seed for one part of the work. It has nothing in common with `seed`, or with the seeds next to that. */
export function derivedSeed(seed: number, purpose: "beam" | "shortlist", index: number): number {
  const mixed = (value: number): number => {
    const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return (twice ^ (twice >>> 16)) >>> 0;
  };
  return mixed(mixed(seed) + Math.imul(2 * index + (purpose === "beam" ? 1 : 2), 0x9e3779b1));
}

/** 32 bits that look random. */
export function hashOf(a: number, b: number): number {
  let bits = Math.imul(a + 1, 0x9e3779b1) ^ b;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** From 0 up to 1. */
export function hashedShare(a: number, b: number): number {
  return (hashOf(a, b) >>> 12) / 2 ** 20;
}
