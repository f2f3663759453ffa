import type { Term } from "../../objective/cost.js";
import { isObjective } from "../../plan/goal.js";
import { roundCorners } from "./corners.js";
import type { Search, Steps } from "./search.js";
import { WARM_UP } from "./tuning.js";

/**
 * Brings a plan from no dose to near its optimum. The target's terms are so much stiffer than the others that those
 * can only creep along the plans which keep the target's dose. So the stiff terms begin soft, where the others move
 * freely and pick out the few spots worth using, and they stiffen a little with each sweep.
 */
export function* warmUp(search: Search, target: string, tolerance: number, mostSweeps: number): Steps {
  const { descent } = search;
  const { terms } = descent.cost;
  const weights = new Map(terms.map((term) => [term, term.weight]));
  const reweigh = (limitOf: (term: Term) => number): void => {
    for (const [term, weight] of weights) term.weight = Math.min(weight, limitOf(term));
    descent.revalue();
  };
  // An expected value spreads its weight over a term for each scenario.
  const voxelsOf = ({ goal, planWeight, sample }: Term): number =>
    sample.voxelCount * (isObjective(goal) && planWeight > 0 ? planWeight / goal.weight : 1);
  try {
    descent.sweeper.recall(
      Math.min(WARM_UP.firstVisitSweeps, Math.ceil(descent.current.x.length / WARM_UP.firstVisitSpots)),
    );
    for (let sweep = 0; sweep < WARM_UP.sweepsWithoutLet; sweep++) {
      roundCorners(descent, WARM_UP.firstRoundness);
      // LET means nothing until there is dose.
      reweigh(({ goal }) => (goal.quantity === "let" ? 0 : Infinity));
      yield* search.sweep(tolerance);
    }
    const onTarget = terms.filter(({ goal }) => goal.structure === target && goal.quantity !== "let");
    const stiffest = Math.max(0, ...onTarget.map((term) => term.weight / voxelsOf(term)));
    if (stiffest === 0) return;
    const others = descent.value.total - onTarget.reduce((sum, { value }) => sum + value, 0);
    const softest = Math.min(
      Math.max((WARM_UP.pull * others) / (stiffest * onTarget[0].sample.voxelCount), WARM_UP.softestShare),
      1,
    );
    const sweeps = Math.min(mostSweeps, Math.ceil(-WARM_UP.sweepsPerEFold * Math.log(softest)));
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const left = (1 - sweep / sweeps) ** WARM_UP.rampPower;
      roundCorners(descent, WARM_UP.firstRoundness ** left);
      reweigh((term) => stiffest * softest ** left * voxelsOf(term));
      yield* search.sweep(tolerance);
    }
  } finally {
    reweigh(() => Infinity);
  }
}
