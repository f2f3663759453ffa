// matRad's scenario cells, which run over CT phases, shifts and range errors, and `pln.multScen`, which explains them.
import type { Vector3 } from "../../case/grid.js";
import { errorName, type Scenario } from "../../case/influence.js";
import { column, type Plain, table } from "../mat/build.js";
import type { MatEntry } from "../mat/entry.js";
import type { Dims, NumberArray } from "../mat/value.js";
import { vectorOf } from "./grids.js";

export const SCENARIO_FIELDS = { linearMask: true, isoShift: true, relRangeShift: true } as const;

type Description = Pick<Scenario, "name" | "shiftMm" | "rangePercent">;

/** The scenarios in the cells at `indices`, in the order of `multScen`. Those that it does not list are only numbered. */
export function describeScenarios(
  multScen: MatEntry,
  [phases, shiftCount]: Dims,
  indices: readonly number[],
): Map<number, Description> {
  const [mask, shifts, ranges] = Object.keys(SCENARIO_FIELDS).map((field): NumberArray | number[] => {
    const { value } = multScen.get(field);
    return value?.kind === "numbers" && value.values.every(Number.isFinite) ? value.values : [];
  });
  const count = mask.length === 3 * ranges.length && shifts.length === mask.length ? ranges.length : 0;
  const described = new Map<number, Description>();
  for (let row = 0; row < count; row++) {
    const [phase, shift, range] = vectorOf((axis) => mask[axis * count + row] - 1);
    const index = phase + phases * (shift + shiftCount * range);
    if (!indices.includes(index)) continue;
    const shiftMm = vectorOf((axis) => shifts[axis * count + row]);
    const rangePercent = Number((100 * ranges[row]).toPrecision(12));
    const parts = [phase > 0 && `phase ${phase + 1}`, errorName(shiftMm, rangePercent)];
    described.set(index, { name: parts.filter(Boolean).join(", ") || `scenario ${index + 1}`, shiftMm, rangePercent });
  }
  for (const index of indices) if (!described.has(index)) described.set(index, { name: `scenario ${index + 1}` });
  return described;
}

export interface ScenarioCells {
  readonly dims: Dims;
  /** Each scenario's index in the cells. */
  readonly indices: readonly number[];
  readonly multScen: Plain;
}

/** Places scenarios as matRad's `wcScen` does: no shift, then −x, +x, −y, +y, −z, +z; no range error, then −, +. */
export function scenarioCellsOf(scenarios: readonly Description[]): ScenarioCells {
  if (scenarios.length === 0) return { dims: [1, 1], indices: [], multScen: "nomScen" };
  const errors = [{}, ...scenarios].map(({ shiftMm = [0, 0, 0], rangePercent = 0 }: Partial<Description>) => ({
    shiftMm,
    rangePercent,
  }));
  const axisOf = (shift: Vector3): number => shift.findIndex((mm) => mm !== 0);
  const shifts = errors
    .map(({ shiftMm }) => shiftMm)
    .sort((a, b) => axisOf(a) - axisOf(b) || a[axisOf(a)] - b[axisOf(b)] || 0);
  const shiftKeys = [...new Set(shifts.map(String))];
  const ranges = [...new Set([0, ...errors.map(({ rangePercent }) => rangePercent).sort((a, b) => a - b)])];
  const places = errors.map(({ shiftMm, rangePercent }) => [
    shiftKeys.indexOf(String(shiftMm)),
    ranges.indexOf(rangePercent),
  ]);
  const indices = places.map(([shift, range]) => shift + shiftKeys.length * range);
  if (new Set(indices).size < indices.length) {
    // Scenarios of unknown errors go in a row.
    return { dims: [1, errors.length], indices: scenarios.map((_, i) => i + 1), multScen: "nomScen" };
  }
  const largest = (values: readonly number[]): number => Math.max(...values.map(Math.abs));
  const setupMm = largest(shifts.flat());
  const multScen = {
    model: "wcScen",
    wcSigma: 1,
    shiftSD: setupMm > 0 ? [setupMm, setupMm, setupMm] : undefined,
    rangeRelSD: largest(ranges),
    rangeAbsSD: 0,
    linearMask: table(places.map(([shift, range]) => [1, shift + 1, range + 1])),
    isoShift: table(errors.map(({ shiftMm }) => shiftMm)),
    relRangeShift: column(errors.map(({ rangePercent }) => rangePercent / 100)),
  };
  return { dims: [1, shiftKeys.length, ranges.length], indices: indices.slice(1), multScen };
}
