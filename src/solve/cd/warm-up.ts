import type { Term } from "../../objective/cost.js";
import { isObjective } from "../../plan/goal.js";
import { roundCorners } from "./corners.js";
import type { Search, Steps } from "./search.js";

/** The first visits to the spots are spread over up to this many sweeps, of at least this many spots each. */
const FIRST_VISITS = { sweeps: 6, spots: 200 };
const SWEEPS_WITHOUT_LET = 3;
/** At a weight of w, the other terms pull the target's dose down by about their value over w. It starts at 1 / this. */
const PULL = 3;
const SOFTEST_SHARE = 0.003;
const SWEEPS_PER_E_FOLD = 14;
/** Below 1, more of the sweeps are spent while the terms are soft, which finds better minima. */
const RAMP_POWER = 0.8;
/** The worst case's corners start this much rounder than they end. */
const FIRST_ROUNDNESS = 3;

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
    descent.sweeper.recall(Math.min(FIRST_VISITS.sweeps, Math.ceil(descent.current.x.length / FIRST_VISITS.spots)));
    for (let sweep = 0; sweep < SWEEPS_WITHOUT_LET; sweep++) {
      roundCorners(descent, FIRST_ROUNDNESS);
      // LET means nothing until there is dose.
      reweigh(({ goal }) => (goal.quantity === "let" ? 0 : Infinity));
      yield* search.sweep(tolerance);
    }
    const onTarget = terms.filter(({ goal }) => goal.structure === target && goal.quantity !== "let");
    const stiffest = Math.max(0, ...onTarget.map((term) => term.weight / voxelsOf(term)));
    if (stiffest === 0) return;
    const others = descent.value.total - onTarget.reduce((sum, { value }) => sum + value, 0);
    const softest = Math.min(Math.max((PULL * others) / (stiffest * onTarget[0].sample.voxelCount), SOFTEST_SHARE), 1);
    const sweeps = Math.min(mostSweeps, Math.ceil(-SWEEPS_PER_E_FOLD * Math.log(softest)));
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const left = (1 - sweep / sweeps) ** RAMP_POWER;
      roundCorners(descent, FIRST_ROUNDNESS ** left);
      reweigh((term) => stiffest * softest ** left * voxelsOf(term));
      yield* search.sweep(tolerance);
    }
  } finally {
    reweigh(() => Infinity);
  }
}
