import type { Problem } from "../../case/problem.js";
import { countIn } from "../../case/runs.js";
import { footprintOf } from "../../objective/footprint.js";
import { Formula } from "../../objective/quantity.js";
import { type Goal, isObjective, SHAPES } from "../../plan/goal.js";
import { BACKGROUND, WATCH } from "./tuning.js";

/**
 * A plan's goals by how sweeps see them. Most non-zeros lie where only goals on the body look, so the first three
 * kinds keep their voxels out of the sweep matrix. No weight plays a part, so changing one never calls for packing again.
 */
export interface Roles {
  /** Squared deviations of a large structure's dose, which vary slowly: a quadratic on a coarse grid (background.ts). */
  readonly background: readonly Goal[];
  /** Goals on a mean that is linear in the weights: one number for each spot (means.ts). */
  readonly means: readonly Goal[];
  /** Upper bounds on the dose of a large structure: only the voxels near the bound (watch.ts). */
  readonly watched: readonly Goal[];
  /** All others: every voxel. */
  readonly plain: readonly Goal[];
}

export function rolesOf(problem: Problem): Roles {
  const roles: Record<keyof Roles, Goal[]> = { background: [], means: [], watched: [], plain: [] };
  for (const goal of [...problem.plan.objectives, ...problem.plan.constraints]) roles[roleOf(problem, goal)].push(goal);
  return roles;
}

function roleOf(problem: Problem, goal: Goal): keyof Roles {
  const { plan, influence, regions } = problem;
  const { measure, side } = SHAPES[goal.type];
  if (goal.robust || measure === "eud") return "plain";
  if (measure === "mean") return linearFactorsOf(problem, goal) ? "means" : "plain";
  const large =
    influence.grid !== undefined &&
    influence.nominal.dose.nonZeros >= BACKGROUND.leastNonZeros &&
    footprintOf(problem, goal).voxelCount >= BACKGROUND.sizeRatio * countIn(regions.runsOf(plan.prescription.target));
  if (!large) return "plain";
  if (side < 0 || goal.quantity !== "dose") return "plain";
  // An overdose above 0 is a deviation from 0.
  if (side === 0 || goal.value === 0) return isObjective(goal) && measure === "voxels" ? "background" : "plain";
  return reachedShareOf(problem, goal) >= WATCH.leastReachedShare ? "watched" : "plain";
}

/** a and b, where the goal's quantity is a·d + b·e. */
export function linearFactorsOf(problem: Problem, goal: Goal): readonly [number, number] | undefined {
  return new Formula(goal.quantity, problem.plan, problem.alphaBetaGyOf(goal.structure)).linear;
}

/** The share of all tiles with dose that the goal looks at. */
function reachedShareOf(problem: Problem, goal: Goal): number {
  const { reached } = problem.influence.nominal.dose;
  const { tiles } = footprintOf(problem, goal);
  let [own, all] = [0, 0];
  for (let i = 0; i < tiles.length; i++) own += reached[tiles[i]];
  for (let tile = 0; tile < reached.length; tile++) all += reached[tile];
  return own / all;
}
