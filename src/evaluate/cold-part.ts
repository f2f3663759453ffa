// Where a structure lacks the dose that a limit asks for, in words.
import { volumeCm3Of } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import { countIn, intersection, runsFrom } from "../case/runs.js";
import type { ScenarioDose } from "../objective/doses.js";
import { auxiliaryNamesOf } from "../plan/auxiliary.js";
import { targetsOf } from "../plan/clinical/levels.js";
import type { Constraint } from "../plan/plan.js";
import { centreOf } from "./peaks.js";

/** Such as "2.1 cm³ of PTV get less than 60 Gy, 64% of it inside Cord. The coldest voxel is at x, y, z = …". Empty where none do. */
export function coldPartOf(
  problem: Problem,
  { rows, dose }: ScenarioDose,
  { structure, quantity, value }: Constraint,
): string {
  const { plan, regions, influence } = problem;
  const { grid } = influence;
  if (!grid || quantity !== "dose") return "";
  const voxels = regions.voxelsOf(structure);
  const dosesGy = Float32Array.from(
    rows.positionsOf(voxels),
    (at) => dose.view[at] * plan.rbe * plan.prescription.dose,
  );
  const cold = runsFrom(voxels.filter((_, i) => dosesGy[i] < value));
  if (cold.length === 0) return "";
  const coldest = voxels[dosesGy.reduce((least, doseGy, i) => (doseGy < dosesGy[least] ? i : least), 0)];
  const unnamed = [
    plan.body,
    ...targetsOf(plan).map((target) => target.structure),
    ...auxiliaryNamesOf(plan),
    ...plan.rings.map(({ name }) => name),
  ];
  const [organ] = regions.names
    .filter((name) => !unnamed.includes(name))
    .map((name) => ({
      name,
      percent: Math.round((100 * countIn(intersection(cold, regions.runsOf(name)))) / countIn(cold)),
    }))
    .sort((a, b) => b.percent - a.percent);
  const sizeCm3 = Number(volumeCm3Of(grid, countIn(cold))?.toPrecision(2));
  const inside = organ?.percent > 0 ? `, ${organ.percent}% of that inside ${organ.name}` : "";
  const place = centreOf(grid, coldest).map((mm) => mm.toFixed(1));
  return `${sizeCm3} cm³ of ${structure} get less than ${Number(value.toPrecision(4))} Gy${inside}, and the coldest voxel is at x, y, z = ${place.join(", ")} mm.`;
}
