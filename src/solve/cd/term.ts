import type { Term as PlanTerm } from "../../objective/cost.js";
import type { Model, Smoothing } from "../../objective/model.js";
import { MeanPenalty } from "../../objective/penalty.js";
import { limitOf, violationOf } from "../../objective/score.js";
import { type Goal, SHAPES } from "../../plan/goal.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import type { Point } from "./point.js";

/**
 * A goal as a descent sees it: weight·mean(q²), where q is the goal's residual after a shift. The shift is the
 * residual's Lagrange multiplier over twice the weight (multipliers.ts), and 0 until `updateShifts` is called.
 */
export interface Term {
  readonly goal: Goal;
  /** Its weight in F: 0 for a constraint. */
  readonly planWeight: number;
  /** Its weight when nothing softens it: `planWeight`, or infinity for a constraint and for the corner of |r|. */
  readonly fullWeight: number;
  /** Its weight in the merit. */
  weight: number;
  readonly voxelCount: number;
  /** The size of a typical value of its quantity. */
  readonly scale: number;
  /** The size of its goal's value, never 0. */
  readonly limit: number;
  /** Its share of F, as of the last evaluation. */
  readonly value: number;
  /** mean(q²), as of the last evaluation. */
  readonly meanSquare: number;
  /** The part of `value` that no weights can change, from voxels that no spot reaches. The merit leaves it out. */
  readonly floor: number;
  /** Returns its share of the merit. With a `model`, adds its slopes and curvatures to that. */
  evaluate(point: Point, smoothing: Smoothing, model?: Model): number;
  /** By what share of `limit` the goal is missed. */
  violationAt(point: Point): number;
  /** mean(|q|), for the point of the last evaluation. */
  meanResidual(): number;
  /** shift ← factor·q, for the point of the last evaluation. */
  updateShifts(factor: number): void;
}

/** A term that reads its voxels from the point's d and e. */
export class SampledTerm implements Term {
  readonly goal: Goal;
  readonly planWeight: number;
  readonly fullWeight: number;
  readonly voxelCount: number;
  readonly scale: number;
  readonly limit: number;
  weight: number;
  value = 0;
  meanSquare = 0;
  floor = 0;
  /** How many of its voxels have been left out. */
  unreached = 0;
  #term: PlanTerm;
  #arena: Arena;
  /** One for each lane. A mean or an EUD has a single shift, which its penalty keeps. */
  #shifts: Floats | undefined;
  #shifted = false;

  constructor(arena: Arena, term: PlanTerm, fullWeight: number) {
    this.#arena = arena;
    this.#term = term;
    this.goal = term.goal;
    this.planWeight = term.planWeight;
    this.fullWeight = fullWeight;
    this.weight = term.planWeight;
    this.voxelCount = term.sample.voxelCount;
    this.scale = term.sample.scale;
    this.limit = limitOf(term);
  }

  evaluate(point: Point, smoothing: Smoothing, model?: Model): number {
    const { sample, penalty } = this.#term;
    sample.read(point, smoothing, model !== undefined);
    if (this.#shifted && this.planWeight > 0) this.value = this.floor + this.planWeight * this.#unshifted();
    // Ranks then go by the shifted values, so that a DVH goal exempts the voxels that are dearest to hold.
    if (this.#shifted && this.#shifts)
      kernels().combine(sample.values.length, 1, sample.values, 1, this.#shifts, sample.values);
    this.meanSquare = penalty.value(this.weight, model && smoothing);
    if (!this.#shifted) this.value = this.floor + this.planWeight * this.meanSquare;
    if (model) sample.addTo(model, smoothing);
    return this.weight * this.meanSquare;
  }

  violationAt(point: Point): number {
    const { sample } = this.#term;
    sample.read(point, {}, false);
    if (this.unreached === 0) return violationOf(this.#term);
    const members = sample.members.view;
    const lowest = sample.values.view.reduce((low, v, lane) => (members[lane] > 0 ? Math.min(low, v) : low), Infinity);
    return Math.max(0, sample.reference - lowest) / this.limit;
  }

  /** The mean of its values at `point`, over its goal's value. */
  levelAt(point: Point): number {
    const { sample } = this.#term;
    sample.read(point, {}, false);
    return kernels().memberSum(sample.values, sample.members, sample.tileCount) / (this.voxelCount * sample.reference);
  }

  /** If it asks for dose in every voxel: the lanes of those that have none at `point`. */
  darkLanesAt(point: Point): number[] {
    const { sample } = this.#term;
    const { measure, side } = SHAPES[this.goal.type];
    const everyVoxel = measure === "voxels" || (measure === "dvh" && this.goal.volume === 100);
    if (!everyVoxel || side > 0 || sample.reference <= 0) return [];
    sample.read(point, {}, false);
    const [values, members] = [sample.values.view, sample.members.view];
    const lanes: number[] = [];
    for (let lane = 0; lane < values.length; lane++) if (values[lane] === 0 && members[lane] > 0) lanes.push(lane);
    return lanes;
  }

  /** Leaves out lanes that can't get dose. */
  leaveOut(lanes: readonly number[]): void {
    const { members, reference } = this.#term.sample;
    for (const lane of lanes) {
      this.unreached += members.view[lane];
      members.view[lane] = 0;
    }
    this.floor = (this.planWeight * this.unreached * reference ** 2) / this.voxelCount;
  }

  meanResidual(): number {
    const { sample, penalty } = this.#term;
    if (penalty instanceof MeanPenalty) return Math.sqrt(this.meanSquare);
    // The slopes of mean(q²) / 2 are q / N, and a limit's all have one sign.
    penalty.value(1 / 2, {});
    return Math.abs(kernels().memberSum(sample.slopes, sample.members, sample.tileCount - 1));
  }

  updateShifts(factor: number): void {
    const { sample, penalty } = this.#term;
    this.#shifted = factor > 0;
    if (penalty instanceof MeanPenalty) {
      penalty.updateShift(factor);
    } else if (this.#shifted) {
      // The slopes of weight·mean(q²) are 2·weight·q / N.
      penalty.value((factor * this.voxelCount) / 2, {});
      this.#shifts ??= this.#arena.floats(sample.slopes.length);
      if (SHAPES[this.goal.type].measure === "dvh") this.#keepExempt(this.#shifts.view, factor);
      this.#shifts.copy(sample.slopes);
      // The last tile stands for the voxels that no spot reaches, which no multiplier can move.
      this.#shifts.view.fill(0, -8);
    }
  }

  /** Goes on with the same goal on more tiles. `from` and `to` list the tiles before and after, rising. */
  widen(arena: Arena, term: PlanTerm, from: Int32Array, to: Int32Array): void {
    const old = this.#shifts?.view;
    this.#arena = arena;
    this.#term = term;
    this.#shifts = old && arena.floats(term.sample.values.length);
    for (let i = 0, j = 0; old && i < from.length; i++) {
      while (to[j] < from[i]) j++;
      this.#shifts?.view.set(old.subarray(8 * i, 8 * i + 8), 8 * j);
    }
  }

  /** An exempt voxel keeps the shift that made it so. Without that, it would soon trade places with another, for ever. */
  #keepExempt(old: Float32Array, factor: number): void {
    const { sample } = this.#term;
    const [values, next, members] = [sample.values.view, sample.slopes.view, sample.members.view];
    const { side } = SHAPES[this.goal.type];
    for (let lane = 0; lane < next.length; lane++) {
      const exempt = next[lane] === 0 && members[lane] > 0 && side * (values[lane] - sample.reference) > 0;
      if (exempt) next[lane] = factor * old[lane];
    }
  }

  #unshifted(): number {
    const { sample, penalty } = this.#term;
    if (!(penalty instanceof MeanPenalty)) return penalty.value(0);
    const excess = penalty.achieved() - sample.reference;
    return SHAPES[this.goal.type].side * excess < 0 ? 0 : excess ** 2;
  }
}
