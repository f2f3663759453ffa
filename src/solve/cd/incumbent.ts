import type { Search } from "./search.js";

/** The best deliverable plan seen: the nearest to meeting the constraints, and among those that do, the lowest F. */
export class Incumbent {
  weights: Float32Array = new Float32Array();
  total = Infinity;
  #violation = Infinity;

  /**
   * Takes the search's present plan if it is better, by its exact F. Returns whether that plan misses no limit by more
   * than the share `slack`.
   */
  consider(search: Search, slack: number): boolean {
    const { descent, multipliers } = search;
    search.widen();
    const total = descent.merit.measure(descent.current);
    const missed = multipliers.violation;
    const violation = missed > slack ? missed : 0;
    if (violation < this.#violation || (violation === this.#violation && total < this.total)) {
      this.weights = descent.current.x.view.slice();
      this.total = total;
      this.#violation = violation;
    }
    return violation === 0;
  }

  /** Lets any plan replace this one. Call when the limits have changed. */
  devalue(): void {
    this.#violation = Infinity;
  }
}
