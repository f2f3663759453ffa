import { CONSTRAINT_TOLERANCE } from "../../objective/score.js";
import type { Search } from "./search.js";

/** The best deliverable plan seen: the nearest to meeting the constraints, and among those that do, the lowest F. */
export class Incumbent {
  weights: Float32Array | undefined;
  total = Infinity;
  #violation = Infinity;

  /** Takes the search's present plan if it is better, by its exact F. */
  consider({ descent, multipliers }: Search): void {
    const total = descent.objective.evaluate(descent.current).total + descent.background.measure(descent.current);
    // Half the tolerance, so that a plan is not chosen for how far it leans on a limit.
    const violation = Math.max(multipliers.violation, CONSTRAINT_TOLERANCE / 2);
    if (violation > this.#violation || (violation === this.#violation && total >= this.total)) return;
    this.weights = descent.current.x.view.slice();
    this.total = total;
    this.#violation = violation;
  }

  forget(): void {
    this.total = Infinity;
    this.#violation = Infinity;
  }
}
