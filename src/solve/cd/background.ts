import type { Problem } from "../../case/problem.js";
import { Cost } from "../../objective/cost.js";
import { courseScaleOf } from "../../objective/doses.js";
import { Model } from "../../objective/model.js";
import type { Goal } from "../../plan/goal.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import type { Coarse } from "../../wasm/descent.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { Rows } from "../../wasm/rows.js";
import { kernels } from "../../wasm/team.js";
import type { Packed } from "./packed.js";
import { Point } from "./point.js";
import { BACKGROUND } from "./tuning.js";

/**
 * The background's terms as sweeps see them: a quadratic about an anchor. Its value and slopes at the anchor are
 * exact, from the full matrix, so the optimum is the true one. Only its curvature is approximate: that of each
 * cell's mean dose, plus, for each spot alone, that of the detail which the means lose.
 */
export class Background {
  readonly empty: boolean;
  readonly anchor: Point;
  /** ∂/∂x at the anchor. */
  readonly slopes: Floats;
  /** Of each cell's mean dose. */
  readonly curvatures: Floats;
  readonly #cost: Cost;
  readonly #model: Model;
  readonly #dose: Floats;
  readonly #rows: Rows;
  readonly #matrix: TileMatrix;
  readonly #details: Floats;
  readonly #scale: number;
  readonly #coarse: Coarse;
  #meanCurvature = 0;
  #anchorValue = 0;
  /** A factor on each spot's own curvature, which ignores that neighbours overlap. Fitted to the anchor's last move. */
  #caution = 1;

  constructor(arena: Arena, problem: Problem, goals: readonly Goal[], packed: Packed) {
    const { spotCount, nominal } = problem.influence;
    this.empty = goals.length === 0;
    this.anchor = new Point(arena, spotCount, packed);
    this.slopes = arena.floats(spotCount);
    this.#cost = new Cost(arena, problem, goals, packed.background);
    this.#model = new Model(arena, packed.background);
    this.#dose = arena.floats(packed.background.length);
    this.#rows = packed.background.segments[0].rows;
    this.#matrix = nominal.dose;
    this.#details = packed.matrix.details;
    this.#scale = courseScaleOf(problem);
    this.#coarse = packed.coarse;
    this.curvatures = arena.floats(8 * packed.coarse.tileCount);
  }

  /** What a spot's detail is multiplied by to give its own curvature. */
  get damping(): number {
    return this.#caution * this.#meanCurvature * this.#scale ** 2;
  }

  estimate({ x, coarse }: Point): number {
    if (this.empty) return 0;
    const run = kernels();
    return (
      this.#anchorValue +
      run.quadratic(x, this.anchor.x, this.slopes, this.#details, this.damping, x.length) +
      run.quadratic(coarse, this.anchor.coarse, 0, this.curvatures, 1, coarse.length)
    );
  }

  /** Whether the estimate has fallen so far below the anchor's value that it can't be trusted. */
  isStretchedAt(point: Point): boolean {
    return this.estimate(point) < BACKGROUND.leastShareOfAnchor * this.#anchorValue;
  }

  /** The exact value. Away from the anchor, it reads the full columns of the spots in use. */
  measure(point: Point): number {
    if (this.empty) return 0;
    const anchored = this.#anchorValue > 0 && kernels().rmsDifference(point.x, this.anchor.x, point.x.length) === 0;
    return anchored ? this.#anchorValue : this.#evaluate(point);
  }

  #evaluate({ x }: Point, model?: Model): number {
    this.#matrix.forward(this.#rows, x, this.#scale, this.#dose);
    return this.#cost.evaluate({ dose: this.#dose }, { reach: BACKGROUND.reach }, model).total;
  }

  /** Moves the anchor, which reads the full matrix. Returns by how much the estimate there had been too low. */
  anchorAt(point: Point): number {
    if (this.empty) return 0;
    const run = kernels();
    const value = this.#evaluate(point, this.#model);
    const error = value - this.estimate(point);
    const detail = run.quadratic(point.x, this.anchor.x, 0, this.#details, this.damping, point.x.length);
    // The first move, from nothing, adds to all spots at once, and says little about the later ones.
    if (detail > 0 && this.#anchorValue > 0) {
      const { leastCorrection, mostCorrection } = BACKGROUND;
      const correction = Math.min(Math.max(1 + error / detail, leastCorrection), mostCorrection);
      this.#caution = Math.max(1, this.#caution * correction);
    }
    this.anchor.copy(point);
    this.#anchorValue = value;
    this.slopes.clear();
    if (value > 0) this.#matrix.addAdjoint(this.#rows, this.#model.slopeD, this.#scale, this.slopes);
    this.curvatures.clear();
    const { tiles, cells } = this.#coarse;
    const sum = run.sumTiles(this.#model.curvatureDD, tiles, tiles.length, cells, this.curvatures);
    this.#meanCurvature = sum / Math.max(1, 8 * tiles.length);
    return error;
  }
}
