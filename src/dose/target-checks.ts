// Targets that lie outside the patient. An optimiser gives air its prescription as readily as tissue.
import type { Patient } from "../case/patient.js";
import { countIn, difference, runsFrom, voxelsIn } from "../case/runs.js";
import { dosedStructures } from "../case/targets.js";
import type { Plan } from "../plan/plan.js";

/** A margin that reaches through the skin takes less of a target than this. */
const LEAST_SHARE = 0.1;
const MOST_IN_AIR = { hu: -900, stoppingPower: 0.1 } as const;

/** For the plan's targets, or without a plan the input's. An overridden structure, such as a bolus, counts as the body. */
export function targetNotices(patient: Patient, plan: Plan | undefined): string[] {
  const { structures, image, source, storedPlan } = patient;
  const dosed = plan && dosedStructures(plan, patient).map(({ structure }) => structure);
  const body = storedPlan?.body ?? plan?.body;
  const solids = structures
    .filter(
      ({ name, override }) =>
        name === body || override || plan?.densityOverrides?.some((each) => each.structure === name && !each.ct),
    )
    .map(({ voxels }) => runsFrom(voxels));
  const isAir = (voxel: number): boolean => image !== undefined && image.values[voxel] < MOST_IN_AIR[image.unit];
  return structures
    .filter(({ name, role }) => dosed?.includes(name) ?? role === "target")
    .flatMap(({ name, voxels }) => {
      const outside = solids.reduce(difference, runsFrom(voxels));
      // Only a structure set's body is sure to be the whole outline. A workspace's may have the target cut out of it.
      const count = source.kind === "dicom" && body ? countIn(outside) : voxelsIn(outside).filter(isAir).length;
      if (count <= LEAST_SHARE * voxels.length) return [];
      return (
        `${Math.round((100 * count) / voxels.length)}% of the target ${name} lies outside the body. Dose in air treats nothing, ` +
        "though it counts towards the goals. Check the contours, crop the target to the body, or override a bolus's density."
      );
    });
}
