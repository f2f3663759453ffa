// Scenarios as matRad's cells, which run over CT phases, shifts and range errors, and as `pln.multScen`.
import type { Vector3 } from "../../case/grid.js";
import type { ScenarioError } from "../../case/influence.js";
import { column, type Plain, table } from "../../io/mat/build.js";
import { countOf, type Dims } from "../../io/mat/value.js";

/** matRad stops at a spread of 0. It counts only if someone changes the model there, which makes its scenarios anew. */
const LEAST_RANGE_SD_MM = 0.01;

export interface ScenarioCells {
  readonly dims: Dims;
  /** Each scenario's index in the cells. The first scenario's is 0. */
  readonly indices: readonly number[];
  readonly multScen: Plain;
}

/**
 * Places scenarios as matRad's `wcScen` does: no shift, then −x, +x, −y, +y, −z, +z; no range error, then −, +.
 * The model lists them in full, with their probabilities, since matRad could not make most sets from their sizes alone.
 */
export function scenarioCellsOf(scenarios: readonly ScenarioError[], probabilities: readonly number[]): ScenarioCells {
  if (scenarios.length === 1) return { dims: [1, 1], indices: [0], multScen: "nomScen" };
  const errors = scenarios.map(({ shiftMm = [0, 0, 0], rangePercent = 0 }) => ({ shiftMm, rangePercent }));
  const axisOf = (shift: Vector3): number => shift.findIndex((mm) => mm !== 0);
  const shifts = errors
    .map(({ shiftMm }) => shiftMm)
    .sort((a, b) => axisOf(a) - axisOf(b) || a[axisOf(a)] - b[axisOf(b)] || 0);
  const shiftKeys = [...new Set([errors[0].shiftMm, ...shifts].map(String))];
  const percents = errors.map(({ rangePercent }) => rangePercent);
  const ranges = [...new Set([percents[0], ...percents.toSorted((a, b) => a - b)])];
  const places = errors.map(({ shiftMm, rangePercent }) => [
    shiftKeys.indexOf(String(shiftMm)),
    ranges.indexOf(rangePercent),
  ]);
  if (new Set(places.map(String)).size < places.length) {
    // Scenarios of unknown errors go in a row.
    return { dims: [1, errors.length], indices: errors.map((_, i) => i), multScen: "nomScen" };
  }
  // matRad takes cells that lie in one line for CT phases, so these get an empty second line.
  const dims = [1, Math.max(shiftKeys.length, 2), Math.max(ranges.length, 2)];
  const indices = places.map(([shift, range]) => shift + dims[1] * range);
  // matRad pairs the model's rows with the filled cells in order.
  const rows = errors
    .map((error, i) => ({ ...error, index: indices[i], place: places[i], probability: probabilities[i] }))
    .sort((a, b) => a.index - b.index);
  const largest = (values: readonly number[]): number => Math.max(...values.map(Math.abs));
  const [setupMm, rangePercent] = [largest(shifts.flat()), largest(ranges)];
  const mask = new Uint8Array(countOf(dims)).map((_, index) => Number(indices.includes(index)));
  // The sizes come first, since setting one makes matRad forget the lists.
  const multScen = {
    model: "wcScen",
    wcSigma: 1,
    shiftSD: setupMm > 0 ? [setupMm, setupMm, setupMm] : undefined,
    rangeRelSD: rangePercent > 0 ? rangePercent : undefined,
    rangeAbsSD: LEAST_RANGE_SD_MM,
    totNumScen: rows.length,
    totNumShiftScen: shiftKeys.length,
    totNumRangeScen: ranges.length,
    scenMask: { kind: "numbers", dims, values: mask, logical: true } as const,
    linearMask: table(rows.map(({ place: [shift, range] }) => [1, shift + 1, range + 1])),
    ctScenIx: column(rows.map(() => 1)),
    isoShift: table(rows.map(({ shiftMm }) => shiftMm)),
    relRangeShift: column(rows.map((row) => row.rangePercent / 100)),
    absRangeShift: column(rows.map(() => 0)),
    maxRelRangeShift: rangePercent / 100,
    maxAbsRangeShift: 0,
    scenForProb: table(rows.map((row) => [1, ...row.shiftMm, 0, row.rangePercent / 100])),
    scenProb: column(rows.map(({ probability }) => probability)),
    scenWeight: column(rows.map(({ probability }) => probability)),
  };
  return { dims, indices, multScen };
}
