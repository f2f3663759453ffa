// The figures that tell the stages of planning apart.
import type { Result, Statistics, StructureMetrics } from "../case/result.js";
import { targetsOf } from "../plan/clinical/levels.js";

type Value = number | null | undefined;

export interface PlanningFigure {
  readonly name: string;
  readonly unit: string;
  /** One for each result. */
  readonly values: Value[];
}

/** The target's dose as plans are compared by it. */
export function comparedDoseOf({ asSolved, metrics }: Result, target: string): Statistics | undefined {
  const isTarget = ({ name }: { name: string }): boolean => name === target;
  return (asSolved?.targets.find(isTarget) ?? metrics.structures.find(isTarget))?.dose;
}

/** A run with this many times another's uncertainty shows its noise rather than how the plans differ. */
const NOISIER = 1.5;

/** Whether, beside the others, the plan is better judged by `asSolved` than by its own run. */
export function isNoisier(result: Result, among: readonly { result: Result }[]): boolean {
  const percentOf = ({ physics }: Result): number => physics?.uncertaintyPercent ?? 0;
  const isQuieter = ({ result: other }: { result: Result }): boolean =>
    other.asSolved !== undefined && NOISIER * percentOf(other) < percentOf(result);
  return result.asSolved !== undefined && among.some(isQuieter);
}

export const AS_SOLVED_NOTE =
  "Figures marked * are from the solver's Monte Carlo matrices, since the plans' own runs differ in noise.";

export function planningFigures(results: readonly Result[]): PlanningFigure[] {
  const { plan, asSolved } = results[results.length - 1];
  const mark = asSolved ? " *" : "";
  const gy = plan.rbe === 1 ? "Gy" : "Gy(RBE)";
  const figure = (name: string, unit: string, read: (result: Result) => Value): PlanningFigure => ({
    name,
    unit,
    values: results.map(read),
  });
  const of = (structure: string, name: string, unit: string, read: (metrics: StructureMetrics) => Value) =>
    figure(`${structure} ${name}`, unit, ({ metrics }) => {
      const found = metrics.structures.find((each) => each.name === structure);
      return found && read(found);
    });
  const ofTarget = (target: string, name: string, read: (dose: Statistics) => Value): PlanningFigure =>
    figure(`${target} ${name}${mark}`, gy, (result) => {
      const dose = comparedDoseOf(result, target);
      return dose && read(dose);
    });
  const targets = targetsOf(plan).map(({ structure }) => structure);
  const spared = new Set(plan.objectives.filter(({ value }) => value === 0).map(({ structure }) => structure));
  const isRing = (structure: string): boolean => plan.rings.some(({ name }) => name === structure);
  return [
    ...targets.flatMap((target) => [
      ofTarget(target, "D95", (dose) => dose.d95),
      figure(`${target} D95 on the CT's grid`, gy, ({ metrics }) =>
        plan.sampleAt ? null : metrics.onCtGrid?.find(({ name }) => name === target)?.dose.d95,
      ),
      figure(
        `${target} worst-case D95`,
        gy,
        ({ metrics }) => metrics.robustness?.structures.find(({ name }) => name === target)?.dose.lowest.d95,
      ),
      ofTarget(target, "minimum", (dose) => dose.min),
      ofTarget(target, "D5 − D95", (dose) => dose.d5 - dose.d95),
    ]),
    figure(`Maximum${mark}`, gy, ({ asSolved, metrics }) => asSolved?.maximum ?? metrics.maximum?.dose),
    figure("Conformity", "", ({ metrics }) => (asSolved ? null : metrics.conformity.dose)),
    ...[...spared].flatMap((structure) => [
      of(structure, "mean dose", gy, ({ dose }) => dose.mean),
      ...(structure === plan.body
        ? []
        : [of(structure, "mean LET × dose", "Gy·keV/µm", ({ letDose }) => letDose?.mean)]),
      ...(isRing(structure)
        ? [
            of(structure, "mean LET", "keV/µm", (metrics) => metrics.let?.mean),
            of(structure, "mean bio. dose", "Gy(RBE)", ({ bio }) => bio?.mean),
          ]
        : []),
    ]),
  ].filter(({ values }) => values.some((value) => typeof value === "number"));
}
