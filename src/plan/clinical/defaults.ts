import type { ClinicalGoal, Plan } from "../plan.js";
import { absoluteLevel, levelOf, sideOf } from "./criterion.js";
import { doseLevelOf, type Prescribed, targetsOf } from "./levels.js";
import { parseCriterion } from "./parse.js";

const HOT_PERCENT = 107;
/** How far the hottest voxel may lie above what a target's goals allow. */
const HOTTEST_EXTRA_PERCENT = 3;

/**
 * The usual goals, on whatever the plan's own leave open: the coverage of each target, hot spots in the targets of the
 * highest dose, and the maximum anywhere. They yield to the plan's own goals of priority 1, and to no others.
 * Names must be spelt as the case spells them.
 */
export function defaultClinicalGoals(plan: Prescribed & Pick<Plan, "body">): ClinicalGoal[] {
  const own = plan.clinicalGoals ?? [];
  const priority = own.some((goal) => goal.priority === 1) ? 2 : 1;
  const limitsGy = (name: string, side: 1 | -1, metrics?: readonly string[]): number[] =>
    own
      .filter(({ structure }) => structure === name)
      .map(({ goal }) => parseCriterion(goal))
      .filter((each) => each.quantity === "dose" && sideOf(each) === side && (metrics?.includes(each.metric) ?? true))
      .map((each) => absoluteLevel(levelOf(each), doseLevelOf(plan, name)));
  const defaults: ClinicalGoal[] = [];
  const add = (structure: string, metric: string, doseGy: number): void => {
    const percent = Number(((100 * doseGy) / doseLevelOf(plan, structure)).toFixed(6));
    const limit = Number.isInteger(percent) ? `${percent}%` : `${Number(doseGy.toFixed(2))} Gy`;
    defaults.push({ structure, goal: `${metric} ${limit}`, priority });
  };

  const targets = targetsOf(plan);
  const topGy = Math.max(...targets.map(({ dose }) => dose));
  let hotGy = (topGy * HOT_PERCENT) / 100;
  for (const { structure, dose } of targets) {
    if (limitsGy(structure, -1).length === 0) {
      add(structure, "D95% >=", dose);
      add(structure, "D98% >=", 0.95 * dose);
    }
    const upperGy = limitsGy(structure, 1);
    // A target of a lower dose usually holds or touches one of a higher.
    if (dose === topGy && upperGy.length === 0) add(structure, "D2% <=", (dose * HOT_PERCENT) / 100);
    hotGy = Math.max(hotGy, ...upperGy);
  }
  const everywhere = plan.body ?? plan.prescription.target;
  if (limitsGy(everywhere, 1, ["max"]).length === 0) {
    add(everywhere, "Dmax <=", hotGy + (topGy * HOTTEST_EXTRA_PERCENT) / 100);
  }
  return defaults;
}
