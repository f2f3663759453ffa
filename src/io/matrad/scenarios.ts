// matRad's scenario cells, which run over CT phases, shifts and range errors, and `pln.multScen`, which explains them.
import type { Scenario } from "../../case/influence.js";
import type { Field } from "../mat/field.js";
import type { Dims, NumberArray } from "../mat/value.js";
import { vectorOf } from "./grids.js";

export const SCENARIO_FIELDS = { linearMask: true, isoShift: true, relRangeShift: true } as const;

type Description = Pick<Scenario, "name" | "shiftMm" | "rangePercent">;

/** The scenario in cell `index`. It is only numbered where `multScen` does not list it. */
export function describeScenario(multScen: Field, cellDims: Dims, index: number): Description {
  const name = `scenario ${index + 1}`;
  const [mask, shifts, ranges] = Object.keys(SCENARIO_FIELDS).map((field): NumberArray | number[] => {
    const { value } = multScen.get(field);
    return value?.kind === "numbers" && value.values.every(Number.isFinite) ? value.values : [];
  });
  const count = ranges.length;
  if (mask.length !== 3 * count || shifts.length !== 3 * count) return { name };
  const [phases, shiftCount] = cellDims;
  const row = ranges.findIndex(
    (_, i) => mask[i] - 1 + phases * (mask[count + i] - 1 + shiftCount * (mask[2 * count + i] - 1)) === index,
  );
  if (row < 0) return { name };
  return {
    name,
    shiftMm: vectorOf((axis) => shifts[axis * count + row]),
    rangePercent: Number((100 * ranges[row]).toPrecision(12)),
  };
}
