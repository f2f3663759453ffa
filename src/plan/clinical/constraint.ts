import type { ClinicalGoal, Constraint } from "../plan.js";
import { absoluteLevel, type Criterion, levelOf, sideOf, volumePercent } from "./criterion.js";
import { doseLevelOf, type Prescribed } from "./levels.js";
import { parseCriterion } from "./parse.js";

/**
 * The constraint that says what the goal says. `structureCm3` is the structure's volume, for goals in cc.
 * A constraint counts as met within 1% and a goal only exactly, so a planner tightens the value.
 */
export function constraintOf(plan: Prescribed, { structure, goal }: ClinicalGoal, structureCm3: number): Constraint {
  const criterion = parseCriterion(goal);
  const doseLevelGy = doseLevelOf(plan, structure);
  const common = {
    structure,
    quantity: criterion.quantity,
    value: absoluteLevel(levelOf(criterion), doseLevelGy),
    ...(criterion.aboveDose && { aboveDose: absoluteLevel(criterion.aboveDose, doseLevelGy) }),
  };
  const isUpper = sideOf(criterion) > 0;
  const volume = hottestPercent(criterion, structureCm3);
  if (volume === undefined) return { ...common, type: isUpper ? "maxMean" : "minMean" };
  if (volume === (isUpper ? 0 : 100)) return { ...common, type: isUpper ? "max" : "min" };
  return { ...common, type: isUpper ? "maxDvh" : "minDvh", volume };
}

/** Where the goal's point lies on the volume axis of the histogram. */
function hottestPercent(criterion: Criterion, structureCm3: number): number | undefined {
  switch (criterion.metric) {
    case "mean":
      return undefined;
    case "max":
      return 0;
    case "min":
      return 100;
    case "D":
      return volumePercent(criterion.volume, structureCm3);
    case "DC":
      return 100 - volumePercent(criterion.volume, structureCm3);
    case "V":
      return volumePercent(criterion.limit, structureCm3);
    case "CV":
      return 100 - volumePercent(criterion.limit, structureCm3);
  }
}
