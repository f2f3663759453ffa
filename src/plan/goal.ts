import type { Constraint, ConstraintType, Objective, ObjectiveType, Plan } from "./plan.js";

export type Goal = Objective | Constraint;

/** All that tells one type of objective or constraint from another. */
export interface Shape {
  /** What is compared with the goal's value: every voxel, those that a DVH goal does not exempt, or one mean. */
  readonly measure: "voxels" | "dvh" | "mean" | "eud";
  /** Which excess counts: 1 above the value, −1 below it, 0 both. */
  readonly side: 1 | 0 | -1;
  /** The penalty is |r|, not r². */
  readonly absolute?: true;
}

export const SHAPES: Record<ObjectiveType | ConstraintType, Shape> = {
  squaredDeviation: { measure: "voxels", side: 0 },
  squaredOverdose: { measure: "voxels", side: 1 },
  squaredUnderdose: { measure: "voxels", side: -1 },
  max: { measure: "voxels", side: 1 },
  min: { measure: "voxels", side: -1 },
  maxDvh: { measure: "dvh", side: 1 },
  minDvh: { measure: "dvh", side: -1 },
  maxMean: { measure: "mean", side: 1 },
  minMean: { measure: "mean", side: -1 },
  squaredMean: { measure: "mean", side: 0 },
  absoluteMean: { measure: "mean", side: 0, absolute: true },
  maxEud: { measure: "eud", side: 1 },
  minEud: { measure: "eud", side: -1 },
  squaredEud: { measure: "eud", side: 0 },
};

/** Whether the type asks for at least its value, or, on a target, for just that. */
export function asksForDose(type: Goal["type"], isTarget: boolean): boolean {
  const { side } = SHAPES[type];
  return side < 0 || (side === 0 && isTarget);
}

export function isObjective(goal: Goal): goal is Objective {
  return "weight" in goal;
}

/** The largest weight on the target. */
export function stiffnessOf({ objectives, prescription }: Plan): number {
  return Math.max(0, ...objectives.map(({ structure, weight }) => (structure === prescription.target ? weight : 0)));
}

/** Which value of a voxel is its worst over the scenarios: 1 the highest, −1 the lowest, 0 the farthest from the goal's. */
export function worstSide(goal: Goal): Shape["side"] {
  const { measure, side } = SHAPES[goal.type];
  if (side !== 0 || measure === "voxels") return side;
  return (goal.exponent ?? 1) < 1 ? -1 : 1;
}

/** The range that a residual is held to. */
export function residualRange({ side }: Shape): [lowest: number, highest: number] {
  return [side > 0 ? 0 : -Infinity, side < 0 ? 0 : Infinity];
}
