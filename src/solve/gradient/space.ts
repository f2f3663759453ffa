import type { Problem } from "../../case/problem.js";
import type { ObjectiveValue } from "../../case/result.js";
import { Cost } from "../../objective/cost.js";
import { Layout } from "../../objective/layout.js";
import { Model, type Smoothing } from "../../objective/model.js";
import { type Goal, isObjective } from "../../plan/goal.js";
import { combine, largest } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { Rows } from "../../wasm/rows.js";

/** This share of the largest curvature is added to all, or a spot that barely affects F would take huge steps. */
const LEAST_CURVATURE = 1e-7;

/** A number for each voxel's d, and then, where a goal uses LET, one for its e. */
export interface Pair {
  readonly both: Floats;
  readonly dose: Floats;
  readonly letDose: Floats;
}

/** F as a function of the spot weights, in the nominal scenario. */
export class SpotSpace {
  readonly spotCount: number;
  readonly layout: Layout;
  readonly cost: Cost;
  /** As of the last `evaluate`. */
  readonly model: Model;
  readonly rows: Rows;
  /** A, and C if it is needed. */
  readonly matrices: readonly TileMatrix[];
  /** Takes the matrices' values to units of d and e. */
  readonly scale: number;
  readonly #arena: Arena;

  constructor(arena: Arena, problem: Problem) {
    const { plan, influence } = problem;
    this.spotCount = influence.spotCount;
    this.layout = new Layout(arena, problem, plan.objectives);
    this.cost = new Cost(arena, problem, plan.objectives, this.layout);
    this.model = new Model(arena, this.layout);
    const { rows, letTiles, usesLet } = this.layout.segments[0];
    this.#arena = arena;
    this.rows = rows;
    this.matrices = [influence.nominal.dose, ...(usesLet ? [letDoseOn(arena, problem, letTiles)] : [])];
    this.scale = plan.prescription.fractions / plan.prescription.dose;
  }

  /** As many new vectors, with an element for each spot, as the caller takes. */
  *spotVectors(): Generator<Floats, never> {
    for (;;) yield this.#arena.floats(this.spotCount);
  }

  newPair(arena: Arena = this.#arena): Pair {
    const { length } = this.rows;
    const both = arena.floats(this.matrices.length * length);
    return { both, dose: both.slice(0, length), letDose: both.slice(length) };
  }

  /** Fills `vectors` with d and e of the weights. Spots of weight 0 cost nothing. */
  forward(weights: Floats, vectors: Pair): void {
    const outputs = [vectors.dose, vectors.letDose];
    for (const [i, matrix] of this.matrices.entries()) matrix.forward(this.rows, weights, this.scale, outputs[i]);
  }

  /** F at `vectors`. With `smoothing`, also fills `model`. */
  evaluate(vectors: Pair, smoothing?: Smoothing): ObjectiveValue {
    const { merit: _, ...value } = this.cost.evaluate(vectors, smoothing, smoothing && this.model);
    return value;
  }

  /** Carries slopes by d and e back to the spots. */
  adjoint(byDose: Floats, byLetDose: Floats, out: Floats): void {
    const slopes = [byDose, byLetDose];
    out.view.fill(0);
    for (const [i, matrix] of this.matrices.entries()) matrix.addAdjoint(this.rows, slopes[i], this.scale, out);
  }

  /** The model's gradient by the spot weights. */
  gradient(out: Floats): void {
    this.adjoint(this.model.slopeD, this.model.slopeE, out);
  }

  /**
   * A positive scale for each spot: F's curvature along it at `vectors`, as if every one-sided term were active, and
   * without the part that mixes d and e. Overwrites `model`.
   */
  curvatures(vectors: Pair, out: Floats): void {
    this.evaluate(vectors, { reach: Infinity, frozenDose: vectors.dose });
    this.diagonal(this.matrices, out);
    keepPositive(out);
  }

  /** The model's curvature along each spot's column of `matrices`, without the part that mixes d and e. */
  diagonal(matrices: readonly TileMatrix[], out: Floats): void {
    const planes = [this.model.curvatureDD, this.model.curvatureEE];
    out.view.fill(0);
    for (const [i, matrix] of matrices.entries()) matrix.addCurvatures(this.rows, planes[i], this.scale ** 2, out);
  }

  /**
   * Fills `weights` and their `vectors` with the warm start. Without one, the spots that lower F from zero dose get
   * equal weights, with which the hottest voxel has the prescription.
   */
  start(warmStart: Float64Array | undefined, weights: Floats, vectors: Pair): void {
    if (warmStart) weights.view.set(warmStart);
    this.forward(weights, vectors);
    if (largest(vectors.dose) > 0) return;
    this.evaluate(vectors, {});
    this.gradient(weights);
    weights.view.set(weights.view.map((slope) => (slope < 0 ? 1 : 0)));
    this.forward(weights, vectors);
    const scale = 1 / (largest(vectors.dose) || 1);
    for (const vector of [weights, vectors.both]) combine(scale, vector, 0, vector, vector);
  }
}

export function keepPositive(curvatures: Floats): void {
  const [least, { view }] = [LEAST_CURVATURE * largest(curvatures) || 1, curvatures];
  for (let spot = 0; spot < view.length; spot++) view[spot] += least;
}

/** What both methods refuse. */
export function unsupportedByGradients(goal: Goal): string | undefined {
  if (!isObjective(goal)) return "constraints";
  return goal.robust ? "robust objectives" : undefined;
}

/** C on the given tiles. LET terms usually cover a small part of the body, and then a copy of that part pays. */
function letDoseOn(arena: Arena, { influence, team }: Problem, tiles: Uint8Array): TileMatrix {
  const whole = influence.nominal.letDose;
  if (!whole) throw new Error("A goal needs a LET matrix.");
  return whole.restrictedTo(arena, team, tiles);
}
