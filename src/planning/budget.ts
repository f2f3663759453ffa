// How many histories each Monte Carlo run of a planning gets.
import type { Grid } from "../case/grid.js";
import { doseGridOver } from "../dose/geometry.js";
import { MONTE_CARLO } from "./tuning.js";

/** A run's histories, times the squares of its uncertainty and its grid's spacing, are about constant for one target. */
const effortOf = (histories: number, percent: number, gridMm: number): number => histories * (percent * gridMm) ** 2;

/**
 * About how much of the dose voxels' noise is left at the CT's. Interpolating with the shares f and 1 − f leaves
 * f² + (1 − f)² of the variance of white noise. Maxima are found at the voxels with most of it, so it counts for less.
 */
function noiseLeftAt(ct: Grid, doseMm: number): number {
  const grid = doseGridOver(ct, doseMm);
  const variances = (["x", "y", "z"] as const).map((axis) => {
    const shares = ct[axis].map((mm) => (Math.abs(mm - grid[axis][0]) / doseMm) % 1);
    return shares.reduce((sum, share) => sum + share ** 2 + (1 - share) ** 2, 0) / shares.length;
  });
  return variances.reduce((product, variance) => product * variance) ** (1 / 3);
}

/** Where the recommended plan's run has fewer histories than its uncertainty calls for, all runs are cut alike. */
export class Budget {
  readonly #finalMm: number;
  readonly #noiseLeft: number;
  /** Of the recommended plan's run. */
  #finalHistories: number | undefined;
  #effort: number | undefined;

  constructor(ct: Grid, finalMm: number, finalHistories: number | undefined) {
    this.#finalMm = finalMm;
    this.#noiseLeft = noiseLeftAt(ct, finalMm);
    this.#finalHistories = finalHistories;
  }

  /** The uncertainty to be expected of the recommended plan's run. */
  get finalPercent(): number {
    return this.percentOf(this.#finalHistories ?? 0, this.#finalMm);
  }

  /** Takes the first run's uncertainty, which tells how many histories the others need. */
  learn(histories: number, gridMm: number, percent: number | null | undefined): void {
    this.#effort ??= effortOf(histories, this.#noiseLeft * (percent ?? 0), gridMm);
    const needed = this.#effort / effortOf(1, MONTE_CARLO.finalPercents.let, this.#finalMm);
    this.#finalHistories ??= Math.min(Math.max(needed, MONTE_CARLO.firstHistories), MONTE_CARLO.mostHistories);
  }

  historiesFor(percent: number, gridMm: number): number {
    if (this.#finalHistories === undefined) return MONTE_CARLO.firstHistories;
    const effort = effortOf(this.#finalHistories, MONTE_CARLO.finalPercents.let, this.#finalMm);
    return Math.ceil(Number((effort / effortOf(1, percent, gridMm)).toPrecision(2)));
  }

  percentOf(histories: number, gridMm: number): number {
    return Math.sqrt((this.#effort ?? 0) / effortOf(histories, 1, gridMm));
  }
}
