// A structure's mean of d or e is linear in the weights, so sweeps carry it as one number for each spot. That is exact,
// needs none of the structure's voxels, and leaves the spots free to trade dose within the structure.
import type { Problem } from "../../case/problem.js";
import { Cost, type Term as PlanTerm } from "../../objective/cost.js";
import { courseScaleOf } from "../../objective/doses.js";
import { footprintOf } from "../../objective/footprint.js";
import type { Layout } from "../../objective/layout.js";
import type { Model, Smoothing } from "../../objective/model.js";
import { limitOf } from "../../objective/score.js";
import { type Goal, isObjective, residualRange, SHAPES } from "../../plan/goal.js";
import { combine, dot } from "../../wasm/algebra.js";
import { type Arena, type Floats, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { runShared } from "../../wasm/team.js";
import type { Point } from "./point.js";
import { linearFactorsOf } from "./roles.js";
import type { Term } from "./term.js";
import { CORNERS } from "./tuning.js";

const FLOATS_IN_CACHE_LINE = 16;

/** Each column's mean over a goal's voxels, in A and, if the goal needs it, in C. */
export interface ColumnMeans {
  readonly dose: Floats;
  readonly letDose: Floats | undefined;
}

export function columnMeansOf(arena: Arena, problem: Problem, goal: Goal): ColumnMeans {
  const { tiles, lanes, voxelCount } = footprintOf(problem, goal);
  const { dose, letDose } = problem.influence.nominal;
  return withArena((scratch) => {
    const members = scratch.bytes(dose.tiling.tileCount);
    const { view } = members;
    for (let i = 0; i < tiles.length; i++) view[tiles[i]] = lanes[i];
    const [first, last] = [tiles[0], tiles[tiles.length - 1]];
    const meansIn = ({ columns, columnCount }: TileMatrix): Floats => {
      const means = arena.floats(columnCount);
      runShared(problem.team, "columnMeans", columns, columnCount, members, first, last, 1 / voxelCount, means);
      return means;
    };
    return { dose: meansIn(dose), letDose: letDose && goal.quantity !== "dose" ? meansIn(letDose) : undefined };
  });
}

/** The goals on linear means, as a sweep reads them: assembly/descent/means.ts. */
export class Means {
  readonly terms: readonly MeanTerm[];
  /** For each term, ∂mean/∂x. They lie `stride` elements apart. */
  readonly rows: Floats;
  readonly stride: number;
  readonly curvatures: Floats;
  /** One set for each thread, `slopeStride` elements apart. */
  readonly slopes: Floats;
  readonly slopeStride: number;

  /** `layout` may be any: it serves only to learn the goals' units. */
  constructor(arena: Arena, problem: Problem, goals: readonly Goal[], columns: readonly ColumnMeans[], layout: Layout) {
    const { spotCount } = problem.influence;
    const scale = courseScaleOf(problem);
    this.stride = wholeLines(spotCount);
    this.slopeStride = wholeLines(goals.length);
    this.rows = arena.floats(goals.length * this.stride);
    this.curvatures = arena.floats(goals.length);
    this.slopes = arena.floats(problem.team.size * this.slopeStride);
    this.terms = withArena((scratch) =>
      new Cost(scratch, problem, goals, layout).terms.map((term, index) => {
        const { dose, letDose = dose } = columns[index];
        const [a, b] = linearFactorsOf(problem, term.goal) ?? [0, 0];
        const row = this.rows.slice(index * this.stride, index * this.stride + spotCount);
        combine(scale * a, dose, scale * b, letDose, row);
        return new MeanTerm(term, row);
      }),
    );
  }

  /**
   * Carries the last model's slopes to `point`, for a round on `threads` threads. Each thread moves every mean without
   * seeing the others do so, so each takes only its share of the step.
   */
  prepare(point: Point, threads: number): void {
    this.terms.forEach((term, index) => {
      const slope = term.slopeAt(point);
      for (let thread = 0; thread < threads; thread++) this.slopes.view[thread * this.slopeStride + index] = slope;
      this.curvatures.view[index] = threads * term.curvature;
    });
  }
}

function wholeLines(floats: number): number {
  return FLOATS_IN_CACHE_LINE * Math.ceil(floats / FLOATS_IN_CACHE_LINE);
}

/** For `absoluteMean`, weight·q² goes on as a straight line once its slope has reached the plan's weight. */
class MeanTerm implements Term {
  readonly goal: Goal;
  readonly planWeight: number;
  readonly fullWeight: number;
  readonly voxelCount: number;
  readonly scale: number;
  readonly limit: number;
  readonly floor = 0;
  weight: number;
  value = 0;
  meanSquare = 0;
  /** By the mean, in the last model. */
  curvature = 0;
  readonly #row: Floats;
  readonly #reference: number;
  #shift = 0;
  #residual = 0;
  #model: { mean: number; slope: number } = { mean: 0, slope: 0 };

  constructor(term: PlanTerm, row: Floats) {
    this.goal = term.goal;
    this.planWeight = term.planWeight;
    this.voxelCount = term.sample.voxelCount;
    this.scale = term.sample.scale;
    this.limit = limitOf(term);
    this.#reference = term.sample.reference;
    this.#row = row;
    this.weight = term.planWeight;
    const cornered = SHAPES[this.goal.type].absolute && this.#reference > 0 && this.planWeight > 0;
    this.fullWeight = isObjective(this.goal) && !cornered ? this.planWeight : Infinity;
  }

  evaluate({ x }: Point, { reach = 0 }: Smoothing, model?: Model): number {
    const shape = SHAPES[this.goal.type];
    const mean = dot(this.#row, x);
    const excess = mean - this.#reference + this.#shift;
    const [lowest, highest] = residualRange(shape);
    const held = (value: number): number => Math.min(Math.max(value, lowest), highest);
    const plain = held(mean - this.#reference);
    this.value = this.planWeight * (shape.absolute ? Math.abs(plain) : plain ** 2);
    if (shape.absolute && this.fullWeight < Infinity) {
      // A mean is never below 0, so this term is linear. The curvature only keeps the steps finite.
      if (model) this.#setModel(mean, this.planWeight, this.planWeight / Math.max(plain, CORNERS.absolute.least));
      return this.value;
    }
    const most = shape.absolute ? this.planWeight / (2 * this.weight) : Infinity;
    const residual = Math.min(Math.max(held(excess), -most), most);
    this.#residual = residual;
    this.meanSquare = residual ** 2;
    if (model) {
      const shortBy = Math.abs(excess - held(excess));
      const kept = shortBy > 0 ? Math.max(0, 1 - shortBy / (reach * this.limit)) : Math.min(1, most / Math.abs(excess));
      this.#setModel(mean, 2 * this.weight * residual, 2 * this.weight * kept);
    }
    return this.weight * residual * (2 * held(excess) - residual);
  }

  violationAt({ x }: Point): number {
    return Math.max(0, SHAPES[this.goal.type].side * (dot(this.#row, x) - this.#reference)) / this.limit;
  }

  meanResidual(): number {
    return Math.abs(this.#residual);
  }

  updateShifts(factor: number): void {
    this.#shift = factor * this.#residual;
  }

  slopeAt({ x }: Point): number {
    return this.#model.slope + this.curvature * (dot(this.#row, x) - this.#model.mean);
  }

  #setModel(mean: number, slope: number, curvature: number): void {
    this.#model = { mean, slope };
    this.curvature = curvature;
  }
}
