import { isObjective, SHAPES } from "../../plan/goal.js";
import { roundCorners } from "./corners.js";
import type { Descent } from "./descent.js";
import type { Search, Steps } from "./search.js";
import type { Term } from "./term.js";
import { MULTIPLIERS, WARM_UP } from "./tuning.js";

/**
 * Brings a plan from no dose to near its optimum. The target's terms are so much stiffer than the others that those
 * can only creep along the plans which keep the target's dose. So the stiff terms begin soft, where the others move
 * freely and pick out the few spots worth using, and they stiffen a little with each sweep.
 */
export function* warmUp(search: Search, target: string, tolerance: number, mostSweeps: number): Steps {
  const { descent, multipliers } = search;
  const { terms } = descent.merit;
  const weights = terms.reduce((sum, { planWeight, scale }) => sum + planWeight * scale ** 2, 0);
  if (multipliers.fullStiffness === Infinity) multipliers.reset(MULTIPLIERS.firstStiffness * (weights || 1));
  fillForEud(descent);
  descent.sweeper.recall(
    Math.min(WARM_UP.firstVisitSweeps, Math.ceil(descent.current.x.length / WARM_UP.firstVisitSpots)),
  );
  // LET means nothing until there is dose.
  yield* sweepLighter(search, tolerance, WARM_UP.sweepsWithoutLet, () => ({
    roundness: WARM_UP.firstRoundness,
    mostWeightOf: ({ goal }) => (goal.quantity === "let" ? 0 : Infinity),
  }));
  descent.leaveOutUnreached();
  search.widen();

  const onTarget = terms.filter(({ goal }) => goal.structure === target && goal.quantity !== "let");
  const others = descent.value.total - onTarget.reduce((sum, { value }) => sum + value, 0);
  // Most of a worst case's F is the target's own, so the others understate it. If it is stiff, the descent will show that.
  const tooEarly = !multipliers.inUse && onTarget.some(({ goal }) => goal.robust === "worstCase");
  if (
    !tooEarly &&
    search.isStiffBeside(
      others,
      terms.filter((term) => !onTarget.includes(term)),
    )
  ) {
    multipliers.reset(WARM_UP.pull * Math.max(others, search.negligibleF));
    return;
  }
  const stiffest = Math.max(0, ...onTarget.map((term) => term.weight / voxelsOf(term)));
  if (stiffest === 0) return;
  const softest = Math.min(
    Math.max((WARM_UP.pull * others) / (stiffest * onTarget[0].voxelCount), WARM_UP.softestShare),
    1,
  );
  const sweeps = Math.min(mostSweeps, Math.ceil(-WARM_UP.sweepsPerEFold * Math.log(softest)));
  yield* sweepLighter(search, tolerance, sweeps, (sweep) => {
    const left = (1 - sweep / sweeps) ** WARM_UP.rampPower;
    return {
      roundness: WARM_UP.firstRoundness ** left,
      mostWeightOf: (term) => stiffest * softest ** left * voxelsOf(term),
    };
  });
}

/** An EUD with an exponent below 1 stays 0 until every voxel has dose, so no one spot can raise it. All spots start alike. */
function fillForEud(descent: Descent): void {
  const term = descent.merit.sampled.find(({ goal }) => {
    const { measure, side } = SHAPES[goal.type];
    return measure === "eud" && side <= 0 && (goal.exponent ?? 1) < 1 && goal.value > 0 && goal.quantity !== "let";
  });
  if (!term) return;
  const weights = new Float32Array(descent.current.x.length).fill(1);
  descent.jumpTo(weights);
  const level = term.levelAt(descent.current);
  descent.jumpTo(weights.fill(level > 0 ? 1 / level : 0));
}

/** An expected value spreads its weight over a term for each scenario. */
function voxelsOf({ goal, planWeight, voxelCount }: Term): number {
  return voxelCount * (isObjective(goal) && planWeight > 0 ? planWeight / goal.weight : 1);
}

interface Lightening {
  readonly roundness: number;
  mostWeightOf(term: Term): number;
}

/** Sweeps with lighter terms and rounder corners, and then restores the weights. */
function* sweepLighter(search: Search, tolerance: number, sweeps: number, at: (sweep: number) => Lightening): Steps {
  const { descent } = search;
  const weights = new Map(descent.merit.terms.map((term) => [term, term.weight]));
  try {
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const { roundness, mostWeightOf } = at(sweep);
      roundCorners(descent, roundness);
      for (const [term, weight] of weights) term.weight = Math.min(weight, mostWeightOf(term));
      descent.revalue();
      yield* search.sweep(tolerance);
    }
  } finally {
    for (const [term, weight] of weights) term.weight = weight;
    descent.revalue();
  }
}
