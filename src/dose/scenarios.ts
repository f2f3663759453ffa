import type { Vector3 } from "../case/grid.js";
import { errorName } from "../case/influence.js";
import type { Plan } from "../plan/plan.js";

/** As in matRad, `shiftMm` moves the isocentre, and a positive `rangePercent` makes the patient denser. */
export interface PlanningError {
  readonly name: string;
  readonly shiftMm: Vector3;
  readonly rangePercent: number;
  /** The factor on stopping powers in the patient. */
  readonly depthScale: number;
}

function errorOf(axis: number, setupMm: number, rangePercent: number): PlanningError {
  const shiftMm: Vector3 = [axis === 0 ? setupMm : 0, axis === 1 ? setupMm : 0, axis === 2 ? setupMm : 0];
  return {
    name: errorName(shiftMm, rangePercent) || "nominal",
    shiftMm,
    rangePercent,
    depthScale: 1 + rangePercent / 100,
  };
}

export const NOMINAL: PlanningError = errorOf(0, 0, 0);

/** The scenarios other than the nominal one. An error of size 0 makes none. */
export function planningErrorsOf(robustness: Plan["robustness"]): PlanningError[] {
  if (!robustness) return [];
  const bothWays = (size: number): number[] => (size > 0 ? [size, -size] : []);
  const shifted = (rangePercent: number): PlanningError[] =>
    [0, 1, 2].flatMap((axis) => bothWays(robustness.setupMm).map((mm) => errorOf(axis, mm, rangePercent)));
  const ranges = bothWays(robustness.rangePercent);
  const combined = robustness.scenarios === 21 ? ranges.flatMap(shifted) : [];
  return [...shifted(0), ...ranges.map((percent) => errorOf(0, 0, percent)), ...combined];
}
