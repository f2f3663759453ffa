// What a workspace's objectives act on: `pln.bioModel`, `quantityOpt`, and each structure's α/β.
import type { Patient } from "../../case/patient.js";
import { intersection, runsFrom } from "../../case/runs.js";
import { type Quantity, RBE_MODELS, type RbeModel } from "../../plan/plan.js";
import type { MatEntry } from "../mat/entry.js";
import type { CstRow } from "./cst.js";
import { wordIn } from "./pln.js";

const CONSTANT_RBE = 1.1;
const CONSTANT_MODELS = ["constRBE", "matRad_ConstantRBE", "const_RBExD"];
const NO_MODELS = ["none", "matRad_EmptyBiologicalModel"];

export const VARIABLE_MODELS: Readonly<Record<RbeModel, { name: string; className: string }>> = {
  mcnamara: { name: "MCN", className: "matRad_MCNamara" },
  wedenberg: { name: "WED", className: "matRad_Wedenberg" },
  carabe: { name: "CAR", className: "matRad_Carabe" },
};

/** The first constant of RBEmax. The paper, which we follow, has 0.99064. */
export const MATRAD_MCNAMARA_CONSTANT = 0.999064;
export const MCNAMARA_NOTICE = `matRad's McNamara model has the constant ${MATRAD_MCNAMARA_CONSTANT} where letopt has the published 0.99064, so its RBE-weighted doses are up to 0.9% higher, and its F differs.`;

/** `bioModel` is `pln`'s, opened if it is an object. */
export function weightingOf(
  pln: MatEntry,
  bioModel: MatEntry,
  dij: MatEntry,
  modality: Patient["modality"],
  notices: Set<string>,
): { quantity: Quantity; rbe: number } {
  const options = pln.get("propOpt");
  const stated = modelOf(bioModel) ?? wordIn(options.get("bioOptimization")) ?? wordIn(pln.get("bioOptimization"));
  const model = stated ?? "none";
  const isNone = NO_MODELS.some((name) => name.toLowerCase() === model.toLowerCase());
  // A workspace that names no model at all may still say by dij.RBE that it had one.
  const usual = isNone && stated ? "physicalDose" : "RBExDose";
  const optimised = wordIn(options.get("quantityOpt")) ?? wordIn(bioModel.get("quantityOpt")) ?? usual;
  if (optimised === "physicalDose") {
    if (isNone && dij.get("RBE").exists)
      notices.add("dij.RBE is left over from another model, and as in matRad is not applied.");
    return { quantity: "dose", rbe: 1 };
  }
  const isRbeWeighted = optimised.startsWith("RBExD");
  const isConstant = CONSTANT_MODELS.includes(model);
  if (isRbeWeighted && (isConstant || isNone)) {
    const [ofModel, ofDij] = [bioModel, dij].map((each) => each.get("RBE").optional?.positive());
    if (ofModel && ofDij && ofModel !== ofDij)
      notices.add(`pln.bioModel has an RBE of ${ofModel}, but as in matRad the ${ofDij} of dij.RBE is applied.`);
    return { quantity: "dose", rbe: ofDij ?? ofModel ?? (isConstant && modality === "protons" ? CONSTANT_RBE : 1) };
  }
  if (modality !== "protons") {
    notices.add(`The workspace's own objectives are solved on physical dose, without its biological model (${model}).`);
    return { quantity: "dose", rbe: 1 };
  }
  const isModel = (each: RbeModel): boolean =>
    Object.values(VARIABLE_MODELS[each]).some((name) => name.toLowerCase() === model.toLowerCase());
  const quantity = isRbeWeighted ? RBE_MODELS.find(isModel) : undefined;
  if (!quantity)
    throw pln.fault(
      `optimises ${optimised} with the model ${model}, which letopt cannot do`,
      "Set pln.propOpt.quantityOpt to physicalDose.",
    );
  if (quantity === "mcnamara") notices.add(MCNAMARA_NOTICE);
  const parameters = bioModel.value?.kind === "struct" ? [...(bioModel.value.items[0]?.keys() ?? [])] : [];
  const own = parameters.filter(
    (name) => /^p\d_/.test(name) && !(bioModel.value?.kind === "struct" && bioModel.value.className),
  );
  if (own.length > 0)
    notices.add(`The model's published constants are used, and not pln.bioModel's ${own.join(", ")}.`);
  return { quantity, rbe: 1 };
}

function modelOf(bioModel: MatEntry): string | undefined {
  const { value } = bioModel;
  if (value?.kind === "object") return value.className;
  return value?.kind === "struct" ? (wordIn(bioModel.get("model")) ?? value.className) : wordIn(bioModel);
}

/** matRad gives a voxel the α/β of the last row that keeps it. We give each objective that of its own structure. */
export function alphaBetaNotices(cst: readonly CstRow[]): string[] {
  const rows = cst.filter(({ structure }) => structure.role !== "ignored");
  const priorityOf = ({ properties }: CstRow): number => properties.get("Priority").optional?.number() ?? 1;
  return rows.flatMap((row, i) => {
    const { name, voxels, alphaBetaGy } = row.structure;
    const rivals = rows.slice(i + 1).filter((later) => {
      if (!row.goals.exists || later.structure.alphaBetaGy === alphaBetaGy) return false;
      const losesThem = priorityOf(later) > priorityOf(row);
      const takesThem = priorityOf(later) < priorityOf(row) && later.goals.exists;
      return !losesThem && !takesThem && intersection(runsFrom(voxels), runsFrom(later.structure.voxels)).length > 0;
    });
    if (rivals.length === 0) return [];
    const others = rivals.map(({ structure }) => structure.name).join(", ");
    return `The objectives on ${name} take its own α/β in all its voxels. Where it overlaps ${others}, matRad takes the α/β of the last in cst, so its F differs.`;
  });
}
