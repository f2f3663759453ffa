// matRad's classes of objective and constraint, and what they are in a plan.
import type { ConstraintType, ObjectiveType } from "../../plan/plan.js";

export const GOAL_FIELDS = {
  className: true,
  parameters: true,
  penalty: true,
  robustness: true,
  letoptStandIn: true,
  // The form of 2018 and before.
  type: true,
  dose: true,
  EUD: true,
  volume: true,
} as const;

/** `lower` and `upper` are doses, or for the DVH constraint volumes. `mode` picks one of the class's types, from 1. */
export type Parameter = "value" | "volume" | "exponent" | "mode" | "lower" | "upper";

export type GoalClass = { readonly parameters: readonly Parameter[] } & (
  | { readonly objectives: readonly ObjectiveType[] }
  | { readonly lower: ConstraintType; readonly upper: ConstraintType }
);

const OBJECTIVE = "DoseObjectives.matRad_";
const CONSTRAINT = "DoseConstraints.matRad_";

export const GOAL_CLASSES: ReadonlyMap<string, GoalClass> = new Map<string, GoalClass>([
  [`${OBJECTIVE}SquaredDeviation`, { objectives: ["squaredDeviation"], parameters: ["value"] }],
  [`${OBJECTIVE}SquaredOverdosing`, { objectives: ["squaredOverdose"], parameters: ["value"] }],
  [`${OBJECTIVE}SquaredUnderdosing`, { objectives: ["squaredUnderdose"], parameters: ["value"] }],
  [`${OBJECTIVE}MaxDVH`, { objectives: ["maxDvh"], parameters: ["value", "volume"] }],
  [`${OBJECTIVE}MinDVH`, { objectives: ["minDvh"], parameters: ["value", "volume"] }],
  [`${OBJECTIVE}MeanDose`, { objectives: ["absoluteMean", "squaredMean"], parameters: ["value", "mode"] }],
  [`${OBJECTIVE}EUD`, { objectives: ["squaredEud"], parameters: ["value", "exponent"] }],
  // Its third parameter chooses how matRad approximates the extremes. We hold every voxel to them.
  [`${CONSTRAINT}MinMaxDose`, { lower: "min", upper: "max", parameters: ["lower", "upper", "mode"] }],
  [`${CONSTRAINT}MinMaxMeanDose`, { lower: "minMean", upper: "maxMean", parameters: ["lower", "upper"] }],
  [`${CONSTRAINT}MinMaxEUD`, { lower: "minEud", upper: "maxEud", parameters: ["exponent", "lower", "upper"] }],
  [`${CONSTRAINT}MinMaxDVH`, { lower: "minDvh", upper: "maxDvh", parameters: ["value", "lower", "upper"] }],
]);

/** The old `type`s, whose parameters are the fields `dose`, `volume` and `EUD`. */
export const OLD_OBJECTIVES: ReadonlyMap<string, ObjectiveType> = new Map<string, ObjectiveType>([
  ["square deviation", "squaredDeviation"],
  ["square overdosing", "squaredOverdose"],
  ["square underdosing", "squaredUnderdose"],
  ["max DVH objective", "maxDvh"],
  ["min DVH objective", "minDvh"],
  ["mean", "absoluteMean"],
  ["EUD", "squaredEud"],
]);

export const OLD_CONSTRAINTS: ReadonlyMap<string, ConstraintType> = new Map<string, ConstraintType>([
  ["max dose constraint", "max"],
  ["min dose constraint", "min"],
  ["max dose constraint (exact)", "max"],
  ["min dose constraint (exact)", "min"],
  ["max mean dose constraint", "maxMean"],
  ["min mean dose constraint", "minMean"],
  ["max EUD constraint", "maxEud"],
  ["min EUD constraint", "minEud"],
  ["max DVH constraint", "maxDvh"],
  ["min DVH constraint", "minDvh"],
]);

/** A plan's weight for matRad's penalty of 1: a plan's doses are in units of Rx, and matRad's in Gy a fraction. */
export function weightPerPenalty(
  type: ObjectiveType,
  { dose, fractions }: { dose: number; fractions: number },
): number {
  return (dose / fractions) ** (type === "absoluteMean" ? 1 : 2);
}
