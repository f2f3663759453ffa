// Iterative convex relaxation. Equation numbers are those of Li et al. (2023), section 2.2.
import type { Problem } from "../../case/problem.js";
import type { Goal } from "../../plan/goal.js";
import { RBE_MODELS } from "../../plan/plan.js";
import { combine, dot } from "../../wasm/algebra.js";
import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import { MinimumWeights } from "../gradient/minimum.js";
import { SpotSpace, unsupportedByGradients } from "../gradient/space.js";
import type { Solver, SolverMethod, SolverSettings, Step } from "../solver.js";
import { ConjugateGradients } from "./conjugate.js";
import { takeDampedStep } from "./damping.js";
import { FrozenCost } from "./frozen.js";
import { addTo, newPoint, type Point } from "./point.js";

/** 2λ as a share of the spot's own curvature: for a spot whose z is free, one at 0 or g, and one settled at 0. */
const LOOSE_PENALTY = 0.05;
const TIGHT_PENALTY = 0.7;
const OFF_PENALTY = 30;
/** Iterations between calls of `#renew`. */
const RENEWAL_ITERATIONS = 10;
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

class ConvexRelaxation implements Solver {
  readonly #space: SpotSpace;
  readonly #frozen: FrozenCost;
  readonly #minimum: MinimumWeights;
  readonly #warmStart: Float64Array | undefined;
  readonly #x: Point;
  readonly #z: Point;
  /** The multiplier, 2λ·u. */
  readonly #y: Floats;
  readonly #system: ConjugateGradients;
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
    this.#space = space;
    this.#frozen = new FrozenCost(arena, space);
    this.#minimum = new MinimumWeights(arena, problem.minSpotWeights, settings.iterations);
    this.#warmStart = settings.warmStart;
    [this.#x, this.#z] = [newPoint(arena, space), newPoint(arena, space)];
    [this.#y, this.#curvatures, this.#penalties, this.#pull, this.#residual, this.#product] = space.spotVectors();
    this.#system = new ConjugateGradients(arena, space, this.#frozen, this.#curvatures, this.#penalties);
  }

  *iterate(): Generator<Step, void> {
    const [x, z, minimum] = [this.#x, this.#z, this.#minimum];
    this.#start();
    this.#guessMultipliers();
    for (let done = 0; ; done++) {
      if (done % RENEWAL_ITERATIONS === 0) this.#renew();
      minimum.watch(x.weights, this.#curvatures, this.#space.evaluate(x.vectors).total);
      if (minimum.isDue(done)) minimum.settle(z.weights, done);
      this.#freeze(); // d and Ω: Eq. (8) and (9)
      this.#updateX(); // Eq. (12), first line
      const stalled = this.#updateZAndU(); // Eq. (13), and the last line of Eq. (12)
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

  /** Computes d and e afresh, since running sums gather rounding errors, and fits the curvatures to z. */
  #renew(): void {
    for (const { weights, vectors } of [this.#x, this.#system.step]) this.#space.forward(weights, vectors);
    this.#space.curvatures(this.#z.vectors, this.#curvatures);
  }

  /** LET's denominator is the dose of z: x may have negative weights, and so a dose near 0, which inflates LET. */
  #freeze(): void {
    this.#frozen.freeze(this.#x.vectors, this.#z.vectors.dose);
  }

  /** x ← argmin F_frozen(x) + λ‖x − z + u‖², the Lagrangian of Eq. (11). */
  #updateX(): void {
    const [x, z] = [this.#x.weights, this.#z.weights];
    const { cuts, floors } = this.#minimum;
    kernels().admmPenalties(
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
    const step = this.#system.solve(this.#residual);
    const pull = dot(this.#pull, step.weights);
    const stiffness = this.#system.penaltyCurvature(step, step);
    takeDampedStep({
      move: (share) => addTo(this.#x, share, step),
      refresh: () => this.#freeze(),
      slopeAt: (length) => this.#frozen.slope(step.vectors) + pull + length * stiffness,
    });
  }

  /** z ← S(x + u) with the S of Eq. (14), and u ← u + x − z. Returns whether they have come to rest. */
  #updateZAndU(): boolean {
    const [x, z, curvatures] = [this.#x.weights, this.#z.weights, this.#curvatures];
    const { cuts, floors } = this.#minimum;
    const change = kernels().admmUpdate(x.length, x, z, this.#y, cuts, floors, curvatures, this.#penalties);
    this.#space.forward(z, this.#z.vectors);
    kernels().multiply(x.length, curvatures, z, this.#product);
    return change <= TOLERANCE ** 2 * Math.max(dot(this.#product, z), 1e-6);
  }
}
