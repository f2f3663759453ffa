// Where the nominal dose is highest, and where a target gets none, in the dose grid's own voxels.
import { type Grid, type Vector3, volumeCm3Of } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import type { Metrics, Peak } from "../case/result.js";
import { countIn, holds, NO_RUNS, union } from "../case/runs.js";
import { dosedStructures } from "../case/targets.js";
import type { ScenarioDose } from "../objective/doses.js";
import { auxiliaryNamesOf } from "../plan/auxiliary.js";

/** Dose outside the targets is a hot spot above this share of the highest dose that any of them is to get. */
export const HOT_PERCENT = 110;
/** The share by which float32 may put a value above one that it equals. */
const ROUNDING = 1e-6;

type Peaks = Pick<Metrics, "maximum" | "hotSpot">;

export function peaksOf(problem: Problem, dose: ScenarioDose): Peaks & Pick<Metrics, "unreached"> {
  const peaks = peaksIn(problem, dose);
  const unreached = dosedStructures(problem.plan, problem.patient).flatMap(({ structure }) => {
    const voxels = unreachedIn(problem, dose, structure);
    return voxels > 0
      ? { structure, voxels, ...(problem.plan.sampleAt && { of: countIn(problem.regions.runsOf(structure)) }) }
      : [];
  });
  return { ...peaks, ...(unreached.length > 0 && { unreached }) };
}

function peaksIn(problem: Problem, { rows: { tiles, tiling }, dose }: ScenarioDose): Peaks {
  const { plan, regions, influence } = problem;
  const values = dose.view;
  const voxelAt = (at: number): number => tiling.voxelAt(8 * tiles[at >> 3] + (at & 7));
  const targets = dosedStructures(plan, problem.patient);
  const inTargets = targets.map(({ structure }) => regions.runsOf(structure)).reduce(union, NO_RUNS);
  const prescribedGy = Math.max(...targets.map((target) => target.dose));
  const unitGy = plan.rbe * plan.prescription.dose;
  const hot = ((prescribedGy * HOT_PERCENT) / 100 / unitGy) * (1 + ROUNDING);
  let [highest, hottest, hotCount] = [0, -1, 0];
  for (let at = 0; at < values.length; at++) {
    if (values[at] > values[highest]) highest = at;
    if (values[at] <= hot || holds(inTargets, voxelAt(at))) continue;
    hotCount++;
    if (hottest < 0 || values[at] > values[hottest]) hottest = at;
  }
  const peakAt = (at: number): Peak => {
    const doseGy = values[at] * unitGy;
    return { dose: doseGy, percent: (100 * doseGy) / prescribedGy, ...placeOf(problem, voxelAt(at)) };
  };
  const maximum = values[highest] > 0 && peakAt(highest);
  const hotSpot = hotCount > 0 && {
    ...peakAt(hottest),
    voxels: hotCount,
    volumeCm3: volumeCm3Of(influence.grid, hotCount),
  };
  return { ...(maximum && { maximum }), ...(hotSpot && { hotSpot }) };
}

function placeOf({ plan, regions, influence: { grid } }: Problem, voxel: number): Omit<Peak, "dose" | "percent"> {
  const sizeOf = (name: string): number => countIn(regions.runsOf(name));
  const unnamed = auxiliaryNamesOf(plan);
  const around = regions.names.filter((name) => !unnamed.includes(name) && holds(regions.runsOf(name), voxel));
  const structure = around.sort((a, b) => sizeOf(a) - sizeOf(b))[0] ?? null;
  return { structure, voxel, positionMm: grid ? centreOf(grid, voxel) : null };
}

export function centreOf({ x, y, z }: Grid, voxel: number): Vector3 {
  const line = Math.floor(voxel / y.length);
  // Adding 0 turns −0, which JSON cannot hold, into 0.
  return [x[line % x.length] + 0, y[voxel % y.length] + 0, z[Math.floor(line / x.length)] + 0];
}

/** How many of the structure's voxels would get no dose even if every spot were used. */
function unreachedIn({ regions, influence }: Problem, { rows, dose }: ScenarioDose, name: string): number {
  const values = dose.view;
  const cold = rows.positionsOf(regions.voxelsOf(name)).filter((at) => values[at] === 0);
  if (cold.length === 0) return 0;
  const reached = influence.nominal.dose.times(rows, new Float32Array(influence.spotCount).fill(1));
  return cold.filter((at) => reached[at] === 0).length;
}
