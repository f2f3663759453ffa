import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import type { SpotSpace } from "../gradient/space.js";
import type { FrozenCost } from "./frozen.js";
import { GaussSeidel } from "./gauss-seidel.js";
import { newPoint, type Point } from "./point.js";
import type { Stiffness } from "./stiffness.js";

const SWEEPS = 2;
/** The first guess is the previous step, times a share that grows to this. */
const CARRIED_SHARE = 0.9;
/** Far from the optimum, the first spots of a sweep would take up the whole error. So at first they move this share. */
const FIRST_RELAXATION = 0.03;
const RELAXATION_GROWTH = 1.5;
/** Spots overlap in the soft voxels, so their diagonal counts this many times. */
const SOFT_OVERLAP = 5;
/** A spot waits while its curvature·step² is below this share of the mean. That spares a third of a product. */
const NEGLIGIBLE = 0.06;
/** Threads that share a sweep miss one another's moves, so beyond this caution one thread sweeps alone. */
const MOST_CAUTION_TO_SHARE = 2;
/** Two directions count as independent if the squared sine of their angle, as H + Λ measures it, is above this. */
const INDEPENDENT = 1e-3;

/**
 * Solves (H + Λ)·step = −gradient roughly, where H is the frozen F's Hessian and Λ holds each spot's 2λ. Each solve is
 * a step of conjugate gradients that goes on from the previous one, with Gauss–Seidel sweeps as its preconditioner.
 *
 * u sums every error that is left in a spot held at a bound, and if these are large, x and u swing ever wider. A sweep
 * removes most of that error however many spots overlap, which a few steps with a diagonal preconditioner do not.
 */
export class ConjugateGradients {
  /** The last solution. */
  step: Point;
  #previous: Point;
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;
  readonly #stiffness: Stiffness;
  readonly #penalties: Floats;
  readonly #rightSide: Floats;
  readonly #scratch: Floats;
  readonly #gaussSeidel: GaussSeidel;
  #solves = 0;

  /** `penalties` is Λ. The caller keeps it up to date. */
  constructor(arena: Arena, space: SpotSpace, frozen: FrozenCost, stiffness: Stiffness, penalties: Floats) {
    [this.step, this.#previous] = [newPoint(arena, space), newPoint(arena, space)];
    [this.#rightSide, this.#scratch] = space.spotVectors();
    this.#gaussSeidel = new GaussSeidel(arena, space, frozen.means, stiffness);
    this.#space = space;
    this.#frozen = frozen;
    this.#stiffness = stiffness;
    this.#penalties = penalties;
  }

  /** The gradient is the frozen F's, plus `pull`. `caution`, from 1 up, makes the solve more exact. */
  solve(pull: Floats, caution: number): Point {
    [this.step, this.#previous] = [this.#previous, this.step];
    this.#frozen.means.update();
    this.#space.gradient(this.#rightSide);
    combine(-1, this.#rightSide, -1, pull, this.#rightSide);
    this.#precondition(caution);
    this.#space.forward(this.step.weights, this.step.vectors);
    this.#minimiseWithPrevious();
    this.#solves++;
    return this.step;
  }

  /** firstᵀ·Λ·second */
  penaltyCurvature(first: Point, second: Point): number {
    kernels().multiply(this.#scratch.length, this.#penalties, first.weights, this.#scratch);
    return dot(this.#scratch, second.weights);
  }

  /** Leaves the step's weights near the solution, and its d and e out of date. */
  #precondition(caution: number): void {
    const [step, previous, done] = [this.step, this.#previous, this.#solves];
    const carried = Math.min(CARRIED_SHARE, done / (done + 3));
    combine(carried, previous.weights, 0, previous.weights, step.weights);
    combine(carried, previous.vectors.both, 0, previous.vectors.both, step.vectors.both);
    combine(1, this.#penalties, caution * SOFT_OVERLAP, this.#stiffness.softCurvatures, this.#scratch);
    const relaxation = Math.min(1, FIRST_RELAXATION * RELAXATION_GROWTH ** done);
    for (let sweep = 0; sweep < Math.round(caution * SWEEPS); sweep++) {
      this.#gaussSeidel.sweep(this.#scratch, this.#rightSide, step, relaxation, caution < MOST_CAUTION_TO_SHARE);
    }
    dropSmall(step.weights.view, this.#stiffness.curvatures.view, NEGLIGIBLE / caution ** 2);
  }

  /** Replaces the step by the best sum of it and the previous one, as the whole of H + Λ judges them. */
  #minimiseWithPrevious(): void {
    const [step, previous] = [this.step, this.#previous];
    const curvatures = (p: Point, ...others: Point[]): number[] =>
      this.#frozen.curvatures(p, ...others).map((curvature, i) => curvature + this.penaltyCurvature(p, others[i]));
    const [[own, mixed], [previousOwn]] = [curvatures(step, step, previous), curvatures(previous, previous)];
    const [descent, previousDescent] = [step, previous].map(({ weights }) => dot(this.#rightSide, weights));
    const overlap = mixed / own;
    const conjugateOwn = previousOwn - overlap * mixed;
    const previousLength =
      conjugateOwn > INDEPENDENT * previousOwn ? (previousDescent - overlap * descent) / conjugateOwn : 0;
    const length = own > 0 ? descent / own - overlap * previousLength : 0;
    combine(length, step.weights, previousLength, previous.weights, step.weights);
    combine(length, step.vectors.both, previousLength, previous.vectors.both, step.vectors.both);
  }
}

function dropSmall(step: Float32Array, curvatures: Float32Array, share: number): void {
  let sum = 0;
  for (let spot = 0; spot < step.length; spot++) sum += curvatures[spot] * step[spot] ** 2;
  const least = (share * sum) / step.length;
  for (let spot = 0; spot < step.length; spot++) if (curvatures[spot] * step[spot] ** 2 < least) step[spot] = 0;
}
