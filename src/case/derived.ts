// Structures that a plan makes from the input's, on the grid that those are drawn on.
import { targetsOf } from "../plan/clinical/levels.js";
import type { DerivedStructure, Plan } from "../plan/plan.js";
import type { CaseContents } from "./case.js";
import type { Grid } from "./grid.js";
import { lessMargin, withMargin } from "./margin.js";
import type { Patient, Structure } from "./patient.js";
import { difference, intersection, type Runs, runsFrom, union, voxelsIn } from "./runs.js";

interface Made {
  /** The definition as JSON. */
  readonly key: string;
  readonly name: string;
  readonly voxels: Int32Array;
}

/** The last that were made from each input's structures. A margin on a whole CT is too slow to make for every solve. */
const lastMade = new WeakMap<readonly Structure[], readonly Made[]>();

/** The voxels of each of the resolved `definitions`, by name. Only margins need `grid`. */
export function derivedVoxels(
  structures: readonly Structure[],
  grid: Grid | undefined,
  definitions: readonly DerivedStructure[] = [],
): Map<string, Int32Array> {
  const kept = lastMade.get(structures) ?? [];
  const made: Made[] = [];
  const runsOf = (name: string): Runs => {
    const found = [...structures, ...made].find((each) => each.name === name);
    if (!found) throw new Error(`The structure "${name}" was never resolved.`);
    return runsFrom(found.voxels);
  };
  for (const [i, definition] of definitions.entries()) {
    const key = JSON.stringify(definition);
    const isKept = kept[i]?.key === key && kept[i - 1] === made[i - 1];
    made.push(isKept ? kept[i] : { key, name: definition.name, voxels: voxelsIn(derive(definition, runsOf, grid)) });
  }
  if (made.at(-1) !== kept[made.length - 1]) lastMade.set(structures, made);
  return new Map(made.map(({ name, voxels }) => [name, voxels]));
}

function derive(definition: DerivedStructure, runsOf: (name: string) => Runs, grid: Grid | undefined): Runs {
  const { of, marginMm = 0, within = [], without = [] } = definition;
  let runs = of.map(runsOf).reduce(union);
  if (marginMm !== 0) {
    if (!grid) throw new Error("A margin was made without a grid.");
    runs = marginMm > 0 ? withMargin(runs, grid, marginMm) : lessMargin(runs, grid, -marginMm);
  }
  return without.map(runsOf).reduce(difference, within.map(runsOf).reduce(intersection, runs));
}

/** The patient, with the resolved plan's derived structures after its own. They must never reach the dose engine's medium. */
export function patientWithDerived({ patient, influence }: CaseContents, plan: Plan): Patient {
  if (!plan.derivedStructures?.length) return patient;
  const targets = targetsOf(plan).map(({ structure }) => structure);
  const definitions = structuredClone(plan.derivedStructures);
  const derived = definitions.map(
    ({ name }): Structure => ({
      name,
      role: targets.includes(name) ? "target" : "oar",
      // Made on first use, since a margin needs the kernels, which may not be loaded yet.
      get voxels(): Int32Array {
        return (
          derivedVoxels(patient.structures, patient.grid ?? influence?.grid, definitions).get(name) ?? new Int32Array(0)
        );
      },
    }),
  );
  return { ...patient, structures: [...patient.structures, ...derived] };
}
