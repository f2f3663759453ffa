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
import { Caution } from "./caution.js";
import { ConjugateGradients } from "./conjugate.js";
import { takeDampedStep } from "./damping.js";
import { FrozenCost } from "./frozen.js";
import { addTo, newPoint, type Point } from "./point.js";
import { Stiffness } from "./stiffness.js";

/** 2λ as a share of the spot's own curvature: for a spot whose z is free, one at 0 or g, and one settled at 0. */
const LOOSE_PENALTY = 0.02;
const TIGHT_PENALTY = 0.7;
const OFF_PENALTY = 30;
/** `#renew` is called once the dose has taken shape, and then at this interval. */
const FIRST_RENEWAL = 8;
const RENEWAL_ITERATIONS = 25;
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
  readonly #stiffness: Stiffness;
  readonly #system: ConjugateGradients;
  readonly #curvatures: Floats;
  /** 2λ for each spot. */
  readonly #penalties: Floats;
  /** The slope of λ‖x − z + u‖² before the step. */
  readonly #pull: Floats;
  readonly #product: Floats;
  readonly #caution: Caution = new Caution();
  #started = false;

  constructor(arena: Arena, problem: Problem, settings: SolverSettings) {
    const space = new SpotSpace(arena, problem);
    this.#space = space;
    this.#frozen = new FrozenCost(arena, space);
    this.#minimum = new MinimumWeights(arena, problem.minSpotWeights, settings.iterations);
    this.#warmStart = settings.warmStart;
    [this.#x, this.#z] = [newPoint(arena, space), newPoint(arena, space)];
    [this.#y, this.#penalties, this.#pull, this.#product] = space.spotVectors();
    this.#stiffness = new Stiffness(arena, space, this.#frozen);
    this.#curvatures = this.#stiffness.curvatures;
    this.#system = new ConjugateGradients(arena, space, this.#frozen, this.#stiffness, this.#penalties);
  }

  *iterate(): Generator<Step, void> {
    const [x, z, minimum] = [this.#x, this.#z, this.#minimum];
    this.#start();
    this.#stiffness.fitTo(z.vectors);
    if (this.#warmStart) this.#guessMultipliers();
    for (let done = 0; ; done++) {
      if (done % RENEWAL_ITERATIONS === FIRST_RENEWAL) this.#renew();
      this.#freeze(); // d and Ω: Eq. (8) and (9)
      this.#updateX(); // Eq. (12), first line
      minimum.watch(x.weights, this.#curvatures, this.#space.evaluate(x.vectors).total);
      if (minimum.isDue(done)) minimum.settle(x.weights, done);
      const change = this.#updateZAndU(); // Eq. (13), and the last line of Eq. (12)
      const relaxed = minimum.roundingCost(z.weights, this.#curvatures) > 0;
      const value = this.#space.evaluate(z.vectors);
      const stalled = change <= TOLERANCE ** 2 * this.#sizeOfZ(value.total);
      this.#caution.observe(value.total);
      yield { ...value, ...(relaxed ? { relaxed } : {}) };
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
    this.#stiffness.fitTo(this.#z.vectors);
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
      LOOSE_PENALTY * this.#caution.level,
      TIGHT_PENALTY,
      OFF_PENALTY,
      this.#penalties,
      this.#pull,
    );
    const step = this.#system.solve(this.#pull, this.#caution.level);
    const pull = dot(this.#pull, step.weights);
    const stiffness = this.#system.penaltyCurvature(step, step);
    takeDampedStep({
      move: (share) => addTo(this.#x, share, step),
      refresh: () => this.#freeze(),
      slopeAt: (length) => this.#frozen.slope(step.vectors) + pull + length * stiffness,
    });
  }

  /** z ← S(x + u) with the S of Eq. (14), and u ← u + x − z. Returns the squared size of their changes. */
  #updateZAndU(): number {
    const [x, z, curvatures] = [this.#x.weights, this.#z.weights, this.#curvatures];
    const { cuts, floors } = this.#minimum;
    const change = kernels().admmUpdate(x.length, x, z, this.#y, cuts, floors, curvatures, this.#penalties);
    this.#followX();
    return change;
  }

  /** Σ curvature·z². Where z is 0, its F gives the scale instead. */
  #sizeOfZ(total: number): number {
    kernels().multiply(this.#product.length, this.#curvatures, this.#z.weights, this.#product);
    return Math.max(dot(this.#product, this.#z.weights), total, 1e-6);
  }

  /** Brings the d and e of z up to date. z differs from x only in spots at a bound, so the fewer columns are read. */
  #followX(): void {
    const [x, z, gap] = [this.#x, this.#z, this.#product];
    combine(1, z.weights, -1, x.weights, gap);
    if (countNonZeros(z.weights) <= countNonZeros(gap)) {
      this.#space.forward(z.weights, z.vectors);
    } else {
      this.#space.forward(gap, z.vectors);
      combine(1, z.vectors.both, 1, x.vectors.both, z.vectors.both);
    }
  }
}

function countNonZeros({ view }: Floats): number {
  let count = 0;
  for (let spot = 0; spot < view.length; spot++) if (view[spot] !== 0) count++;
  return count;
}
