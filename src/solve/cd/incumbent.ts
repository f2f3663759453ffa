import { CONSTRAINT_TOLERANCE } from "../../objective/score.js";
import type { Search } from "./search.js";

/** Half the tolerance, so that a plan does not win by a lower F that it bought by nearly breaking a limit. */
const ALLOWED_VIOLATION = CONSTRAINT_TOLERANCE / 2;

/** The best deliverable plan seen: the nearest to meeting the constraints, and among those that do, the lowest F. */
export class Incumbent {
  weights: Float32Array = new Float32Array();
  total = Infinity;
  #violation = Infinity;

  /** Takes the search's present plan if it is better, by its exact F. Returns whether that plan meets the constraints. */
  consider({ descent, multipliers }: Search): boolean {
    const total = descent.cost.evaluate(descent.current).total + descent.background.measure(descent.current);
    const violation = Math.max(multipliers.violation, ALLOWED_VIOLATION);
    if (violation < this.#violation || (violation === this.#violation && total < this.total)) {
      this.weights = descent.current.x.view.slice();
      this.total = total;
      this.#violation = violation;
    }
    return violation === ALLOWED_VIOLATION;
  }
}
