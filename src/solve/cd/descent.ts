import type { Problem } from "../../case/problem.js";
import { Cost, type Value } from "../../objective/cost.js";
import { Model, type Smoothing } from "../../objective/model.js";
import type { Arena } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import { Background } from "./background.js";
import { paceFor } from "./pace.js";
import { type Packed, splitGoals } from "./packed.js";
import { Point } from "./point.js";
import { Sweeper } from "./sweeper.js";
import { type Pace, REACH, SWEEP, THREADS } from "./tuning.js";

/** Accelerated coordinate descent on the merit, within the spots' rules. The merit never rises in a step. */
export class Descent {
  /** The foreground's terms. After changing their weights or shifts, or `corners`, call `revalue`. */
  readonly cost: Cost;
  readonly background: Background;
  readonly sweeper: Sweeper;
  current: Point;
  /** Of `current`, with the background estimated. */
  value: Value = { total: 0, dose: 0, let: 0, merit: 0 };
  corners: Pick<Smoothing, "softness" | "cornerWidth"> = {};
  pace: Pace;
  /** Steps since the merit last failed to fall. */
  streak = 0;
  #previous: Point;
  #trial: Point;
  readonly #start: Point;
  readonly #model: Model;
  #sweepsSinceRebuild = 0;
  #setbacks = 0;
  #reach: number = REACH.first;

  constructor(arena: Arena, problem: Problem, packed: Packed, seed: number) {
    const { spotCount } = problem.influence;
    const { foreground, background } = splitGoals(problem);
    this.cost = new Cost(arena, problem, foreground, packed.foreground);
    this.background = new Background(arena, problem, background, packed);
    this.sweeper = new Sweeper(arena, problem, packed, seed);
    [this.current, this.#previous, this.#start, this.#trial] = [0, 1, 2, 3].map(
      () => new Point(arena, spotCount, packed),
    );
    this.#model = new Model(arena, packed.foreground);
    this.pace = paceFor(spotCount);
  }

  /** Goes to the nearest weights to `x` that the rules allow. */
  jumpTo(x: ArrayLike<number>): void {
    this.current.x.view.set(x);
    this.sweeper.rebuild(this.current);
    this.#sweepsSinceRebuild = 0;
    this.obeyRules();
  }

  /** Call after changing the rules. */
  obeyRules(): void {
    this.sweeper.project(this.current);
    this.streak = 0;
    this.revalue();
  }

  /** Returns the background's error, as `Background.anchorAt` does. */
  anchor(): number {
    const error = this.background.anchorAt(this.current);
    this.revalue();
    return error;
  }

  revalue(): void {
    this.value = this.#evaluate(this.current);
  }

  /** Moves on by a part of the last step, and sweeps from there. Returns the fall of the merit. */
  step(): number {
    const lastMerit = this.value.merit;
    if (++this.#sweepsSinceRebuild > this.pace.rebuildInterval) this.#rebuild();
    const [start, trial] = [this.#start, this.#trial];
    this.#extrapolate(start);
    const before = this.#evaluate(start, this.#model);
    this.sweeper.sweep(start, trial, this.#model, this.background, this.pace);
    const swept = kernels().rmsDifference(trial.dose, start.dose, trial.dose.length - trial.coarse.length);
    let after = this.#evaluate(trial);
    // The model froze the one-sided terms and LET's denominator, and the sweep may have gone beyond where it holds.
    const overshot = !(after.merit <= before.merit);
    for (let halving = 0; !(after.merit <= before.merit) && halving < SWEEP.mostHalvings; halving++) {
      kernels().blend(trial.all, start.all, trial.all, 0.5, trial.all.length);
      this.sweeper.project(trial);
      after = this.#evaluate(trial);
    }
    this.#reach = Math.min(
      REACH.most,
      Math.max(REACH.shareOfStep * swept, this.#reach * (overshot ? REACH.growth : REACH.decay)),
    );

    const accepted = after.merit <= this.value.merit;
    this.#setbacks =
      THREADS.setbackMemory * this.#setbacks + (accepted ? Number(overshot) : THREADS.setbacksOfDroppedSweep);
    if (this.#setbacks > THREADS.mostSetbacks && this.sweeper.shareLess()) this.#setbacks = 0;
    this.streak = accepted ? this.streak + 1 : 0;
    if (accepted)
      [this.#previous, this.current, this.#trial, this.value] = [this.current, trial, this.#previous, after];
    return lastMerit - this.value.merit;
  }

  #extrapolate(start: Point): void {
    const momentum = this.streak / (this.streak + this.pace.momentumLag);
    kernels().blend(start.all, this.current.all, this.#previous.all, -momentum, start.all.length);
    if (momentum > 0) this.sweeper.project(start, this.current.x);
  }

  #rebuild(): void {
    this.sweeper.rebuild(this.current);
    this.sweeper.rebuild(this.#previous);
    this.#sweepsSinceRebuild = 0;
    this.revalue();
  }

  #evaluate(point: Point, model?: Model): Value {
    const value = this.cost.evaluate(point, { reach: this.#reach, ...this.corners }, model);
    const background = this.background.estimate(point);
    value.total += background;
    value.dose += background;
    value.merit += background;
    return value;
  }
}
