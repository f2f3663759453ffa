// The settings in matRad's `pln`.
import type { Patient } from "../../case/patient.js";
import type { PlanInput } from "../../plan/plan.js";
import { MatEntry } from "../mat/entry.js";
import { Budget, type MatFile, type MatNode } from "../mat/node.js";
import { countOf, type MatValue } from "../mat/value.js";
import { resolutionOf } from "./grids.js";

/** As deep as `pln.propDoseCalc.doseGrid.resolution`. */
const DEEPEST_STRUCT = 4;
const MOST_NUMBERS = 1e6;

/** Every field, so that none passes unnoticed. Of those that can't be a setting, only the size is kept. */
export async function readPln(file: MatFile): Promise<MatEntry> {
  const budget = new Budget(file.name);
  const settingsIn = async (node: MatNode, depth: number): Promise<MatValue> => {
    const { kind, dims } = node;
    const count = countOf(dims);
    if (kind === "text" || kind === "object" || (kind === "numbers" && count <= MOST_NUMBERS))
      return node.read(true, budget);
    if (kind !== "struct" || count === 0 || depth > DEEPEST_STRUCT) return { kind: "other", dims };
    const fields = new Map<string, MatValue>();
    for await (const { index, field = "", node: child } of node.children()) {
      if (index > 0) break;
      budget.spend(1, 0);
      fields.set(field, await settingsIn(child, depth + 1));
    }
    return { kind, dims: [1, 1], items: [fields] };
  };
  const value = file.variables.includes("pln") ? await file.visit("pln", (node) => settingsIn(node, 1)) : undefined;
  return new MatEntry(file.name, "pln", value);
}

export const wordIn = (field: MatEntry): string | undefined => field.optional?.text().trim();

/** Whether it holds a number other than 0. */
export const isOn = ({ value }: MatEntry): boolean =>
  value?.kind === "numbers" && value.values.some((each) => each !== 0);

/** Whether `multScen` is still as letopt wrote it, beside its plan. matRad would save an object or a name. */
export const hasOurScenarios = (pln: MatEntry): boolean =>
  pln.get("letoptPlan").exists && pln.get("multScen").get("linearMask").exists;

/** Before 2018, the beams' settings stood in `pln` itself. */
export const placementSettingsOf = (pln: MatEntry): MatEntry => pln.get("propStf").optional ?? pln;

/** A workspace that does not say is taken to be for protons. */
export function modalityOf(pln: MatEntry, stf: MatEntry): Patient["modality"] {
  const mode = wordIn((stf.list()[0] ?? stf).get("radiationMode")) ?? wordIn(pln.get("radiationMode")) ?? "protons";
  return (["protons", "photons", "carbon"] as const).find((known) => known === mode.toLowerCase()) ?? "other";
}

export function fractionsOf(pln: MatEntry): number | undefined {
  const fractions = pln.get("numOfFractions").optional?.positive();
  if (fractions !== undefined && !Number.isInteger(fractions))
    throw pln.get("numOfFractions").fault("must be a whole number");
  return fractions;
}

/** What the dose engine needs to know. `hasSpots` means that `stf` has settled the beams already. */
export function geometryOf(pln: MatEntry, hasSpots: boolean): Pick<PlanInput, "beams" | "spotSpacing" | "doseGrid"> {
  const grid = pln.get("propDoseCalc").get("doseGrid");
  const doseGrid = grid.get("resolution").exists
    ? Math.min(...[0, 1, 2].map((axis) => resolutionOf(grid, axis)))
    : undefined;
  const settings = placementSettingsOf(pln);
  const gantries = settings.get("gantryAngles").optional?.numbers();
  if (hasSpots || !gantries) return { doseGrid };
  const couchAngles = settings.get("couchAngles").optional;
  const couches = couchAngles?.numbers(couchAngles.stored().length === 1 ? 1 : gantries.length);
  const beams = Array.from(gantries, (gantry, i) => ({ gantry, couch: couches?.[i] ?? couches?.[0] ?? 0 }));
  return { beams, spotSpacing: settings.get("bixelWidth").optional?.positive(), doseGrid };
}
