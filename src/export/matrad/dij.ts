import { type Grid, voxelCountOf } from "../../case/grid.js";
import type { Influence, Matrices, MatrixNeeds, Scenario } from "../../case/influence.js";
import { cell, column, type PlainStruct } from "../../io/mat/build.js";
import { countOf, EMPTY, type MatCell, type MatSparse, type MatValue } from "../../io/mat/value.js";
import { dimsOf, gridFields } from "../../io/matrad/grids.js";
import { PARTICLES_PER_WEIGHT } from "../../io/matrad/influence.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { ScenarioCells } from "./scenarios.js";
import { raysOf } from "./stf.js";

type Needs = Pick<MatrixNeeds, "team" | "signal">;

/** By field of `dij`: makes a scenario's matrix, if it has one. */
export type MatrixMakers = Readonly<Record<string, (matrices: Matrices) => MatSparse | undefined>>;

const DOSES: MatrixMakers = {
  physicalDose: ({ dose }) => sparseOf(dose),
  mLETDose: ({ letDose }) => letDose && sparseOf(letDose),
};

export async function dijOf(
  influence: Influence,
  ctGrid: Grid | undefined,
  cells: ScenarioCells,
  moreMakers: MatrixMakers,
  needs: Needs,
): Promise<PlainStruct> {
  const { grid, spotCount, nominal, scenarios, minSpotWeights } = influence;
  const filled = (value: number): MatValue => column(new Float64Array(spotCount).fill(value));
  const makers = { ...DOSES, ...moreMakers };
  const made = [Object.values(makers).map((make) => make(nominal))];
  for (const scenario of scenarios) made.push(await lentMatrices(scenario, makers, needs));
  const cellOf = (field: number): MatCell | undefined => {
    const items: MatValue[] = new Array(countOf(cells.dims)).fill(EMPTY);
    for (const [i, index] of cells.indices.entries()) items[index] = made[i][field] ?? EMPTY;
    return made[0][field] && cell(items, cells.dims);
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
    ...Object.fromEntries(Object.keys(makers).map((field, i) => [field, cellOf(i)])),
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

export function sparseOf(matrix: TileMatrix): MatSparse {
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
function lentMatrices(scenario: Scenario, makers: MatrixMakers, needs: Needs): Promise<(MatSparse | undefined)[]> {
  const lent = (make: MatrixMakers[string], measured: MatSparse): MatSparse => {
    let current = measured;
    const hold = (): Promise<() => void> =>
      new Promise((resolve, reject) => {
        const keep = (matrices: Matrices): Promise<void> => {
          current = make(matrices) as MatSparse;
          return new Promise((release) => resolve(release));
        };
        scenario.withMatrices({ ...needs, letDose: make !== DOSES.physicalDose }, keep).catch(reject);
      });
    return { ...measured, entries: () => current.entries(), hold };
  };
  return scenario.withMatrices({ ...needs, letDose: true }, (matrices) =>
    Object.values(makers).map((make) => {
      const measured = make(matrices);
      return measured && lent(make, measured);
    }),
  );
}
