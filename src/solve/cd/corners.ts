import type { Term } from "../../objective/cost.js";
import { isObjective, SHAPES } from "../../plan/goal.js";
import type { Descent } from "./descent.js";

/** The worst case's corners are rounded over this share of its typical residual, and within these shares of Rx. */
const WORST_CASE = { share: 0.14, least: 2e-4, most: 0.05, ofConstraints: 0.002 };
/** Within the rounded corners of `absoluteMean` terms, those add up to at most this share of F, and these of Rx. */
const ABSOLUTE = { share: 0.04, least: 1e-4, most: 0.05 };

/** Sets how F's corners are rounded, from the last evaluation. Call `revalue` afterwards. */
export function roundCorners(descent: Descent, roundness: number): void {
  const { terms } = descent.cost;
  descent.corners = {
    softness: softnessOf(terms, roundness),
    cornerWidth: cornerWidthOf(terms, descent.value.total, roundness),
  };
}

/** A corner's curvature is the residual over the softness, so a fixed share keeps it and F's error alike on any plan. */
function softnessOf(all: readonly Term[], roundness: number): number {
  const terms = all.filter(({ goal }) => goal.robust === "worstCase");
  const weight = terms.reduce((sum, { planWeight, sample }) => sum + planWeight * sample.scale ** 2, 0);
  const residual = Math.sqrt(terms.reduce((sum, { value }) => sum + value, 0) / weight);
  const limit = terms.every(({ goal }) => isObjective(goal)) ? WORST_CASE.most : WORST_CASE.ofConstraints;
  const softness = weight > 0 ? Math.min(WORST_CASE.share * residual, limit) : WORST_CASE.ofConstraints;
  return Math.min(Math.max(roundness * softness, WORST_CASE.least), WORST_CASE.most);
}

/** The error here grows with the width itself, and the worst case's more slowly. */
function cornerWidthOf(terms: readonly Term[], total: number, roundness: number): number {
  const weight = terms.reduce((sum, { goal, planWeight }) => sum + (SHAPES[goal.type].absolute ? planWeight : 0), 0);
  if (weight === 0) return 0;
  return Math.min(Math.max((ABSOLUTE.share * roundness ** 3 * total) / weight, ABSOLUTE.least), ABSOLUTE.most);
}
