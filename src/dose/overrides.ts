// Density overrides: materials that take the place of the CT's values inside structures.
import { drawingOf } from "../case/drawings.js";
import type { Image, Structure } from "../case/patient.js";
import type { Plan } from "../plan/plan.js";
import { listed } from "../plan/spelling.js";
import { InputError } from "../platform/errors.js";

/** Either a stopping power relative to water, with its mass density if that is known, or a CT value to convert. */
export type Override = { readonly structure: Structure } & (
  | { readonly stoppingPower: number; readonly massDensity?: number }
  | { readonly hu: number }
);

/**
 * In the order in which to apply them, so that later ones win: the input's from the largest structure to the smallest,
 * which keeps an implant inside an overridden body, and then the plan's as they are listed.
 */
export function overridesOf(structures: readonly Structure[], image: Image, plan: Plan | undefined): Override[] {
  const given = plan?.densityOverrides ?? [];
  const own = structures
    .filter(({ name }) => !given.some(({ structure }) => structure === name))
    .sort((a, b) => b.voxels.length - a.voxels.length)
    .flatMap((structure) => (structure.override ? [{ structure, ...structure.override }] : []));
  const planned = given.flatMap(({ structure: name, stoppingPower, hu }): Override[] => {
    const structure = structures.find((candidate) => candidate.name === name);
    if (!structure) throw new InputError(`The input has no structure "${name}" to override. Remove that override.`);
    if (stoppingPower !== undefined) return [{ structure, stoppingPower }];
    if (hu === undefined) return [];
    if (image.unit === "hu") return [{ structure, hu }];
    throw new InputError(
      `The input's CT holds stopping powers and no Hounsfield units. Override ${name} with a stoppingPower.`,
    );
  });
  return [...own, ...planned];
}

/** A workspace keeps a structure set's overrides, but not the contours that give their thickness. */
export function coarseOverrideNotices(overrides: readonly Override[]): string[] {
  const coarse = overrides.filter(({ structure }) => structure.override && !drawingOf(structure));
  if (coarse.length === 0) return [];
  return [
    "These overrides come without their contours and count by whole voxels, so a thin wall's thickness may be wrong: " +
      `${listed(coarse.map(({ structure }) => structure.name))}. The DICOM files give the true one.`,
  ];
}
