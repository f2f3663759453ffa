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

export function planningFigures(results: readonly Result[]): PlanningFigure[] {
  const { plan } = results[results.length - 1];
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
    of(target, name, gy, ({ dose }) => read(dose));
  const targets = targetsOf(plan).map(({ structure }) => structure);
  const spared = new Set(plan.objectives.filter(({ value }) => value === 0).map(({ structure }) => structure));
  const isRing = (structure: string): boolean => plan.rings.some(({ name }) => name === structure);
  return [
    ...targets.flatMap((target) => [
      ofTarget(target, "D95", (dose) => dose.d95),
      figure(`${target} D95 on the CT's grid`, gy, ({ metrics }) =>
        metrics.sampledAt !== "doseGrid" ? null : metrics.onCtGrid?.find(({ name }) => name === target)?.dose.d95,
      ),
      figure(
        `${target} worst-case D95`,
        gy,
        ({ metrics }) => metrics.robustness?.structures.find(({ name }) => name === target)?.dose.lowest.d95,
      ),
      ofTarget(target, "minimum", (dose) => dose.min),
      ofTarget(target, "D5 − D95", (dose) => dose.d5 - dose.d95),
    ]),
    figure("Maximum", gy, ({ metrics }) => metrics.maximum?.dose),
    figure("Conformity", "", ({ metrics }) => metrics.conformity.dose),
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
