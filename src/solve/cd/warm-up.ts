import type { Term } from "../../objective/objective.js";
import type { Search, Steps } from "./search.js";

const T = () => (globalThis as any).TUNE;

/**
 * Brings a plan from no dose to near its optimum. The target's terms are so much stiffer than the others that those
 * can only creep along the plans which keep the target's dose. So the stiff terms begin soft, where the others move
 * freely and pick out the few spots worth using, and they stiffen a little with each sweep.
 */
export function* warmUp(search: Search, target: string, tolerance: number, mostSweeps: number): Steps {
  const { descent } = search;
  const { terms } = descent.objective;
  const weights = terms.map(({ weight }) => weight);
  const finalSoftness = descent.softness;
  const reweigh = (weightOf: (term: Term, weight: number) => number): void => {
    for (const [index, term] of terms.entries()) term.weight = weightOf(term, weights[index]);
    descent.revalue();
  };
  try {
    descent.sweeper.recall(Math.min(T().stagger ?? 6, Math.ceil(descent.current.x.length / 200)));
    // LET means nothing until there is dose.
    reweigh(({ goal }, weight) => (goal.quantity === "let" ? 0 : weight));
    for (let sweep = 0; sweep < (T().first ?? 2); sweep++) yield* search.sweep(tolerance);

    const onTarget = terms.filter(({ goal }) => goal.structure === target && goal.quantity !== "let");
    const others = descent.value.total - onTarget.reduce((sum, { value }) => sum + value, 0);
    const scenarios = (term: Term): number => terms.filter(({ goal }) => goal === term.goal).length;
    const stiffest = Math.max(0, ...onTarget.map((term) => weights[terms.indexOf(term)] * scenarios(term)));
    if (stiffest === 0) return;
    // At a weight of w, the other terms pull the target's dose down by about their value over w.
    const softest = Math.min(1, Math.max(((T().pull ?? 1.5) * others) / stiffest, T().minsoft ?? 0.003));
    const sweeps = Math.min(mostSweeps, Math.ceil(-(T().rate ?? 11) * Math.log(softest)));
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const left = 1 - sweep / sweeps;
      const cap = (stiffest * softest ** (left ** (T().pw ?? 1.1))) / onTarget[0].sample.voxelCount;
      descent.softness = finalSoftness * (T().softk ?? 10) ** left;
      reweigh((term, weight) =>
        T().only && term.goal.structure !== target
          ? weight
          : Math.min(weight, (cap * term.sample.voxelCount) / scenarios(term)),
      );
      yield* search.sweep(tolerance);
    }
  } finally {
    descent.softness = finalSoftness;
    reweigh((_, weight) => weight);
  }
}
