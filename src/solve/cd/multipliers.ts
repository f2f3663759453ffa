import type { Term } from "../../objective/cost.js";
import { limitOf, violationOf } from "../../objective/score.js";
import { isObjective, SHAPES } from "../../plan/goal.js";
import type { Descent } from "./descent.js";
import { MULTIPLIERS } from "./tuning.js";

interface Limit {
  readonly term: Term;
  readonly firstWeight: number;
  lastViolation: number;
}

/** Holds constraints by the method of multipliers: each is a one-sided term, whose value is shifted until it is met. */
export class Multipliers {
  readonly #descent: Descent;
  readonly #limits: Limit[];
  #updates = 0;

  constructor(descent: Descent, totalWeight: number) {
    this.#descent = descent;
    this.#limits = descent.cost.terms
      .filter(({ goal }) => !isObjective(goal))
      .map((term) => {
        const { measure } = SHAPES[term.goal.type];
        const share = measure === "mean" || measure === "eud" ? MULTIPLIERS.firstShareOfMean : MULTIPLIERS.firstShare;
        term.weight = (share * totalWeight) / term.sample.scale ** 2;
        return { term, firstWeight: term.weight, lastViolation: Infinity };
      });
  }

  get count(): number {
    return this.#limits.length;
  }

  /** The largest share by which a limit is missed, as of the objective's last evaluation. */
  get violation(): number {
    return this.#limits.reduce((most, { term }) => Math.max(most, violationOf(term)), 0);
  }

  /** Forgets how the last rounds went, for a new descent. The multipliers stay. */
  restart(): void {
    this.#updates = 0;
    for (const limit of this.#limits) limit.lastViolation = Infinity;
  }

  /** One step of the multipliers. A limit that is not closing in gets a heavier weight. */
  update(tolerance: number): "holding" | "moving" | "hopeless" {
    const slack = Math.max(tolerance / 2, MULTIPLIERS.leastSlack);
    this.#descent.revalue();
    let [moving, stuck] = [false, false];
    for (const limit of this.#limits) {
      const { term } = limit;
      const violation = violationOf(term);
      const slow = violation > slack && violation > MULTIPLIERS.slowProgress * limit.lastViolation;
      const atCeiling = term.weight >= MULTIPLIERS.mostGrowth * limit.firstWeight;
      const growth = slow && !atCeiling ? MULTIPLIERS.growth : 1;
      const change = term.penalty.updateShifts(1 / growth) / limitOf(term);
      term.weight *= growth;
      limit.lastViolation = violation;
      stuck ||= slow && atCeiling;
      moving ||= violation > slack || change > 2 * slack;
    }
    this.#descent.revalue();
    if (!moving) return "holding";
    return stuck || ++this.#updates >= MULTIPLIERS.mostRounds ? "hopeless" : "moving";
  }
}
