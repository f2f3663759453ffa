import { type Goal, isObjective, residualRange, SHAPES } from "../plan/goal.js";
import type { Arena, Floats } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import type { Smoothing } from "./model.js";
import { rankOfCm3, rankOfVolume } from "./quantity.js";
import type { Sample } from "./sample.js";

/** What a goal makes of its sample's current values. */
export interface Penalty {
  /** mean(r²). With `smoothing`, also fills the sample's slopes and curvatures, for `weight` times that. */
  value(weight: number, smoothing?: Smoothing): number;
  /** The figure that a constraint bounds: a dose at a rank, a mean or an EUD. */
  achieved(): number;
}

export function penaltyFor(arena: Arena, goal: Goal, sample: Sample): Penalty {
  const { measure } = SHAPES[goal.type];
  return measure === "mean" || measure === "eud"
    ? new MeanPenalty(arena, goal, sample)
    : new VoxelPenalty(arena, goal, sample);
}

class VoxelPenalty implements Penalty {
  readonly #sample: Sample;
  readonly #side: number;
  readonly #lowest: number;
  readonly #highest: number;
  /** The goal is about the value at this rank. Voxels beyond it, on the side that counts, are exempt. */
  readonly #rank: number;
  readonly #exempts: boolean;
  /** The members that are not exempt; also scratch for finding them. */
  readonly #chosen: Floats;

  constructor(arena: Arena, goal: Goal, sample: Sample) {
    const shape = SHAPES[goal.type];
    const extremeRank = shape.side < 0 ? sample.voxelCount : 1;
    this.#sample = sample;
    this.#side = shape.side;
    [this.#lowest, this.#highest] = residualRange(shape);
    this.#rank = shape.measure === "dvh" ? dvhRankOf(goal, sample) : extremeRank;
    this.#exempts = this.#rank !== extremeRank;
    this.#chosen = arena.floats(this.#exempts || !isObjective(goal) ? sample.values.length : 0);
  }

  value(weight: number, smoothing?: Smoothing): number {
    const { values, tileCount, reference, voxelCount, slopes, curvatures, scale } = this.#sample;
    const perVoxel = weight / voxelCount;
    const reach = (smoothing?.reach ?? 0) * scale;
    const squares = kernels().voxelPenalty(
      values,
      this.#activeSet(),
      tileCount,
      reference,
      this.#lowest,
      this.#highest,
      perVoxel,
      reach,
      smoothing ? slopes : 0,
      curvatures,
    );
    return squares / voxelCount;
  }

  achieved(): number {
    const { values, members, tileCount } = this.#sample;
    return kernels().valueAtRank(values, members, tileCount, this.#rank, this.#chosen);
  }

  #activeSet(): Floats {
    const { values, members, tileCount } = this.#sample;
    if (!this.#exempts) return members;
    const keepHot = this.#side < 0;
    const hotCount = keepHot ? this.#rank : this.#rank - 1;
    kernels().splitAtRank(values, members, tileCount, this.achieved(), hotCount, keepHot, this.#chosen);
    return this.#chosen;
  }
}

function dvhRankOf({ volume = 0, volumeCm3 }: Goal, sample: Sample): number {
  return volumeCm3 === undefined ? rankOfVolume(volume, sample.voxelCount) : rankOfCm3(volumeCm3, sample);
}

/** |r| is given the curvature of the parabola that touches it from above, with r taken as at least this. */
const LEAST_ABSOLUTE_RESIDUAL = 1e-4;
/** The curvature of an EUD grows without bound as a voxel's value goes to 0, so it is cut off at this share of the EUD. */
const LEAST_SHARE_OF_EUD = 0.05;

/** A penalty on the mean or the generalised EUD of a structure. */
export class MeanPenalty implements Penalty {
  /** The penalty's second derivative by the mean, as of the last `value` with smoothing. */
  curvature = 0;
  readonly #goal: Goal;
  readonly #sample: Sample;
  readonly #exponent: number;
  /** voxelCount·∂mean/∂v for each lane. */
  readonly #shares: Floats;
  #shift = 0;

  constructor(arena: Arena, goal: Goal, sample: Sample) {
    this.#goal = goal;
    this.#sample = sample;
    this.#exponent = SHAPES[goal.type].measure === "eud" ? (goal.exponent ?? 1) : 1;
    this.#shares = this.#exponent === 1 ? sample.members : arena.floats(sample.values.length);
  }

  value(weight: number, smoothing?: Smoothing): number {
    const mean = this.achieved();
    const { excess, residual } = this.#residual(mean);
    const { absolute } = SHAPES[this.#goal.type];
    const width = smoothing?.cornerWidth ?? 0;
    if (smoothing) {
      const reach = (smoothing.reach ?? 0) * this.#sample.scale;
      const kept = excess === residual ? 1 : Math.max(0, 1 - Math.abs(excess) / reach);
      this.curvature = absolute
        ? weight / Math.max(Math.abs(residual), width || LEAST_ABSOLUTE_RESIDUAL)
        : 2 * weight * kept;
      this.#writeSlopes(mean, this.curvature * residual, smoothing.exactMeans ? 0 : this.curvature);
    }
    if (!absolute) return residual ** 2;
    return Math.abs(residual) < width ? (residual ** 2 / width + width) / 2 : Math.abs(residual);
  }

  achieved(): number {
    const { values, members, tileCount, voxelCount } = this.#sample;
    return this.#exponent === 1
      ? kernels().memberSum(values, members, tileCount) / voxelCount
      : kernels().powerMean(values, members, tileCount, voxelCount, this.#exponent, this.#shares);
  }

  /** The step of the method of multipliers: the residual's shift becomes `factor` times the shifted residual. */
  updateShift(factor: number): void {
    this.#shift = factor * this.#residual(this.achieved()).residual;
  }

  /** Fills the sample's slopes with the gradient of the mean itself. */
  writeGradient(): void {
    this.#writeSlopes(this.achieved(), 1, 0);
  }

  #residual(mean: number): { excess: number; residual: number } {
    const [lowest, highest] = residualRange(SHAPES[this.#goal.type]);
    const excess = mean - this.#sample.reference + this.#shift;
    return { excess, residual: Math.min(Math.max(excess, lowest), highest) };
  }

  /** A mean couples all its voxels. Jensen's inequality bounds that by a curvature for each voxel alone. */
  #writeSlopes(mean: number, slope: number, curvature: number): void {
    const { values, tileCount, voxelCount, slopes, curvatures } = this.#sample;
    const bend = Math.max(0, slope * (this.#exponent - 1)) / voxelCount;
    const floor = Math.max(LEAST_SHARE_OF_EUD * mean, 1e-6);
    kernels().meanSlopes(
      values,
      this.#shares,
      tileCount,
      slope / voxelCount,
      curvature / voxelCount,
      bend,
      floor,
      slopes,
      curvatures,
    );
  }
}
