import type { Arena, Floats } from "../../wasm/arena.js";
import { kernels } from "../../wasm/team.js";

/** Spots are settled between these shares of the iterations. The rest adjust the weights of the spots that stay. */
const SETTLING_FROM = 0.15;
const SETTLING_UNTIL = 0.9;
/** With more iterations than this, the rounds are scheduled as if there were this many. */
const LONGEST_SCHEDULE = 1000;
const MOST_ROUNDS = 40;
/** A round binds this many times its even share of the spots that are left, since more keep falling below g. */
const EAGERNESS = 2;
/** The minimum is coarse once rounding to it would add this share to F. */
const COARSE_COST = 0.02;

/**
 * The weights that each spot may take, as a cut and a floor (assembly/algebra/minimum.ts).
 *
 * Where g is like a typical weight, rounding all spots at once ruins a plan. They are then settled in rounds: each
 * binds the spots nearest to 0 or to g to that side, and the solver lets the others make up for it.
 */
export class MinimumWeights {
  readonly cuts: Floats;
  readonly floors: Floats;
  readonly #minimums: Floats;
  readonly #halves: Floats;
  /** After how many iterations each of the rounds to come is due. */
  readonly #rounds: number[];
  #settling = false;

  /** At first every weight from 0 up is allowed. */
  constructor(arena: Arena, minimums: Float64Array, iterations: number) {
    this.cuts = arena.floats(minimums.length);
    this.floors = arena.floats(minimums.length);
    this.#minimums = arena.floats(minimums);
    this.#halves = arena.floats(minimums.map((minimum) => minimum / 2));
    const planned = Math.min(iterations, LONGEST_SCHEDULE);
    const [first, last] = [SETTLING_FROM, SETTLING_UNTIL].map((share) => Math.floor(share * planned));
    const count = Math.min(last - first + 1, MOST_ROUNDS);
    this.#rounds = Array.from({ length: count }, (_, i) => last - ((count - 1 - i) * (last - first + 1)) / count);
  }

  /** Allows only deliverable weights, by the paper's S, until settling begins. */
  enforce(): void {
    this.cuts.view.set(this.#halves.view);
    this.floors.view.set(this.#minimums.view);
  }

  /** Moves `weights` to the nearest that are allowed now. */
  project(weights: Floats, out: Floats): void {
    kernels().projectWeights(out.length, weights, this.cuts, this.floors, out);
  }

  /** The paper's S: moves `weights` to the nearest that are deliverable. */
  round(weights: Floats, out: Floats): void {
    kernels().projectWeights(out.length, weights, this.#halves, this.#minimums, out);
  }

  /** About what `round` would add to F. It is 0 for deliverable weights. */
  roundingCost(weights: Floats, curvatures: Floats): number {
    return kernels().roundingCost(weights.length, weights, this.#minimums, curvatures);
  }

  /** Begins to settle if rounding `weights`, whose F is `total`, costs too much. */
  watch(weights: Floats, curvatures: Floats, total: number): void {
    if (this.#settling || this.roundingCost(weights, curvatures) <= COARSE_COST * total) return;
    this.#settling = true;
    this.cuts.view.fill(0);
    this.floors.view.fill(0);
  }

  /** Whether a round is due, after this many iterations. */
  isDue(iterations: number): boolean {
    return this.#settling && this.#rounds[0] <= iterations;
  }

  /** One round: binds the spots outside (0, g), and those inside that are nearest to an end. The last binds all. */
  settle(weights: Floats, iterations: number): void {
    this.#settling = true;
    do this.#rounds.shift();
    while (this.isDue(iterations));
    const [x, minimums, cuts, floors] = [weights, this.#minimums, this.cuts, this.floors].map(({ view }) => view);
    const distances = x.map((weight, spot) => Math.min(weight, minimums[spot] - weight) / minimums[spot]);
    const left = this.#rounds.length;
    const reach = left > 0 ? reachFor(distances, EAGERNESS / (left + EAGERNESS)) : Infinity;
    for (let spot = 0; spot < x.length; spot++) {
      if (minimums[spot] === 0 || distances[spot] > reach) continue;
      cuts[spot] = 2 * x[spot] >= minimums[spot] ? -Infinity : Infinity;
      floors[spot] = minimums[spot];
    }
  }
}

/** The least distance within which lies this share of the sum of the positive distances, if there are any. */
function reachFor(distances: Float32Array, share: number): number {
  const rising = distances.filter((distance) => distance > 0).sort();
  let left = share * rising.reduce((sum, distance) => sum + distance, 0);
  for (const distance of rising) {
    left -= distance;
    if (left <= 0) return distance;
  }
  return -Infinity;
}
