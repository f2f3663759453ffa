import type { Problem } from "../../case/problem.js";
import type { Value } from "../../objective/cost.js";
import type { Smoothing } from "../../objective/model.js";
import type { Arena } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";
import { Merit } from "./merit.js";
import { paceFor } from "./pace.js";
import type { Packed } from "./packed.js";
import { Point } from "./point.js";
import { Sweeper } from "./sweeper.js";
import { type Pace, REACH, SWEEP, THREADS } from "./tuning.js";

/** Accelerated coordinate descent on the merit, within the spots' rules. The merit never rises in a step. */
export class Descent {
  /** After changing its terms' weights or shifts, or `corners`, call `revalue`. */
  readonly merit: Merit;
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
  #start: Point;
  readonly #arena: Arena;
  readonly #packed: Packed;
  /** Holds what was last made for the watched tiles. */
  #widened: Arena | undefined;
  #sweepsSinceRebuild = 0;
  #setbacks = 0;
  #reach: number = REACH.first;

  constructor(arena: Arena, problem: Problem, packed: Packed, seed: number) {
    const { spotCount } = problem.influence;
    this.#arena = arena;
    this.#packed = packed;
    this.merit = new Merit(arena, problem, packed);
    this.sweeper = new Sweeper(arena, problem, packed, seed);
    [this.current, this.#previous, this.#start, this.#trial] = [0, 1, 2, 3].map(
      () => new Point(arena, spotCount, packed),
    );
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
    const error = this.merit.background.anchorAt(this.current);
    this.revalue();
    return error;
  }

  /** Asks the full matrix whether a watched bound is broken where sweeps don't look. If so, they will look there. */
  widen(): boolean {
    const { watch, terms } = this.merit;
    const goals = terms.filter(({ weight }) => weight > 0).map(({ goal }) => goal);
    if (!watch.widensAt(this.current.x, goals)) return false;
    const arena = this.#arena.nested();
    this.merit.widen(arena);
    this.sweeper.widen(arena, watch.tiles.length);
    [this.current, this.#previous, this.#start, this.#trial] = [
      this.current,
      this.#previous,
      this.#start,
      this.#trial,
    ].map(({ x }) => {
      const point = new Point(arena, x.length, this.#packed, watch.tiles.length);
      point.x.copy(x);
      return point;
    });
    this.#widened?.free();
    this.#widened = arena;
    this.#rebuild();
    return true;
  }

  /** Takes the voxels that no spot reaches out of the merit, where they would drown all that can be gained. */
  leaveOutUnreached(): void {
    const { sampled } = this.merit;
    if (sampled.every((term) => term.darkLanesAt(this.current).length === 0)) return;
    const everySpot = this.#trial;
    everySpot.x.view.fill(1);
    this.sweeper.rebuild(everySpot);
    for (const term of sampled) term.leaveOut(term.darkLanesAt(everySpot));
    this.revalue();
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
    const before = this.#evaluate(start, true);
    this.sweeper.sweep(start, trial, this.merit, this.pace);
    const swept = kernels().rmsDifference(trial.dose, start.dose, this.#packed.foreground.length);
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

  #evaluate(point: Point, withModel: boolean = false): Value {
    return this.merit.evaluate(point, { reach: this.#reach, ...this.corners }, withModel);
  }
}
