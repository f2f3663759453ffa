// The paper's Table 1, for any plans of one case.

import type { Result, RobustnessMetrics, StructureMetrics } from "../case/result.js";
import type { Ring } from "../plan/plan.js";
import { organsOf } from "../plan/roles.js";
import type { StudyPlan } from "./run.js";

type Value = number | null | undefined;

export interface StudyRow {
  /** The paper's symbol. */
  readonly quantity: string;
  readonly structure: string;
  readonly unit: string;
  /** One for each plan. */
  readonly values: Value[];
}

type Measure = [quantity: string, structure: string, unit: string, read: (result: Result) => Value];

/** Every row of Table 1 in its order, and then what the plans cost the target. */
export function studyTable(plans: readonly StudyPlan[]): StudyRow[] {
  const variants = plans.map(({ result }) => result.plan);
  const [{ prescription, rings }] = variants;
  const measures: Measure[] = [
    ["T", "", "s", ({ timings }) => timings.solve],
    ["F", "", "", ({ objective }) => objective.total],
    ["Fd", "", "", ({ objective }) => objective.dose],
    ["FL", "", "", ({ objective }) => objective.let],
    ["CId", "", "", ({ metrics }) => metrics.conformity.dose],
    ["CIb", "", "", ({ metrics }) => metrics.conformity.bio],
    ...[...new Set([...rings.map(({ name }) => name), ...variants.flatMap(organsOf)])].flatMap(meansOf),
    ...targetMeasuresOf(prescription.target),
    ...(plans[0].result.metrics.robustness ? worstCasesOf(prescription.target, rings) : []),
  ];
  return measures.map(([quantity, structure, unit, read]) => ({
    quantity,
    structure,
    unit,
    values: plans.map(({ result }) => read(result)),
  }));
}

function metricsOf({ metrics }: Result, structure: string): StructureMetrics | undefined {
  return metrics.structures.find(({ name }) => name === structure);
}

function ofPrescription({ plan }: Result, gy: Value): Value {
  return typeof gy === "number" ? gy / plan.prescription.dose : gy;
}

function meansOf(structure: string): Measure[] {
  return [
    ["L", structure, "keV/µm", (result) => metricsOf(result, structure)?.let?.mean],
    ["d", structure, "Rx", (result) => ofPrescription(result, metricsOf(result, structure)?.dose.mean)],
    ["b", structure, "Rx", (result) => ofPrescription(result, metricsOf(result, structure)?.bio?.mean)],
  ];
}

function targetMeasuresOf(target: string): Measure[] {
  const doses = (["d98", "d95", "d5", "d2"] as const).map(
    (key): Measure => [
      key.toUpperCase(),
      target,
      "Rx",
      (result) => ofPrescription(result, metricsOf(result, target)?.dose[key]),
    ],
  );
  const drawnD95 = (result: Result): Value =>
    ofPrescription(result, result.metrics.onCtGrid?.find(({ name }) => name === target)?.dose.d95);
  return [
    ...doses,
    ["L", target, "keV/µm", (result) => metricsOf(result, target)?.let?.mean],
    ["D95 on CT", target, "Rx", drawnD95],
    ["Dmax", "", "Rx", (result) => ofPrescription(result, result.metrics.maximum?.dose)],
  ];
}

function worstCasesOf(target: string, rings: readonly Ring[]): Measure[] {
  const bandsOf = ({ metrics }: Result, structure: string): RobustnessMetrics["structures"][number] | undefined =>
    metrics.robustness?.structures.find(({ name }) => name === structure);
  return [
    ["worst D95", target, "Rx", (result) => ofPrescription(result, bandsOf(result, target)?.dose.lowest.d95)],
    ["worst D5", target, "Rx", (result) => ofPrescription(result, bandsOf(result, target)?.dose.highest.d5)],
    ...rings.map(
      ({ name }): Measure => ["worst L", name, "keV/µm", (result) => bandsOf(result, name)?.let?.highest.mean],
    ),
  ];
}
