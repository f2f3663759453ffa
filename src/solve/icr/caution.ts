// Our own addition to the paper's method. It leaves the fixed point where it is.

/** F counts as rising once it is this many times its lowest. */
const RISE = 1.1;
/** The lowest F grows by this factor in each iteration, since that of the fixed point may well be above it. */
const FORGETTING = 1.02;
const GROWTH = 1.5;
const DECAY = 0.8;
const MOST = 8;

/** ADMM converges if its linear systems are solved well enough. A rising F is the sign that they are not. */
export class Caution {
  /** From 1 up: a factor on the sweeps of each solve, and on all that holds a free spot back. */
  level = 1;
  #lowest = Infinity;
  #last = Infinity;

  /** Takes each iteration's F. */
  observe(total: number): void {
    this.#lowest = Math.min(FORGETTING * this.#lowest, total);
    if (total <= RISE * this.#lowest) this.level = Math.max(1, DECAY * this.level);
    else if (total > this.#last) this.level = Math.min(MOST, GROWTH * this.level);
    this.#last = total;
  }
}
