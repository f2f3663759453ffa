import { isObjective, SHAPES } from "../../plan/goal.js";
import type { Descent } from "./descent.js";
import type { Term } from "./term.js";
import { CORNERS, STOP } from "./tuning.js";

/** Sets how F's corners are rounded, from the last evaluation. Call `revalue` afterwards. */
export function roundCorners(descent: Descent, roundness: number): void {
  const { terms } = descent.merit;
  descent.corners = {
    softness: softnessOf(terms, roundness),
    cornerWidth: cornerWidthOf(terms, descent.value.total, roundness),
  };
}

/** Rounds them as little as `tolerance` asks. Call it again whenever the residuals have shrunk. */
export function sharpenCorners(descent: Descent, tolerance: number): void {
  roundCorners(descent, Math.cbrt(tolerance / STOP.tolerance));
  descent.revalue();
}

/** A corner's curvature is the residual over the softness, so a fixed share keeps it and F's error alike on any plan. */
function softnessOf(all: readonly Term[], roundness: number): number {
  const terms = all.filter(({ goal }) => goal.robust === "worstCase");
  const weight = terms.reduce((sum, { planWeight, scale }) => sum + planWeight * scale ** 2, 0);
  const residual = Math.sqrt(terms.reduce((sum, { value }) => sum + value, 0) / weight);
  const limit = terms.every(({ goal }) => isObjective(goal)) ? CORNERS.worstCase.most : CORNERS.worstCase.ofConstraints;
  const softness = weight > 0 ? Math.min(CORNERS.worstCase.share * residual, limit) : CORNERS.worstCase.ofConstraints;
  return Math.min(Math.max(roundness * softness, CORNERS.worstCase.least), CORNERS.worstCase.most);
}

/** F's error is proportional to this width, so the width follows the tolerance, which is `roundness` cubed. */
function cornerWidthOf(terms: readonly Term[], total: number, roundness: number): number {
  const weight = terms.reduce((sum, { goal, planWeight }) => sum + (SHAPES[goal.type].absolute ? planWeight : 0), 0);
  if (weight === 0) return 0;
  return Math.min(
    Math.max((CORNERS.absolute.share * roundness ** 3 * total) / weight, CORNERS.absolute.least),
    CORNERS.absolute.most,
  );
}
