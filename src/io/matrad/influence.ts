// What `dij` says about its matrices: their grid, scenarios, spots and minimum weights.
import type { Beam } from "../../case/beams.js";
import type { Grid } from "../../case/grid.js";
import { type Influence, type Matrices, storedScenario } from "../../case/influence.js";
import type { MatEntry } from "../mat/entry.js";
import type { Dij } from "./dij.js";
import { countsOf, gridOf } from "./grids.js";
import { physicsIn } from "./physics.js";
import type { Description } from "./scenarios.js";

const MAX_BEAMS = 10_000;
export const PARTICLES_PER_WEIGHT = 1e6;

export interface Surroundings {
  readonly ctGrid: Grid | undefined;
  readonly beams: readonly Beam[] | undefined;
  /** By their cells in `dij`, the first one first. */
  readonly scenarios: ReadonlyMap<number, Description>;
  readonly notices: Set<string>;
}

/** Frees the matrices of all later CT phases. */
export function keepFirstPhase({ fields, physicalDose, mLETDose }: Dij, phaseCount: number): void {
  const phases = new Set(
    [...physicalDose].filter(([, { nonZeros }]) => nonZeros > 0).map(([index]) => 1 + (index % phaseCount)),
  );
  if (phases.size > 0 && !phases.has(1)) {
    throw fields
      .get("physicalDose")
      .fault(
        `has matrices only for CT phase ${[...phases].join(" and ")}, and letopt plans on the first phase`,
        "Compute dij for the first, or save the wanted phase as the only one in ct, cst and dij.",
      );
  }
  for (const matrices of [physicalDose, mLETDose]) {
    for (const [index, matrix] of matrices) if (index % phaseCount > 0 && matrices.delete(index)) matrix.free();
  }
}

export function influenceOf(dij: Dij, { ctGrid, beams, scenarios, notices }: Surroundings): Influence {
  const { fields, physicalDose, mLETDose } = dij;
  const dose = physicalDose.get(0);
  if (!dose)
    throw fields
      .get("physicalDose")
      .fault("is missing or empty", "Compute dij again, or save the workspace without it.");
  const spotCount = dose.columnCount;
  for (const field of ["physicalDose", "mLETDose"] as const) {
    for (const [index, { columnCount }] of dij[field]) {
      const place = fields.get(`${field}{${index + 1}}`);
      if (columnCount !== spotCount)
        throw place.fault(`has ${columnCount} columns, but physicalDose{1} has ${spotCount}`);
      if (!physicalDose.has(index)) throw place.fault("has no dose in the same cell of physicalDose");
    }
  }
  const matricesAt = (index: number): Matrices => ({
    dose: physicalDose.get(index) ?? dose,
    letDose: mLETDose.get(index),
  });
  const [[, { density: _, ...first }], ...others] = scenarios;
  if (first.name !== "nominal") {
    notices.add(
      `None of the scenarios of dij is the nominal one. As in matRad, the first (${first.name}) stands in for it in every dose, figure and term that is not robust.`,
    );
  }
  const placed = beams && followsStf(fields, beams, spotCount) ? beams : undefined;
  if (beams && !placed)
    notices.add("The spots of stf are not the columns of dij, so their positions and energies are unknown.");
  if (fields.get("maxMU").value?.kind === "numbers" && fields.get("maxMU").stored().some(Number.isFinite)) {
    notices.add("dij.maxMU sets a highest spot weight, which letopt does not apply.");
  }
  return {
    grid: doseGridOf(fields.get("doseGrid"), ctGrid),
    tiling: dose.tiling,
    spotCount,
    nominal: matricesAt(0),
    ...(first.name !== "nominal" && { firstScenario: first }),
    scenarios: others.map(([index, { density: _, ...description }]) => storedScenario(description, matricesAt(index))),
    minSpotWeights: minSpotWeightsOf(fields, spotCount),
    physics: physicsIn(fields.get("letoptPhysics")),
    beams: placed,
    beamOfSpot: placed
      ? Int32Array.from(placed.flatMap(({ spots }, beam) => spots.map(() => beam)))
      : beamNumbersOf(fields, spotCount)?.map((beam) => beam - 1),
  };
}

function doseGridOf(doseGrid: MatEntry, ctGrid: Grid | undefined): Grid | undefined {
  const counts = countsOf(doseGrid);
  if (!counts) return ctGrid;
  if (!ctGrid) throw doseGrid.fault("needs ct or dij.ctGrid beside it, to place the structures", "Save ct too.");
  return gridOf(doseGrid, counts, [ctGrid.x[0], ctGrid.y[0], ctGrid.z[0]]);
}

function numberingOf(field: MatEntry, spotCount: number): Int32Array | undefined {
  const values = field.value?.kind === "numbers" ? field.value.values : undefined;
  return values?.length === spotCount && values.every((value) => value >= 1 && value === (value | 0))
    ? Int32Array.from(values)
    : undefined;
}

function beamNumbersOf(dij: MatEntry, spotCount: number): Int32Array | undefined {
  const numbers = numberingOf(dij.get("beamNum"), spotCount);
  return numbers?.every((beam) => beam <= MAX_BEAMS) ? numbers : undefined;
}

/** Whether the columns run through the beams, rays and spots of `stf` in order. */
function followsStf(dij: MatEntry, beams: readonly Beam[], spotCount: number): boolean {
  if (beams.reduce((count, { spots }) => count + spots.length, 0) !== spotCount) return false;
  const [rays, bixels] = ["rayNum", "bixelNum"].map((field) => numberingOf(dij.get(field), spotCount));
  const beamNumbers = beamNumbersOf(dij, spotCount);
  let column = -1;
  return beams.every(({ spots }, beam) =>
    spots.every((_, i) => {
      column++;
      if (beamNumbers && beamNumbers[column] !== beam + 1) return false;
      return (
        i === 0 || !rays || !bixels || (rays[column] - rays[column - 1] || bixels[column] - bixels[column - 1]) > 0
      );
    }),
  );
}

function minSpotWeightsOf(dij: MatEntry, spotCount: number): Float64Array | undefined {
  const forEachSpot = (field: MatEntry): Float64Array => {
    const values =
      field.stored().length === 1 ? new Float64Array(spotCount).fill(field.number()) : field.numbers(spotCount);
    if (values.some((value) => value < 0)) throw field.fault("cannot be negative");
    return values;
  };
  const minMu = dij.get("minMU").optional && forEachSpot(dij.get("minMU"));
  if (!minMu?.some((least) => least > 0)) return undefined;
  const particles = forEachSpot(
    dij.get("numParticlesPerMU").optional ?? dij.get("numOfParticlesPerMU").optional ?? dij.get("numParticlesPerMU"),
  );
  return minMu.map((least, spot) => (least * particles[spot]) / PARTICLES_PER_WEIGHT);
}
