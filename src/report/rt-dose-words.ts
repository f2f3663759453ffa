// A comparison with an RT Dose, as the summary and the report both word it.
import type { Result } from "../case/result.js";
import type { RtDoseComparison } from "../case/rt-dose.js";
import { counted, fixed, unitOf } from "./words.js";

const STATISTICS = { mean: "Mean", d95: "D95", d2: "D2" } as const;

export function comparisonFacts(
  { plan }: Result,
  { maximum, voxels, difference, ratio, gamma }: RtDoseComparison,
): string[][] {
  const unit = unitOf("dose", plan);
  const passes = gamma.map(({ percent, mm, passPercent }) => `${fixed(passPercent, 1)}% pass at ${percent}%/${mm} mm`);
  return [
    ["Compared", `${counted(voxels, "voxel")} above a tenth of the RT Dose's maximum of ${fixed(maximum)} ${unit}`],
    ["Level", `${fixed(100 * ratio, 1)}% of the RT Dose, in the median above half its maximum`],
    ["Difference", `mean ${fixed(difference.mean)}, RMS ${fixed(difference.rms)} ${unit}`],
    ["Global gamma", passes.join(", ")],
  ];
}

/** The headings, and a row for each structure. */
export function comparisonRows({ metrics }: Result, { structures }: RtDoseComparison): string[][] {
  const keys = Object.keys(STATISTICS) as (keyof typeof STATISTICS)[];
  const rows = structures.map(({ name, dose: theirs, coveredPercent }) => {
    const ours = metrics.structures.find((structure) => structure.name === name)?.dose;
    return [name, ...keys.flatMap((key) => [fixed(ours?.[key]), fixed(theirs[key])]), `${fixed(coveredPercent, 0)}%`];
  });
  return [
    ["Structure", ...keys.flatMap((key) => [STATISTICS[key], `RT Dose ${STATISTICS[key]}`]), "In its grid"],
    ...rows,
  ];
}
