// `cd` for a caller that solves many times: a short solve in which each limit is worth only so much. A limit's price is
// the share of F that it costs for each share of its value. Prices settle where limits can be met, and would grow without
// bound where they conflict, so the limit that is worth least gives way, and the others hold.
import type { Problem } from "../../case/problem.js";
import type { Arena } from "../../wasm/arena.js";
import type { Solver } from "../solver.js";
import { sharpenCorners } from "./corners.js";
import { Descent } from "./descent.js";
import { packedFor } from "./packed.js";
import { requireDeliverable, settleSpots } from "./rounding.js";
import { nextStiffness } from "./rounds.js";
import { Search, type Steps } from "./search.js";
import type { Term } from "./term.js";
import { PRICED, ROUNDS, STOP, WARM_START } from "./tuning.js";
import { warmUp } from "./warm-up.js";

export interface PricedSettings {
  readonly seed: number;
  readonly warmStart?: Float64Array;
  /** Ends before the limits hold closely and the weights are deliverable. */
  readonly isDraft: boolean;
  /** The solve is abandoned when a limit that gives way is missed by this share. */
  readonly hopelessMiss: number;
  /** For each of the plan's constraints: the highest price that is paid for it, and the share by which it may be missed. */
  readonly limits: readonly { readonly worth: number; readonly slack: number }[];
}

/** A limit at the end of a solve. */
export interface Priced {
  readonly price: number;
  /** The share of its value by which it is missed. */
  readonly miss: number;
  /** Whether it is missed by more than its slack, as more is not paid for it. */
  readonly givesWay: boolean;
}

export async function pricedDescent(arena: Arena, problem: Problem, settings: PricedSettings): Promise<PricedDescent> {
  const descent = new Descent(arena, problem, await packedFor(problem), settings.seed);
  return new PricedDescent(problem, new Search(descent, problem, Infinity), settings);
}

export class PricedDescent implements Solver {
  /** For each of the plan's constraints. */
  priced: readonly Priced[] = [];
  /** Whether it ended early, since a limit is far out of reach. The weights are then of no use. */
  isAbandoned = false;
  cutShort = false;
  readonly #problem: Problem;
  readonly #search: Search;
  readonly #settings: PricedSettings;
  readonly #limits: readonly Term[];

  constructor(problem: Problem, search: Search, settings: PricedSettings) {
    this.#problem = problem;
    this.#search = search;
    this.#settings = settings;
    const { limits } = search.multipliers;
    this.#limits = problem.plan.constraints.map((constraint) => limits.find(({ goal }) => goal === constraint) as Term);
  }

  deliver(): Float32Array {
    return this.#search.descent.current.x.view.slice();
  }

  *iterate(): Steps {
    const search = this.#search;
    yield* this.#start();
    // 1. Find the multipliers against soft terms, with any weights from 0 up.
    for (let round = 0; round < PRICED.softRounds; round++) {
      yield* this.#round(round > 0 ? PRICED.softGrowth : undefined);
      this.isAbandoned = this.priced.some(({ givesWay, miss }) => givesWay && miss > this.#settings.hopelessMiss);
      if (this.isAbandoned) return;
    }
    if (this.#settings.isDraft) return;
    // 2. Take each weight to 0 or above its minimum, the clearest first.
    const rounds = Math.max(
      PRICED.roundingRounds.least,
      Math.ceil(PRICED.roundingRounds.most * this.#shareBelowMinimum),
    );
    for (let round = 1; round <= rounds; round++) {
      settleSpots(search, (0.5 * round) / rounds, true);
      search.descent.obeyRules();
      yield* this.#round(PRICED.softGrowth ** (PRICED.roundingRounds.least / rounds));
    }
    requireDeliverable(search);
    // 3. Stiffen the terms until each limit holds or gives way.
    for (let round = 1; round <= PRICED.mostTightenings; round++) {
      yield* this.#round(ROUNDS.tightening);
      const isSettled = this.priced.every(
        ({ miss, givesWay }, i) => givesWay || miss <= this.#settings.limits[i].slack,
      );
      if (!search.widen() && isSettled) return;
    }
    this.cutShort = true;
    this.priced = this.priced.map((each, i) => ({ ...each, givesWay: each.miss > this.#settings.limits[i].slack }));
  }

  /** Of all protons, those in spots that are too light to deliver. */
  get #shareBelowMinimum(): number {
    const weights = this.#search.descent.current.x.view;
    const minima = this.#problem.minSpotWeights;
    const below = weights.reduce((sum, weight, spot) => (weight < minima[spot] ? sum + weight : sum), 0);
    return below / weights.reduce((sum, weight) => sum + weight, 0) || 0;
  }

  *#start(): Steps {
    const search = this.#search;
    const { descent } = search;
    const { warmStart } = this.#settings;
    if (warmStart) {
      descent.jumpTo(warmStart);
      descent.anchor();
      descent.leaveOutUnreached();
      search.widen();
      descent.sweeper.recall(WARM_START.recallSweeps);
      return search.multipliers.reset(PRICED.firstStiffnessOverF * search.size);
    }
    descent.anchor();
    yield* warmUp(search, this.#problem.plan.prescription.target, STOP.tolerance, Infinity);
    // From no dose, only very soft limits leave the other terms free to pick the spots that are worth using.
    for (let round = 0; round < PRICED.coldRounds; round++) {
      yield* this.#round(round && nextStiffness(search, PRICED.roundSweeps * round) / search.multipliers.stiffness);
    }
  }

  /** A step of the multipliers, if the stiffness is to grow by some factor, and then sweeps. */
  *#round(growth?: number): Steps {
    const search = this.#search;
    const { multipliers, descent } = search;
    const { limits } = this.#settings;
    if (growth) {
      for (const [i, { price }] of this.priced.entries()) {
        if (price > limits[i].worth) multipliers.weaken(this.#limits[i], limits[i].worth / price, growth);
      }
      multipliers.update(growth * multipliers.stiffness);
    }
    sharpenCorners(descent, STOP.tolerance);
    descent.streak = Math.min(descent.streak, ROUNDS.momentumRounds * PRICED.roundSweeps);
    for (let sweep = 0; sweep < PRICED.roundSweeps; sweep++) yield* search.sweep(PRICED.tolerance);
    descent.revalue();
    this.priced = this.#limits.map((term, i) => {
      const price = (2 * term.weight * term.limit * term.meanResidual()) / search.size;
      const miss = term.violationAt(descent.current);
      return { price, miss, givesWay: price > limits[i].worth && miss > limits[i].slack };
    });
  }
}
