// An objective's `robustness`, and the probabilities that STOCH goes by.
import type { Structure } from "../../case/patient.js";
import { type Goal, worstSide } from "../../plan/goal.js";
import type { Objective } from "../../plan/plan.js";
import type { MatEntry } from "../mat/entry.js";
import type { StoredGoal } from "./goals.js";
import type { Description } from "./scenarios.js";

/** Those that only objectives can have. */
export const ROBUSTNESS_NAMES = {
  expected: "STOCH",
  compositeWorstCase: "COWC",
  objectiveWorstCase: "OWC",
} as const satisfies Record<Exclude<Objective["robust"], "worstCase" | undefined>, string>;

/** `scenarioCount` includes the nominal one. */
export function robustnessOf(
  entry: MatEntry,
  goal: StoredGoal,
  structure: Structure,
  scenarioCount: number,
  notices: Set<string>,
): Objective["robust"] {
  const setting = entry.get("robustness").optional?.text() ?? "none";
  if (setting === "none") return undefined;
  if (scenarioCount === 1) {
    notices.add("The workspace has one scenario, so its own robust objectives see only that, at their full penalty.");
    return undefined;
  }
  const kinds = Object.keys(ROBUSTNESS_NAMES) as (keyof typeof ROBUSTNESS_NAMES)[];
  const kind = "penalty" in goal ? kinds.find((each) => ROBUSTNESS_NAMES[each] === setting) : undefined;
  if (kind && kind !== "expected") {
    notices.add(
      `${setting} objectives take the worst scenario exactly. matRad rounds that maximum, which adds at most ${Math.log(scenarioCount).toFixed(1)} to its F.`,
    );
  }
  if (kind) return kind;
  if (setting !== "VWWC" && setting !== "VWWC_INV") {
    throw entry.fault(
      `has the robustness ${setting}, which letopt does not have`,
      "Use VWWC, or for an objective STOCH, COWC or OWC.",
    );
  }
  if (worstSideOf(goal) !== matradWorstSide(setting, structure)) {
    notices.add(
      `The workspace's own ${setting} ${goal.type} on ${structure.name} takes each voxel's worst dose here, so its value is not matRad's.`,
    );
  }
  return "worstCase";
}

/** 1 where a voxel's highest dose is its worst for the goal, −1 for the lowest, and 0 where it can be either. */
export function worstSideOf(goal: Pick<Goal, "type" | "value" | "exponent">): number {
  return worstSide(goal as Goal) || (goal.value === 0 ? 1 : 0);
}

/** The same for matRad, which goes by the structure's type. */
export function matradWorstSide(setting: "VWWC" | "VWWC_INV", { role }: Structure): 1 | -1 {
  return (role === "target") === (setting === "VWWC") ? -1 : 1;
}

/** matRad sums `scenProb` times the objective, which is `factor` times its expected value. Equal ones are left out. */
export function expectationOf(
  scenarios: readonly Description[],
  notices: Set<string>,
): { factor: number; scenarioProbabilities?: Record<string, number> } {
  const densities = scenarios.map(({ density }) => density ?? Number.NaN);
  const sum = densities.reduce((total, density) => total + density, 0);
  if (!(sum > 0) || new Set(scenarios.map(({ name }) => name)).size < scenarios.length) {
    notices.add(
      "pln.multScen does not give each scenario's probability, so STOCH objectives weigh all equally, and F is not matRad's.",
    );
    return { factor: 1 };
  }
  const factor = Math.abs(sum - 1) < 1e-9 ? 1 : sum;
  if (factor !== 1)
    notices.add(
      `The scenarios' probabilities add up to ${Number(sum.toPrecision(3))}, so as in matRad STOCH objectives count by that factor.`,
    );
  if (new Set(densities).size === 1) return { factor };
  return {
    factor,
    scenarioProbabilities: Object.fromEntries(scenarios.map(({ name }, i) => [name, densities[i] / sum])),
  };
}
