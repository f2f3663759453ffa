// Iterative convex relaxation (Li et al. 2023, section 2.2). docs/icr-and-qn.md explains the choices.
import type { Problem } from "../case/problem.js";
import type { Goal } from "../plan/goal.js";
import { RBE_MODELS } from "../plan/plan.js";
import { algebra, combine, dot } from "../wasm/algebra.js";
import type { Arena, Floats } from "../wasm/arena.js";
import { FrozenCost } from "./gradient/frozen.js";
import { MinimumWeights } from "./gradient/minimum.js";
import { type Pair, SpotSpace, unsupportedByGradients } from "./gradient/space.js";
import type { Solver, SolverMethod, SolverSettings, Step } from "./solver.js";

/** 2λ as a share of the spot's own curvature: for a spot whose z is free, one at 0 or g, and one settled at 0. */
const LOOSE_PENALTY = 0.05;
const TIGHT_PENALTY = 0.7;
const OFF_PENALTY = 30;
const CONJUGATE_STEPS = 6;
/** Conjugate gradients end early once the squared residual has fallen to this share. */
const SOLVED = 1e-8;
/** A step is shortened while it ends on a slope that is uphill by more than this share of the slope at its start. */
const OVERSHOOT = 0.25;
const MOST_SHORTENINGS = 8;
/** Iterations between calls of `#renew`. */
const RENEWAL_ITERATIONS = 10;
/** Directions count as independent if the squared sine of their angle, in the system's own measure, is above this. */
const INDEPENDENT = 1e-3;
/** Converged: z has moved, and differs from x, by less than this share, with each spot scaled by its curvature. */
const TOLERANCE = 1e-6;

export const icr: SolverMethod = {
  defaultIterations: 50,
  unsupported(goal: Goal): string | undefined {
    if (goal.type === "squaredEud" && goal.exponent !== 1) return "squaredEud objectives";
    if (RBE_MODELS.some((model) => model === goal.quantity)) return `the quantity ${goal.quantity}`;
    return unsupportedByGradients(goal);
  },
  setUp: async (arena, problem, settings) => new ConvexRelaxation(arena, problem, settings),
};

/** Spot weights, or a change of them, with their d and e. */
interface Point {
  readonly weights: Floats;
  readonly vectors: Pair;
}

function addTo(point: Point, scale: number, change: Point): void {
  combine(1, point.weights, scale, change.weights, point.weights);
  combine(1, point.vectors.both, scale, change.vectors.both, point.vectors.both);
}

class ConvexRelaxation implements Solver {
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;
  readonly #minimum: MinimumWeights;
  readonly #warmStart: Float64Array | undefined;
  readonly #x: Point;
  readonly #z: Point;
  /** The multiplier, 2λ·u. */
  readonly #y: Floats;
  #step: Point;
  #lastStep: Point;
  readonly #direction: Point;
  readonly #curvatures: Floats;
  /** 2λ for each spot. */
  readonly #penalties: Floats;
  /** The slope of λ‖x − z + u‖² before the step. */
  readonly #pull: Floats;
  readonly #residual: Floats;
  readonly #product: Floats;
  #started = false;

  constructor(arena: Arena, problem: Problem, settings: SolverSettings) {
    const space = new SpotSpace(arena, problem);
    const newPoint = (): Point => ({ weights: arena.floats(space.spotCount), vectors: space.newPair() });
    this.#space = space;
    this.#frozen = new FrozenCost(arena, space);
    this.#minimum = new MinimumWeights(arena, problem.minSpotWeights, settings.iterations);
    this.#warmStart = settings.warmStart;
    [this.#x, this.#z, this.#step, this.#direction, this.#lastStep] = Array.from({ length: 5 }, newPoint);
    [this.#y, this.#curvatures, this.#penalties, this.#pull, this.#residual, this.#product] = space.spotVectors();
  }

  *iterate(): Generator<Step, void> {
    const [x, z, minimum] = [this.#x, this.#z, this.#minimum];
    this.#start();
    this.#guessMultipliers();
    for (let done = 0; ; done++) {
      if (done % RENEWAL_ITERATIONS === 0) this.#renew();
      minimum.watch(x.weights, this.#curvatures, this.#space.evaluate(x.vectors).total);
      if (minimum.isDue(done)) minimum.settle(z.weights, done);
      this.#freeze();
      this.#updateX();
      const stalled = this.#updateZ();
      const relaxed = minimum.roundingCost(z.weights, this.#curvatures) > 0;
      yield { ...this.#space.evaluate(z.vectors), ...(relaxed ? { relaxed } : {}) };
      if (stalled && !relaxed) return;
      if (stalled) minimum.settle(z.weights, done);
    }
  }

  deliver(): Float32Array {
    if (!this.#started) this.#start();
    this.#minimum.round(this.#z.weights, this.#product);
    return this.#product.view.slice();
  }

  #start(): void {
    this.#space.start(this.#warmStart, this.#x.weights, this.#x.vectors);
    this.#z.weights.view.set(this.#x.weights.view);
    this.#z.vectors.both.view.set(this.#x.vectors.both.view);
    this.#minimum.enforce();
    this.#started = true;
  }

  /** At a fixed point, y cancels the slope of each spot that is held at 0 or g. So a warm start from one stays there. */
  #guessMultipliers(): void {
    this.#freeze();
    this.#space.gradient(this.#y);
    const [z, floors] = [this.#z.weights.view, this.#minimum.floors.view];
    this.#y.view.set(
      this.#y.view.map((slope, spot) => (z[spot] === 0 || z[spot] === floors[spot] ? Math.min(-slope, 0) : 0)),
    );
  }

  /** Clears the rounding that running sums of d and e gather, and fits the curvatures to z. */
  #renew(): void {
    for (const { weights, vectors } of [this.#x, this.#step]) this.#space.forward(weights, vectors);
    this.#space.curvatures(this.#z.vectors, this.#curvatures);
  }

  /** LET's denominator comes from z. Negative weights in x can dig a hole in the dose, which LET terms would deepen. */
  #freeze(): void {
    this.#frozen.freeze(this.#x.vectors, this.#z.vectors.dose);
  }

  /** x ← argmin F_frozen(x) + λ‖x − z + u‖² */
  #updateX(): void {
    const [x, z] = [this.#x.weights, this.#z.weights];
    const { cuts, floors } = this.#minimum;
    algebra().admmPenalties(
      x.length,
      x,
      z,
      this.#y,
      cuts,
      floors,
      this.#curvatures,
      LOOSE_PENALTY,
      TIGHT_PENALTY,
      OFF_PENALTY,
      this.#penalties,
      this.#pull,
    );
    this.#space.gradient(this.#residual);
    combine(-1, this.#residual, -1, this.#pull, this.#residual);
    [this.#step, this.#lastStep] = [this.#lastStep, this.#step];
    this.#solveForStep();
    this.#addLastStep();
    this.#takeStep();
  }

  #solveForStep(): void {
    const [step, direction, residual, product] = [this.#step, this.#direction, this.#residual, this.#product];
    const [run, count, penalties] = [algebra(), residual.length, this.#penalties];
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
   * Conjugate gradients start afresh in each iteration, and lose their way along F's long valleys. The step before
   * still points along them, so it serves as one more direction, which costs no product with a matrix.
   */
  #addLastStep(): void {
    const [step, last] = [this.#step, this.#lastStep];
    const curvature = (first: Point, second: Point): number =>
      this.#frozen.curvature(first.vectors, second.vectors) + this.#penaltyCurvature(first, second);
    const [mixed, whole] = [curvature(step, last), curvature(last, last)];
    const overlap = mixed / curvature(step, step);
    const own = whole - overlap * mixed;
    if (!(own > INDEPENDENT * whole)) return;
    const length = dot(this.#residual, last.weights) / own;
    addTo(step, -length * overlap, step);
    addTo(step, length, last);
  }

  #penaltyCurvature(first: Point, second: Point): number {
    algebra().multiply(this.#product.length, this.#penalties, first.weights, this.#product);
    return dot(this.#product, second.weights);
  }

  /** Damping: where the step has changed the active sets enough to overshoot, it is shortened. */
  #takeStep(): void {
    const [x, step] = [this.#x, this.#step];
    const pull = dot(this.#pull, step.weights);
    const stiffness = this.#penaltyCurvature(step, step);
    const slopeAt = (length: number): number => this.#frozen.slope(step.vectors) + pull + length * stiffness;
    const downhill = -slopeAt(0);
    let length = 1;
    addTo(x, length, step);
    for (let shortenings = 0; downhill > 0 && shortenings < MOST_SHORTENINGS; shortenings++) {
      this.#freeze();
      const uphill = slopeAt(length);
      if (uphill <= OVERSHOOT * downhill) return;
      const shorter = length * Math.max(0.5, downhill / (downhill + uphill));
      addTo(x, shorter - length, step);
      length = shorter;
    }
  }

  /** z ← S(x + u), and u ← u + x − z. Returns whether they have come to rest. */
  #updateZ(): boolean {
    const [x, z, curvatures] = [this.#x.weights, this.#z.weights, this.#curvatures];
    const { cuts, floors } = this.#minimum;
    const change = algebra().admmUpdate(x.length, x, z, this.#y, cuts, floors, curvatures, this.#penalties);
    this.#space.forward(z, this.#z.vectors);
    algebra().multiply(x.length, curvatures, z, this.#product);
    return change <= TOLERANCE ** 2 * Math.max(dot(this.#product, z), 1e-6);
  }
}
