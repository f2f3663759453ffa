// The LET stage's terms: heavy enough to be worth it, beside holds that keep the mean doses.
import type { Constraint, Objective } from "../plan/plan.js";
import { type Attained, attain, type Stage } from "./priorities.js";
import { holdsOf, letObjectivesOf, meanLimitsOf, type Spared } from "./terms.js";
import { HOLD, MORE_LET } from "./tuning.js";
import type { Workbench } from "./workbench.js";

export interface LetStage {
  readonly stage: Stage;
  /** Its first solve. */
  readonly solved: Attained;
  /** The stage's objectives, with the LET terms this many times as heavy. */
  objectivesFor(letFactor: number): Objective[];
}

/** With the usual terms; or with firmer holds if a mean rises too far; or with heavier LET terms if they gain little. */
export async function letStageOf(bench: Workbench, before: Attained, spared: readonly Spared[]): Promise<LetStage> {
  const meansOf = (solved: Attained): Promise<number[]> => bench.measure(solved, meanLimitsOf(spared));
  const meansGy = await meansOf(before);
  const solveWith = async (factor: number, firmness: number, start: Attained): Promise<LetStage> => {
    const objectivesFor = (more: number): Objective[] => [
      ...before.objectives,
      ...holdsOf(bench.plan, spared, meansGy, firmness * Math.sqrt(factor * more)),
      ...letObjectivesOf(spared, factor * more),
    ];
    const stage = { objectives: objectivesFor(1), aims: before.aims, start };
    return { stage, solved: await attain(bench, stage), objectivesFor };
  };
  const usual = await solveWith(1, 1, before);
  const leastGy = HOLD.leastMean * bench.plan.prescription.dose;
  const hasRisen = (await meansOf(usual.solved)).some(
    (meanGy, i) => meanGy - meansGy[i] > HOLD[spared[i].part].most * Math.max(meansGy[i], leastGy),
  );
  if (hasRisen) return solveWith(1, HOLD.firmness, usual.solved);

  const ring = spared.find(({ part }) => part === "ring");
  if (!ring) return usual;
  const ofRing = (["letDose", "dose"] as const).map(
    (quantity): Constraint => ({ structure: ring.structure, quantity, type: "maxMean", value: 0 }),
  );
  const [firstLetDose, firstDose] = await bench.measure(before, ofRing);
  const [usualLetDose] = await bench.measure(usual.solved, ofRing);
  if (usualLetDose <= (1 - MORE_LET.belowGain) * firstLetDose) return usual;
  const heavier = await solveWith(MORE_LET.factor, 1, usual.solved);
  const [letDose, dose] = await bench.measure(heavier.solved, ofRing);
  return letDose < usualLetDose && dose <= (1 + HOLD.ring.most) * firstDose ? heavier : usual;
}
