import type { DerivedStructure, Plan, Ring } from "../plan/plan.js";
import { cached, memoized } from "./cache.js";
import type { CaseContents } from "./case.js";
import { derivedVoxels } from "./derived.js";
import { drawingOf } from "./drawings.js";
import type { Grid } from "./grid.js";
import { withMargin } from "./margin.js";
import type { Patient, Structure } from "./patient.js";
import type { Regions } from "./problem.js";
import { resampleStructure, voxelsEntered } from "./resample.js";
import { difference, intersection, type Runs, runsFrom, union, voxelsIn } from "./runs.js";

type RegionSettings = Pick<Plan, "derivedStructures" | "rings" | "body" | "priorities" | "sampleAt">;
type RunsByName = (name: string) => Runs;

/** The case's regions on the dose grid, kept until the grid or the settings change. Each is built when first asked for. */
export function regionsOf(contents: CaseContents, grid: Grid | undefined, settings: RegionSettings): Regions {
  const { caches, patient } = contents;
  const structures = cached(caches, "structures", [gridKey(grid)], () => structuresOn(patient, grid));
  const { derivedStructures, rings, body, priorities, sampleAt } = settings;
  const key = JSON.stringify({ derivedStructures, rings, body, priorities, sampleAt });
  // Parsing the key gives a copy, which the caller cannot change under regions that are yet to be built.
  return cached(caches, "regions", [structures, key], () => makeRegions(patient, grid, structures, JSON.parse(key)));
}

function gridKey(grid: Grid | undefined): string {
  return grid ? [grid.x, grid.y, grid.z, grid.spacingMm].join(";") : "";
}

/** The structure as rows of matrices on `grid`. */
export function structureOn(patient: Patient, { voxels }: Pick<Structure, "voxels">, grid: Grid | undefined): Runs {
  if (!patient.grid || !grid || grid === patient.grid) return runsFrom(voxels);
  return drawingOf({ voxels })?.(grid) ?? resampleStructure(voxels, patient.grid, grid);
}

function structuresOn(patient: Patient, grid: Grid | undefined): RunsByName {
  return memoized((name: string): Runs => {
    const structure = patient.structures.find((each) => each.name === name);
    if (!structure) throw new Error(`The structure "${name}" was never resolved.`);
    return structureOn(patient, structure, grid);
  });
}

function makeRegions(
  patient: Patient,
  grid: Grid | undefined,
  structures: RunsByName,
  settings: RegionSettings,
): Regions {
  const { derivedStructures = [], rings, body, priorities = {} } = settings;
  const voxelsOf = (name: string): Int32Array | undefined =>
    patient.structures.find((each) => each.name === name)?.voxels ??
    derivedVoxels(patient.structures, patient.grid ?? grid, derivedStructures).get(name);
  const runsOf: RunsByName = memoized((name: string): Runs => {
    const ring = rings.find((each) => each.name === name);
    if (ring) return ringRuns(ring);
    const derived = derivedStructures.find((each) => each.name === name);
    return derived ? derivedRuns(derived) : structures(name);
  });

  /** A margin is grown on the grid that the structures are drawn on, so that it is the same for every dose grid. */
  function derivedRuns({ name, of, marginMm, within = [], without = [] }: DerivedStructure): Runs {
    const grown = marginMm
      ? structureOn(patient, { voxels: voxelsOf(name) as Int32Array }, grid)
      : of.map(runsOf).reduce(union);
    return without.map(runsOf).reduce(difference, within.map(runsOf).reduce(intersection, grown));
  }

  function ringRuns({ around, mm }: Ring): Runs {
    if (!grid) throw new Error("A ring was built without a grid.");
    const shell = difference(withMargin(runsOf(around), grid, mm), runsOf(around));
    return body === undefined ? shell : intersection(shell, runsOf(body));
  }

  /** A solver lets the dose fall right behind the last voxel that it sees, so it is shown all that the structure enters. */
  function enteredBy(name: string): Runs {
    const voxels = settings.sampleAt === "ct" && voxelsOf(name);
    if (!voxels || !patient.grid || !grid || name === body) return runsOf(name);
    const entered = voxelsEntered(voxels, patient.grid, grid);
    return union(runsOf(name), body === undefined ? entered : intersection(entered, runsOf(body)));
  }

  const goalRunsOf = memoized((name: string): Runs => {
    const winners = Object.keys(priorities).filter((other) => priorities[other] < priorities[name]);
    return winners.map(runsOf).reduce(difference, enteredBy(name));
  });
  const listOf = memoized(voxelsIn);
  return {
    names: [...new Set([...patient.structures, ...derivedStructures, ...rings].map(({ name }) => name))],
    runsOf,
    goalRunsOf,
    voxelsOf: (name) => listOf(runsOf(name)),
    goalVoxelsOf: (name) => listOf(goalRunsOf(name)),
  };
}
