// What is wrong with a plan's dose, in the sentences that the notices, the summary, the report and the page all show.
import type { ConstraintOutcome, Peak, Result } from "../case/result.js";
import { HOT_PERCENT } from "./peaks.js";

/** Inside a target, more than this is meant only in stereotactic plans. */
const HOT_TARGET_PERCENT = 120;

/** In percent of the target's D95. Clinics state coverage to about this. */
const NOTABLE_GRID_PERCENT = 1;

/** How the notices start that say that the dose is not that of the input's matrices. They are shown as warnings. */
export const REPLACED_MATRICES = "The input's matrices";

type Judged = Pick<Result, "metrics" | "constraints" | "plan" | "clinicalGoals">;

export function doseWarnings(result: Judged): string[] {
  return [
    ...hotSpotWarnings(result),
    ...unreachedWarnings(result),
    ...ctGridWarnings(result),
    ...asDrawnWarnings(result),
    ...cutLimitWarnings(result),
  ];
}

/** With commas between thousands. `toLocaleString` takes 25 ms to load. */
const grouped = (value: number, decimals: number = 0): string =>
  value.toFixed(decimals).replace(/\B(?=(\d{3})+\b)/g, ",");

const voxelsText = (count: number): string => `${grouped(count)} voxel${count === 1 ? "" : "s"}`;

function doseText(doseGy: number, { plan }: Judged): string {
  const number = grouped(doseGy, 1);
  return `${number} ${plan.rbe === 1 ? "Gy" : "Gy(RBE)"}`;
}

/** Such as "94.0 Gy (134%) in Ring, at x, y, z = 3.0, -6.0, 12.0 mm". */
export function peakText({ dose, percent, structure, voxel, positionMm }: Peak, result: Judged): string {
  const place = positionMm ? `x, y, z = ${positionMm.map((mm) => mm.toFixed(1)).join(", ")} mm` : `row ${voxel}`;
  const share = grouped(percent, percent < HOT_TARGET_PERCENT ? 1 : 0);
  return `${doseText(dose, result)} (${share}%) ${structure === null ? "in no structure" : `in ${structure}`}, at ${place}`;
}

function hotSpotWarnings(result: Judged): string[] {
  const { maximum, hotSpot } = result.metrics;
  const warnings: string[] = [];
  if (hotSpot) {
    const { voxels, volumeCm3 } = hotSpot;
    const size = volumeCm3 === null ? voxelsText(voxels) : `${Number(volumeCm3.toPrecision(3))} cm³`;
    warnings.push(
      `Hot spot outside the targets: ${peakText(hotSpot, result)}. Above ${HOT_PERCENT}% of the prescription: ${size}. ` +
        "Limit the body's maximum.",
    );
  }
  if (maximum && maximum.percent > HOT_TARGET_PERCENT && maximum.voxel !== hotSpot?.voxel) {
    warnings.push(`Hot spot inside a target: ${peakText(maximum, result)}. Limit its maximum, unless you mean this.`);
  }
  return warnings;
}

function unreachedWarnings(result: Judged): string[] {
  const { unreached = [], structures } = result.metrics;
  return unreached.map(({ structure, voxels, of }) => {
    const all = of ?? structures.find(({ name }) => name === structure)?.voxels ?? voxels;
    return (
      `No spot reaches ${grouped(voxels)} of ${structure}'s ${voxelsText(all)}, so its minimum is ` +
      `${doseText(0, result)} whatever the weights. Check that it lies inside the body, and that the spots cover it.`
    );
  });
}

function ctGridWarnings(result: Judged): string[] {
  const { onCtGrid = [], structures, sampledAt } = result.metrics;
  if (sampledAt === "drawn") return [];
  return onCtGrid.flatMap(({ name, dose: drawn }) => {
    const sampled = structures.find((structure) => structure.name === name)?.dose;
    if (!sampled || Math.abs(drawn.d95 - sampled.d95) <= (NOTABLE_GRID_PERCENT / 100) * sampled.d95) return [];
    return (
      `${name}'s D95 is ${doseText(sampled.d95, result)} on the dose grid, but ${doseText(drawn.d95, result)} on the ` +
      "CT's grid, where it is drawn. The dose grid is too coarse for its edge: use a finer one, or plan with a margin."
    );
  });
}

function asDrawnWarnings({ clinicalGoals = [] }: Judged): string[] {
  return clinicalGoals.flatMap(({ structure, goal, met, unit, asDrawn }) =>
    met && asDrawn?.met === false
      ? `${structure}: ${goal} passes only on the matrices' grid. In the structure as it is drawn, it is ` +
        `${asDrawn.achieved.toFixed(2)}${unit === "%" ? "" : " "}${unit}. Use matrices on a finer grid, or let letopt compute the dose.`
      : [],
  );
}

/** Which voxels a constraint counts, where `priorities` have cut its structure. */
export function countedVoxelsText({ structure, wholeStructure: whole }: ConstraintOutcome): string | undefined {
  if (!whole) return undefined;
  const counted = grouped(whole.countedVoxels);
  return `${counted} of ${structure}'s ${voxelsText(whole.voxels)}, those outside ${whole.lostTo.join(" and ")}`;
}

function cutLimitWarnings({ constraints }: Judged): string[] {
  return constraints.flatMap((outcome) => {
    const { type, quantity, structure, value, achieved, wholeStructure: whole } = outcome;
    if (!whole || whole.met) return [];
    return (
      `The ${type} constraint of ${Number(value.toPrecision(6))} on ${structure}'s ${quantity} counts only ${countedVoxelsText(outcome)}, ` +
      `because of "priorities". There it is ${achieved.toFixed(2)}; over the whole structure it is ${whole.achieved.toFixed(2)}.`
    );
  });
}
