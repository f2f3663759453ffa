// matRad's scenario cells, which run over CT phases, shifts and range errors.
import { errorName, type ScenarioError } from "../../case/influence.js";
import type { Dims } from "../mat/value.js";
import type { ScenarioModel, ScenarioRow } from "./scenario-model.js";

export interface Description extends ScenarioError {
  /** matRad's `scenProb`, where it is known. */
  readonly density?: number;
}

/**
 * The scenarios in the cells at `indices`, which are of the first CT phase and include 0. That one comes first, and the
 * others in the model's order. Those that the model does not list are only numbered.
 */
export function describeScenarios(
  { rows, startsNominal }: ScenarioModel,
  [phases, shiftCount]: Dims,
  indices: readonly number[],
): Map<number, Description> {
  const indexOf = ({ shift, range }: ScenarioRow): number => phases * (shift + shiftCount * range);
  // A model with other shifts than the cells have was changed after dij was computed.
  const fitting = rows.every(({ shift }) => shift < shiftCount)
    ? rows.filter((row) => indices.includes(indexOf(row)))
    : [];
  const described = new Map<number, Description>([[0, { name: startsNominal ? "nominal" : "scenario 1" }]]);
  for (const [i, name] of namesOf(fitting).entries()) {
    const { shiftMm, rangePercent, density } = fitting[i];
    const index = indexOf(fitting[i]);
    described.set(index, {
      name: name || (index === 0 ? "nominal" : `scenario ${index + 1}`),
      shiftMm,
      rangePercent,
      density,
    });
  }
  for (const index of indices) if (!described.has(index)) described.set(index, { name: `scenario ${index + 1}` });
  return described;
}

/** Those of our own engine's scenarios, unless it takes the range error in mm to tell two apart. Empty for no error. */
export function namesOf(rows: readonly ScenarioRow[]): string[] {
  const names = rows.map(({ shiftMm, rangePercent }) => errorName(shiftMm, rangePercent));
  if (new Set(names).size === names.length) return names;
  return rows.map(({ rangeMm }, i) =>
    [names[i], rangeMm && `depth ${rangeMm > 0 ? "+" : ""}${Number(rangeMm.toPrecision(4))} mm`]
      .filter(Boolean)
      .join(", "),
  );
}
