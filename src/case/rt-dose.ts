// What a result records of its comparison with an RT Dose. Plain data.
import type { Statistics } from "./result.js";

export const SCALING_AIMS = ["rtDose", "prescription"] as const;

/** What `evaluate` can scale spot weights to. */
export type ScalingAim = (typeof SCALING_AIMS)[number];

/** How each notice begins that warns of a clinic's plan whose dose is not what the clinic says. */
export const MISMATCH = "The dose is far from";

export interface Scaling {
  to: ScalingAim;
  /** The result's weights are the given ones times this. */
  factor: number;
}

/** Doses are in the result's own unit: physical dose over the whole course, times the plan's `rbe`. */
export interface RtDoseComparison {
  /** The RT Dose's highest value in the voxels that are compared: the dose grid's, inside the contours and its own grid. */
  maximum: number;
  /** How many of those get at least a tenth of that. The figures below are over them. */
  voxels: number;
  /** Of our dose less the RT Dose. */
  difference: { mean: number; rms: number };
  /** The median of our dose over the RT Dose, where that is at least half its maximum. */
  ratio: number;
  /** `percent` is of `maximum`. */
  gamma: { percent: number; mm: number; passPercent: number }[];
  /** The RT Dose's own statistics. It counts as 0 in the part of a structure that its grid does not cover. */
  structures: { name: string; dose: Statistics; coveredPercent: number }[];
}
