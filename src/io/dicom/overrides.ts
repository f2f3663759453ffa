// Which of the structure set's density overrides hold, and what the user must know of them.
import { keepDrawing } from "../../case/drawings.js";
import type { Structure } from "../../case/patient.js";
import { drawerOf, reachesOutside } from "./contours.js";
import type { Stack } from "./slices.js";
import { type Anatomy, naming, type Placed } from "./structures.js";

const IN_BEAM_TYPE = /^(SUPPORT|FIXATION|BOLUS)$/;

/** `boluses` are those that the RT Ion Plan uses. Without a plan, every bolus is taken to be in place. */
export function withOverrides(
  { structures, placed }: Anatomy,
  stack: Stack,
  boluses: readonly string[] | undefined,
): { structures: Structure[]; bolusRoiNumbers: number[]; notices: string[] } {
  const isUnused = ({ roi, name }: Placed): boolean => roi.type === "BOLUS" && boluses?.includes(name) === false;
  const used = placed.filter((one) => !isUnused(one));
  const applied = used.flatMap(({ roi: { material, contours }, name }) =>
    material ? [{ name, material, contours }] : [],
  );
  const plain = used.filter(({ roi }) => !roi.material);
  // Goals are judged inside the contours, and any structure may yet be overridden by the plan file.
  for (const structure of structures) {
    const contours = placed.find(({ name }) => name === structure.name)?.roi.contours;
    if (contours) keepDrawing(structure, drawerOf(contours, stack));
  }
  return {
    structures: structures.map((structure) => {
      const material = applied.find(({ name }) => name === structure.name)?.material;
      if (!material) return structure;
      const { isEstimate: _, ...override } = material;
      return { ...structure, override };
    }),
    bolusRoiNumbers: used.flatMap(({ roi }) => (roi.type === "BOLUS" ? roi.number : [])),
    notices: [
      ...naming(
        "Density overrides take the place of the CT's values, with these stopping powers relative to water",
        applied.map(({ name, material }) => ({ name: `${name} ${Number(material.stoppingPower.toPrecision(4))}` })),
      ),
      ...naming(
        "These overrides give only a density, so their stopping powers are estimates, which densityOverrides in the plan file can replace",
        applied.filter(({ material }) => material.isEstimate),
      ),
      ...naming(
        "An override slows no beam beyond the CT, so a beam through the cut-off parts of these reaches too far",
        applied.filter(({ contours }) => reachesOutside(contours, stack.grid)),
      ),
      ...naming(
        "These overrides give no usable density or stopping power, and are not applied. Give them as densityOverrides in the plan file",
        plain.filter(({ roi }) => roi.claimsMaterial),
      ),
      ...naming(
        "This equipment has no density override, so it slows beams only as far as the CT shows it",
        plain.filter(({ roi }) => !roi.claimsMaterial && IN_BEAM_TYPE.test(roi.type)),
      ),
      ...naming(
        "The RT Ion Plan's beams do not use these boluses, which keep the CT's values",
        placed.filter(isUnused),
      ),
    ],
  };
}
