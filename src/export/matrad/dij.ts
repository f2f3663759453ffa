import { type Grid, voxelCountOf } from "../../case/grid.js";
import type { Influence, MatrixNeeds, Scenario } from "../../case/influence.js";
import { cell, column, type PlainStruct } from "../../io/mat/build.js";
import { countOf, EMPTY, type MatCell, type MatSparse, type MatValue } from "../../io/mat/value.js";
import { dimsOf, gridFields } from "../../io/matrad/grids.js";
import { PARTICLES_PER_WEIGHT } from "../../io/matrad/influence.js";
import type { ScenarioCells } from "../../io/matrad/scenarios.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { raysOf } from "./stf.js";

type Which = "dose" | "letDose";
type Needs = Pick<MatrixNeeds, "team" | "signal">;

export async function dijOf(
  influence: Influence,
  ctGrid: Grid | undefined,
  cells: ScenarioCells,
  needs: Needs,
): Promise<PlainStruct> {
  const { grid, spotCount, nominal, scenarios, minSpotWeights } = influence;
  const filled = (value: number): MatValue => column(new Float64Array(spotCount).fill(value));
  const others: Partial<Record<Which, MatSparse>>[] = [];
  for (const scenario of scenarios) others.push(await lentMatrices(scenario, needs));
  const cellOf = (which: Which, first: TileMatrix): MatCell => {
    const items: MatValue[] = new Array(countOf(cells.dims)).fill(EMPTY);
    items[0] = sparseOf(first);
    for (const [i, index] of cells.indices.entries()) items[index] = others[i][which] ?? EMPTY;
    return cell(items, cells.dims);
  };
  return {
    ctGrid: ctGrid && dijGridOf(ctGrid),
    doseGrid: grid && dijGridOf(grid),
    numOfScenarios: 1 + scenarios.length,
    totalNumOfBixels: spotCount,
    ...numberingOf(influence),
    minMU: minSpotWeights ? column(minSpotWeights) : filled(0),
    maxMU: filled(Infinity),
    numParticlesPerMU: filled(PARTICLES_PER_WEIGHT),
    physicalDose: cellOf("dose", nominal.dose),
    mLETDose: nominal.letDose && cellOf("letDose", nominal.letDose),
  };
}

function dijGridOf(grid: Grid): PlainStruct {
  return { ...gridFields(grid), dimensions: dimsOf(grid), numOfVoxels: voxelCountOf(grid) };
}

function numberingOf({ beams, beamOfSpot }: Influence): PlainStruct {
  if (!beams) {
    const beamNum = beamOfSpot?.map((beam) => beam + 1);
    return {
      numOfBeams: beamNum?.reduce((most, beam) => Math.max(most, beam), 1),
      beamNum: beamNum && column(beamNum),
    };
  }
  const rays = beams.map(raysOf);
  const numbers = rays.flatMap((own, beam) =>
    own.flatMap((spots, ray) => spots.map((_, spot) => [beam + 1, ray + 1, spot + 1])),
  );
  const [beamNum, rayNum, bixelNum] = [0, 1, 2].map((level) => column(numbers.map((each) => each[level])));
  const numOfRaysPerBeam = rays.map(({ length }) => length);
  return { numOfBeams: beams.length, numOfRaysPerBeam, totalNumOfRays: rays.flat().length, beamNum, rayNum, bixelNum };
}

function sparseOf(matrix: TileMatrix): MatSparse {
  const columnStarts = new Float64Array(matrix.columnCount + 1);
  for (const [j, count] of matrix.columnNonZeros.entries()) columnStarts[j + 1] = columnStarts[j] + count;
  return {
    kind: "sparse",
    dims: [matrix.tiling.voxelCount, matrix.columnCount],
    columnStarts,
    entries: () => matrix.unpack(),
  };
}

/**
 * Scenarios that are computed on demand may not all fit in memory, and a file needs their sizes before their entries.
 * So each is borrowed once to be measured, and again for each matrix when its turn comes.
 */
function lentMatrices(scenario: Scenario, needs: Needs): Promise<Partial<Record<Which, MatSparse>>> {
  const lent = (which: Which, measured: TileMatrix): MatSparse => {
    let current = measured;
    const hold = (): Promise<() => void> =>
      new Promise((resolve, reject) => {
        const keep = (matrices: Partial<Record<Which, TileMatrix>>): Promise<void> => {
          current = matrices[which] as TileMatrix;
          return new Promise((release) => resolve(release));
        };
        scenario.withMatrices({ ...needs, letDose: which === "letDose" }, keep).catch(reject);
      });
    return { ...sparseOf(measured), entries: () => current.unpack(), hold };
  };
  return scenario.withMatrices({ ...needs, letDose: true }, ({ dose, letDose }) => ({
    dose: lent("dose", dose),
    letDose: letDose && lent("letDose", letDose),
  }));
}
