import { PACES, type Pace, SWEEP } from "./tuning.js";

export function paceFor(spotCount: number, nearOptimum: boolean = false): Pace {
  if (spotCount < SWEEP.fewSpots) return PACES.exhaustive;
  return nearOptimum ? PACES.brisk : PACES.steady;
}
