// The paper's comparison: projected L-BFGS on F, with the full gradient.
import type { Problem } from "../case/problem.js";
import type { ObjectiveValue } from "../case/result.js";
import { SHAPES } from "../plan/goal.js";
import { combine, dot, StepMemory } from "../wasm/algebra.js";
import type { Arena, Floats } from "../wasm/arena.js";
import { kernels } from "../wasm/team.js";
import { MinimumWeights } from "./gradient/minimum.js";
import { type Pair, SpotSpace, unsupportedByGradients } from "./gradient/space.js";
import type { Solver, SolverMethod, SolverSettings, Step } from "./solver.js";

const REMEMBERED_STEPS = 20;
/** Armijo's rule: a step must lower F by this share of what its slope promises. */
const SUFFICIENT_DECREASE = 1e-4;
const MOST_TRIALS = 20;
/** A change of F by less than this share is lost in the rounding of f32. */
const RESOLUTION = 1e-8;
/** A step along the scaled gradient is first tried at no more than this many times each spot's own Newton step. */
const LONGEST_FIRST_STEP = 100;
/** L-BFGS stalls where |r| has no derivative. So |r| is rounded near 0, over each of these widths in turn. */
const CORNER_WIDTHS = [3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5];
const LONGEST_STAGE = 100;

export const qn: SolverMethod = {
  defaultIterations: 50,
  unsupported: unsupportedByGradients,
  setUp: async (arena, problem, settings) => new QuasiNewton(arena, problem, settings),
};

class QuasiNewton implements Solver {
  readonly #space: SpotSpace;
  readonly #minimum: MinimumWeights;
  readonly #memory: StepMemory;
  readonly #warmStart: Float64Array | undefined;
  /** The iterate, which may have weights between 0 and g, with its d and e, its gradient and its F. */
  readonly #x: Floats;
  readonly #vectors: Pair;
  readonly #gradient: Floats;
  #value: ObjectiveValue = { total: Infinity, dose: 0, let: 0 };
  /** The best deliverable plan so far. */
  readonly #best: Floats;
  #bestValue: ObjectiveValue | undefined;
  /** The present width, and those to come. Empty where F has no corner. */
  readonly #cornerWidths: number[];
  readonly #stageIterations: number;
  readonly #curvatures: Floats;
  readonly #free: Floats;
  readonly #direction: Floats;
  readonly #trial: Floats;
  readonly #step: Floats;
  readonly #trialVectors: Pair;

  constructor(arena: Arena, problem: Problem, settings: SolverSettings) {
    const space = new SpotSpace(arena, problem);
    this.#space = space;
    this.#minimum = new MinimumWeights(arena, problem.minSpotWeights, settings.iterations);
    this.#memory = new StepMemory(arena, space.spotCount, REMEMBERED_STEPS);
    this.#warmStart = settings.warmStart;
    const hasCorner = problem.plan.objectives.some(({ type, value }) => SHAPES[type].absolute && value > 0);
    this.#cornerWidths = hasCorner ? [...CORNER_WIDTHS] : [];
    this.#stageIterations = Math.min(Math.ceil(settings.iterations / 4), LONGEST_STAGE);
    [this.#x, this.#gradient, this.#best, this.#curvatures] = space.spotVectors();
    [this.#free, this.#direction, this.#trial, this.#step] = space.spotVectors();
    this.#vectors = space.newPair();
    this.#trialVectors = space.newPair();
  }

  *iterate(): Generator<Step, void> {
    this.#start();
    for (let done = 0; ; done++) {
      this.#minimum.watch(this.#x, this.#curvatures, this.#value.total);
      if (this.#minimum.isDue(done)) this.#settle(done);
      const stalled = !this.#descend();
      const blunt = this.#cornerWidths.length > 1;
      const converged = stalled && !blunt && this.#isDeliverable();
      if (blunt && (stalled || (done + 1) % this.#stageIterations === 0)) this.#sharpen();
      else if (stalled && !converged) this.#settle(done);
      yield this.#keepBest();
      if (converged) return;
    }
  }

  deliver(): Float32Array {
    if (!this.#bestValue) this.#start();
    return this.#best.view.slice();
  }

  #start(): void {
    this.#space.start(this.#warmStart, this.#x, this.#vectors);
    this.#space.curvatures(this.#vectors, this.#curvatures);
    this.#resume();
    this.#keepBest();
  }

  #settle(done: number): void {
    this.#minimum.settle(this.#x, done);
    this.#resume();
  }

  #sharpen(): void {
    this.#cornerWidths.shift();
    this.#resume();
  }

  /** Brings x and all that follows from it up to date with the allowed weights and the corner's width. */
  #resume(): void {
    this.#minimum.project(this.#x, this.#x);
    this.#space.forward(this.#x, this.#vectors);
    this.#value = this.#space.evaluate(this.#vectors, { cornerWidth: this.#cornerWidths[0] });
    this.#space.gradient(this.#gradient);
  }

  /** Takes a step that lowers F. Returns false if there is none, even along the scaled gradient. */
  #descend(): boolean {
    const { cuts, floors } = this.#minimum;
    kernels().freeSpots(this.#x.length, this.#x, this.#gradient, cuts, floors, this.#free);
    const informed = this.#memory.solve(this.#free, this.#curvatures, this.#gradient, this.#direction);
    const slope = dot(this.#gradient, this.#direction);
    const length = informed ? 1 : Math.min(this.#value.total / slope, LONGEST_FIRST_STEP);
    if (slope > 0 && this.#search(length, slope)) return true;
    this.#memory.clear();
    return informed && this.#descend();
  }

  /** Backtracks along the projected path. F falls at the rate `slope` where it starts. */
  #search(firstLength: number, slope: number): boolean {
    const { total } = this.#value;
    let length = firstLength;
    for (let trial = 0; trial < MOST_TRIALS && length * slope > RESOLUTION * total; trial++) {
      combine(1, this.#x, -length, this.#direction, this.#trial);
      this.#minimum.project(this.#trial, this.#trial);
      combine(1, this.#trial, -1, this.#x, this.#step);
      const promised = -dot(this.#gradient, this.#step);
      if (promised <= 0) {
        length /= 4;
        continue;
      }
      this.#space.forward(this.#trial, this.#trialVectors);
      const value = this.#space.evaluate(this.#trialVectors, { cornerWidth: this.#cornerWidths[0] });
      const gained = total - value.total;
      if (gained >= SUFFICIENT_DECREASE * promised) {
        this.#accept(value);
        return true;
      }
      // The lowest point of the parabola through what is known.
      length *= Math.max(0.1, promised / (2 * (promised - gained)) || 0);
    }
    return false;
  }

  #accept(value: ObjectiveValue): void {
    const [step, change] = this.#memory.add();
    step.view.set(this.#step.view);
    change.view.set(this.#gradient.view);
    this.#space.gradient(this.#gradient);
    combine(1, this.#gradient, -1, change, change);
    this.#x.view.set(this.#trial.view);
    this.#vectors.both.view.set(this.#trialVectors.both.view);
    this.#value = value;
  }

  #isDeliverable(): boolean {
    return this.#minimum.roundingCost(this.#x, this.#curvatures) === 0;
  }

  /** Rounds the iterate to a deliverable plan, keeps that if it is the best, and returns the best F. */
  #keepBest(): ObjectiveValue {
    this.#minimum.round(this.#x, this.#trial);
    const value = this.#valueOfRounded();
    if (this.#bestValue && this.#bestValue.total <= value.total) return this.#bestValue;
    this.#best.view.set(this.#trial.view);
    this.#bestValue = value;
    return value;
  }

  /** Reads only the columns of the spots that rounding has moved. */
  #valueOfRounded(): ObjectiveValue {
    const { both } = this.#trialVectors;
    combine(1, this.#trial, -1, this.#x, this.#step);
    this.#space.forward(this.#step, this.#trialVectors);
    combine(1, both, 1, this.#vectors.both, both);
    return this.#space.evaluate(this.#trialVectors);
  }
}
