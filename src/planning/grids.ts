import { GRIDS } from "./tuning.js";

/** The wanted spacing, or the next coarser on which the spots' matrices are not too large. */
export function solverGridOf(wantedMm: number, spotCount: number, mostNonZeros: number): number {
  const finestMm = Math.cbrt((spotCount * GRIDS.spotVolumeMm3) / mostNonZeros);
  return finestMm <= wantedMm ? wantedMm : GRIDS.stepMm * Math.ceil(finestMm / GRIDS.stepMm);
}
