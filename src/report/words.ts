// How quantities, numbers and states are written, the same in every table and plot.

import type { Result, Status } from "../case/result.js";
import type { Constraint, ConstraintType, Objective, ObjectiveType, Plan, Quantity } from "../plan/plan.js";
import { QUANTITY_KINDS } from "../plan/quantities.js";
import type { Anatomy } from "./view.js";

export const RESEARCH_ONLY = "For research only. Not for treating patients.";

export const QUANTITY_NAMES: Readonly<Record<Quantity, string>> = {
  dose: "Dose",
  let: "LET",
  bio: "Biological dose",
  letDose: "LET × dose",
  mcnamara: "McNamara dose",
  wedenberg: "Wedenberg dose",
  carabe: "Carabe dose",
};

export const TYPE_NAMES: Readonly<Record<ObjectiveType | ConstraintType, string>> = {
  squaredDeviation: "Squared deviation",
  squaredOverdose: "Squared overdose",
  squaredUnderdose: "Squared underdose",
  squaredMean: "Squared mean",
  absoluteMean: "Absolute mean",
  squaredEud: "Squared EUD",
  max: "Maximum",
  min: "Minimum",
  maxMean: "Max. mean",
  minMean: "Min. mean",
  maxDvh: "Max. DVH",
  minDvh: "Min. DVH",
  maxEud: "Max. EUD",
  minEud: "Min. EUD",
};

export const STATUS_NAMES: Readonly<Record<Status, string>> = {
  converged: "Converged",
  iterationLimit: "Stopped at the iteration limit",
  timeLimit: "Stopped at the time limit",
  cancelled: "Cancelled",
  infeasible: "A constraint is not met",
  evaluated: "Evaluated, not optimised",
};

const ROBUST_NAMES = {
  expected: "expected",
  worstCase: "worst case",
  compositeWorstCase: "composite worst case",
  objectiveWorstCase: "objective-wise worst case",
} as const;

export function unitOf(quantity: Quantity, plan: Pick<Plan, "rbe">): string {
  const doseUnit = quantity === "dose" && plan.rbe === 1 ? "Gy" : "Gy(RBE)";
  return { dose: doseUnit, let: "keV/µm", letDose: "Gy·keV/µm" }[QUANTITY_KINDS[quantity]];
}

export function axisTitleOf(quantity: Quantity, plan: Plan): string {
  return `${QUANTITY_NAMES[quantity]} [${unitOf(quantity, plan)}]`;
}

export function rbeStatement({ rbe, letRbeSlope }: Plan, hasLet: boolean): string {
  const dose = `Dose has a constant RBE of ${rbe}${rbe === 1 ? " (physical dose)" : ""}.`;
  const bio = `Biological dose is physical dose × (1 + ${letRbeSlope} µm/keV × LET), with dose-averaged LET.`;
  return `${dose} ${hasLet ? bio : "The input has no LET matrix."} Doses are for the whole course.`;
}

export function prescriptionText(plan: Pick<Plan, "prescription" | "targets" | "rbe">): string {
  const { target, dose, fractions } = plan.prescription;
  const unit = unitOf("dose", plan);
  const further = (plan.targets ?? []).map((each) => `, ${short(each.dose)} ${unit} to ${each.structure}`);
  return `${short(dose)} ${unit} in ${counted(fractions, "fraction")} to ${target}${further.join("")}`;
}

/** Such as "9 scenarios of ±3 mm and ±3.5%". An input's own scenarios have only their number. */
export function scenariosText({ plan: { robustness }, metrics }: Result): string {
  const count = counted(metrics.robustness?.scenarios.length ?? 0, "scenario");
  return robustness ? `${count} of ±${short(robustness.setupMm)} mm and ±${short(robustness.rangePercent)}%` : count;
}

export function caseText({ source }: Anatomy): string {
  const kinds = { matrad: "matRad workspace", dicom: "DICOM series", arrays: "Arrays", phantom: "Synthetic phantom" };
  return kinds[source.kind] + (source.phantom ? `: ${source.phantom}` : "");
}

/** Such as "Min. DVH at 95%, worst case". */
export function goalText(goal: Objective | Constraint): string {
  const volume = goal.volume === undefined ? "" : ` at ${short(goal.volume)}%`;
  const exponent = goal.exponent === undefined ? "" : `, exponent ${short(goal.exponent)}`;
  const cm3 = goal.volumeCm3 === undefined ? "" : ` at ${short(goal.volumeCm3)} cm³`;
  const threshold = goal.aboveDose ? ` above ${short(goal.aboveDose)} Gy` : "";
  const robust = goal.robust ? `, ${ROBUST_NAMES[goal.robust]}` : "";
  return TYPE_NAMES[goal.type] + volume + cm3 + threshold + exponent + robust;
}

export function counted(count: number, noun: string): string {
  return `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
}

/** With thousands grouped, and a dash for a missing value. */
export function fixed(value: number | null | undefined, decimals: number = 2): string {
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  const digits = whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
  return value < 0 && /[1-9]/.test(digits) ? `−${digits}` : digits;
}

/** At most `digits` significant digits, with no trailing zeros. */
export function short(value: number, digits: number = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const tiny = rounded !== 0 && Math.abs(rounded) < 1e-4;
  return (tiny ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

/** The change from `before` to `after`, in percent; a dash where that means nothing. */
export function percentChange(before: number, after: number): string {
  const text = fixed((100 * (after - before)) / before, 1);
  if (text === "–") return text;
  return `${/^[0.]+$|^−/.test(text) ? "" : "+"}${text}%`;
}
