import { isObjective } from "../../objective/goal.js";
import type { Descent } from "./descent.js";

/** The worst case's corners are rounded over this share of its typical residual, and within these shares of Rx. */
const CORNER = { share: 0.16, least: 2e-4, most: 0.05, ofConstraints: 0.002 };

/**
 * Sets the softness from the last evaluation. A corner's curvature is the residual over the softness, so a fixed
 * share keeps both that and the error of F the same on any plan. Call `revalue` afterwards.
 */
export function roundCorners(descent: Descent, roundness: number): void {
  const terms = descent.objective.terms.filter(({ goal }) => goal.robust === "worstCase");
  const weight = terms.reduce((sum, { planWeight, sample }) => sum + planWeight * sample.scale ** 2, 0);
  const residual = Math.sqrt(terms.reduce((sum, { value }) => sum + value, 0) / weight);
  const limit = terms.every(({ goal }) => isObjective(goal)) ? CORNER.most : CORNER.ofConstraints;
  const softness = weight > 0 ? Math.min(CORNER.share * residual, limit) : CORNER.ofConstraints;
  descent.softness = Math.min(Math.max(roundness * softness, CORNER.least), CORNER.most);
}
