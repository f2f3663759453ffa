// The settings in matRad's `pln`.
import type { Patient } from "../../case/patient.js";
import type { PlanInput, Quantity } from "../../plan/plan.js";
import type { MatEntry } from "../mat/entry.js";
import { resolutionOf } from "./grids.js";
import { SCENARIO_FIELDS } from "./scenarios.js";

export const PLN_FIELDS = {
  radiationMode: true,
  numOfFractions: true,
  bioModel: { model: true },
  multScen: SCENARIO_FIELDS,
  propStf: { gantryAngles: true, couchAngles: true, bixelWidth: true },
  propDoseCalc: { doseGrid: { resolution: true } },
  propOpt: { quantityOpt: true, bioOptimization: true },
  letoptPlan: true,
} as const;

const CONSTANT_RBE = 1.1;
const CONSTANT_MODELS = ["constRBE", "matRad_ConstantRBE", "const_RBExD"];
const NO_MODELS = ["none", "matRad_EmptyBiologicalModel"];
/** By matRad's short name, and by its class. */
const VARIABLE_MODELS: readonly [RegExp, Quantity][] = [
  [/^(MCN|matRad_MCNamara)$/i, "mcnamara"],
  [/^(WED|matRad_Wedenberg)$/i, "wedenberg"],
  [/^(CAR|matRad_Carabe)$/i, "carabe"],
];

const wordIn = (field: MatEntry): string | undefined => field.optional?.text().trim();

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
  const settings = pln.get("propStf");
  const gantries = settings.get("gantryAngles").optional?.numbers();
  if (hasSpots || !gantries) return { doseGrid };
  const couches = settings.get("couchAngles").optional?.numbers(gantries.length);
  const beams = Array.from(gantries, (gantry, i) => ({ gantry, couch: couches?.[i] ?? 0 }));
  return { beams, spotSpacing: settings.get("bixelWidth").optional?.positive(), doseGrid };
}

/** What the workspace's objectives act on. */
export function weightingOf(
  pln: MatEntry,
  dij: MatEntry,
  modality: Patient["modality"],
  notices: Set<string>,
): { quantity: Quantity; rbe: number } {
  const options = pln.get("propOpt");
  const model = modelOf(pln.get("bioModel")) ?? wordIn(options.get("bioOptimization")) ?? "none";
  const optimised = wordIn(options.get("quantityOpt")) ?? "RBExDose";
  if (optimised === "physicalDose") return { quantity: "dose", rbe: 1 };
  const isRbeWeighted = optimised.startsWith("RBExD");
  const isConstant = CONSTANT_MODELS.includes(model);
  if (isRbeWeighted && (isConstant || NO_MODELS.includes(model))) {
    const assumed = isConstant && modality === "protons" ? CONSTANT_RBE : 1;
    return { quantity: "dose", rbe: dij.get("RBE").optional?.positive() ?? assumed };
  }
  if (modality !== "protons") {
    notices.add(`The workspace's own objectives are solved on physical dose, without its biological model (${model}).`);
    return { quantity: "dose", rbe: 1 };
  }
  const quantity = isRbeWeighted ? VARIABLE_MODELS.find(([names]) => names.test(model))?.[1] : undefined;
  if (!quantity)
    throw pln.fault(
      `optimises ${optimised} with the model ${model}, which letopt cannot do`,
      "Set pln.propOpt.quantityOpt to physicalDose.",
    );
  return { quantity, rbe: 1 };
}

function modelOf(bioModel: MatEntry): string | undefined {
  if (bioModel.value?.kind === "object") return bioModel.value.className;
  return wordIn(bioModel.value?.kind === "struct" ? bioModel.get("model") : bioModel);
}
