import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import type { SpotSpace } from "../gradient/space.js";
import type { FrozenCost } from "./frozen.js";
import { addTo, newPoint, type Point } from "./point.js";

const CONJUGATE_STEPS = 6;
/** Conjugate gradients end early once the squared residual has fallen to this share. */
const SOLVED = 1e-8;
/** Two directions count as independent if the squared sine of their angle, as H + Λ measures it, is above this. */
const INDEPENDENT = 1e-3;

/** Solves (H + Λ)·step = −gradient roughly, where H is the frozen F's Hessian and Λ holds each spot's 2λ. */
export class ConjugateGradients {
  /** The last solution. */
  step: Point;
  #previous: Point;
  readonly #direction: Point;
  readonly #product: Floats;
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;
  readonly #curvatures: Floats;
  readonly #penalties: Floats;

  /** `curvatures` + `penalties`, which is Λ, is the preconditioner. The caller keeps both up to date. */
  constructor(arena: Arena, space: SpotSpace, frozen: FrozenCost, curvatures: Floats, penalties: Floats) {
    [this.step, this.#previous, this.#direction] = Array.from({ length: 3 }, () => newPoint(arena, space));
    this.#product = arena.floats(space.spotCount);
    this.#space = space;
    this.#frozen = frozen;
    this.#curvatures = curvatures;
    this.#penalties = penalties;
  }

  /** `residual` comes in as −gradient, and is used up. */
  solve(residual: Floats): Point {
    [this.step, this.#previous] = [this.#previous, this.step];
    this.#iterate(residual);
    this.#addPreviousStep(residual);
    return this.step;
  }

  /** firstᵀ·Λ·second */
  penaltyCurvature(first: Point, second: Point): number {
    kernels().multiply(this.#product.length, this.#penalties, first.weights, this.#product);
    return dot(this.#product, second.weights);
  }

  #iterate(residual: Floats): void {
    const [step, direction, product] = [this.step, this.#direction, this.#product];
    const [run, count, penalties] = [kernels(), residual.length, this.#penalties];
    step.weights.view.fill(0);
    step.vectors.both.view.fill(0);
    let rho = run.conjugateDirection(count, residual, this.#curvatures, penalties, 0, direction.weights);
    const enough = SOLVED * rho;
    for (let i = 0; i < CONJUGATE_STEPS && rho > enough; i++) {
      this.#space.forward(direction.weights, direction.vectors);
      this.#frozen.multiply(direction.vectors, product);
      const alpha = run.conjugateStep(count, rho, direction.weights, product, penalties, step.weights, residual);
      combine(1, step.vectors.both, alpha, direction.vectors.both, step.vectors.both);
      rho = run.conjugateDirection(count, residual, this.#curvatures, penalties, rho, direction.weights);
    }
  }

  /**
   * A few steps make little progress along the directions in which F is nearly flat. The previous solution points
   * along those, so it serves as one more conjugate direction, which costs no product with a matrix.
   */
  #addPreviousStep(residual: Floats): void {
    const [step, previous] = [this.step, this.#previous];
    const curvature = (first: Point, second: Point): number =>
      this.#frozen.curvature(first.vectors, second.vectors) + this.penaltyCurvature(first, second);
    const [mixed, whole] = [curvature(step, previous), curvature(previous, previous)];
    const overlap = mixed / curvature(step, step);
    const own = whole - overlap * mixed;
    if (!(own > INDEPENDENT * whole)) return;
    const length = dot(residual, previous.weights) / own;
    addTo(step, -length * overlap, step);
    addTo(step, length, previous);
  }
}
