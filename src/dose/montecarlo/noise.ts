// How many histories a run takes, which random numbers it draws, and how much noise is left.
import type { Grid } from "../../case/grid.js";
import type { TiledDose } from "../../case/influence.js";

/** A short run on a coarse grid, which tells how many histories a plan needs. */
export const PILOT = { gridMm: 4, histories: 100_000, seed: 0 } as const;
/** By default, a run has enough histories for this uncertainty, within these limits. */
const DEFAULT = { uncertainty: 0.01, leastHistories: 200_000, mostHistories: 40_000_000 } as const;
/** In a round of correction, each error scenario gets this share of the nominal one's histories. */
export const SCENARIO_SHARE = 0.25;
/** Likewise for a shortlist's columns, which no smoothing helps. */
export const SHORTLIST_SCENARIO_SHARE = 0.5;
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
export function historiesFor(pilot: TiledDose, { spacingMm: [x, y, z] }: Grid): number {
  const finer = PILOT.gridMm ** 2 / Math.cbrt(x * y * z) ** 2;
  const needed = PILOT.histories * finer * (uncertaintyOf([pilot]) / DEFAULT.uncertainty) ** 2;
  return Number(Math.min(Math.max(needed, DEFAULT.leastHistories), DEFAULT.mostHistories).toPrecision(2));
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
export function derivedSeed(seed: number, purpose: "beam" | "round", index: number): number {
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
