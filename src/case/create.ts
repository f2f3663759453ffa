import { InputError } from "../platform/errors.js";
import type { TileMatrix } from "../wasm/matrix.js";
import { openTeam } from "../wasm/team.js";
import { Tiling } from "../wasm/tiling.js";
import { type CaseArrays, checkOutline, type GridLayout, type MatrixArrays, type StructureArrays } from "./arrays.js";
import { type Case, makeCase } from "./case.js";
import { Fingerprint } from "./fingerprint.js";
import { regularGrid, tilingOf, type Vector3 } from "./grid.js";
import { type Matrices, type Scenario, storedScenario } from "./influence.js";
import type { Patient, Structure } from "./patient.js";
import { type Packing, packSparse, readAmounts, readIndices } from "./sparse.js";

export type { CaseArrays, GridLayout, Indices, MatrixArrays, SparseMatrix, StructureArrays } from "./arrays.js";

/** A proton case from the caller's own matrices and voxel lists. They are copied, and may be dropped once it resolves. */
export async function createCase(
  arrays: CaseArrays,
  options: { threads?: number; signal?: AbortSignal } = {},
): Promise<Case> {
  const team = await openTeam(options.threads);
  const packed: TileMatrix[] = [];
  try {
    checkOutline(arrays);
    const [voxelCount] = arrays.dose.shape;
    // Refuses too many voxels before a grid's axes are allocated.
    const ungridded = new Tiling({ voxelCount });
    const grid = arrays.grid && gridOf(arrays.grid);
    const tiling = grid ? tilingOf(grid) : ungridded;
    const packing = {
      team,
      tiling,
      renumber: renumbering(arrays.grid),
      fingerprint: new Fingerprint(),
      signal: options.signal,
    };
    return await assemble(arrays, grid, packing, packed);
  } catch (error) {
    for (const matrix of packed) matrix.free();
    throw error instanceof InputError ? new InputError(`createCase: ${error.message}`) : error;
  }
}

/** Adds each matrix to `packed`, for the caller to free after a failure. */
async function assemble(
  arrays: CaseArrays,
  grid: Patient["grid"],
  packing: Packing,
  packed: TileMatrix[],
): Promise<Case> {
  const startedMs = performance.now();
  const { tiling, fingerprint } = packing;
  const structures = arrays.structures.map((structure, i) =>
    structureOf(structure, `structures[${i}].voxels`, packing),
  );
  const spots = spotsOf(arrays);
  const pack = async (prefix: string, matrices: MatrixArrays): Promise<Matrices> => {
    packed.push(await packSparse(`${prefix}dose`, matrices.dose, packing));
    if (matrices.letDose) packed.push(await packSparse(`${prefix}letDose`, matrices.letDose, packing));
    const [dose, letDose] = packed.slice(matrices.letDose ? -2 : -1);
    return { dose, letDose };
  };
  const nominal = await pack("", arrays);
  const scenarios: Scenario[] = [];
  for (const [i, scenario] of (arrays.scenarios ?? []).entries()) {
    scenarios.push(storedScenario({ name: scenario.name }, await pack(`scenarios[${i}].`, scenario)));
  }
  for (const { voxels } of structures) await fingerprint.add(voxels);
  const labels = [structures.map(({ voxels: _, ...label }) => label), scenarios.map(({ name }) => name)];
  const source = {
    kind: "arrays",
    sha256: await fingerprint.finish([tiling.voxelCount, grid, spots, labels]),
  } as const;
  return makeCase(
    { source, modality: "protons", grid, structures, notices: [] },
    { grid, tiling, ...spots, nominal, scenarios },
    (performance.now() - startedMs) / 1000,
  );
}

function gridOf({ counts, firstCentreMm = [0, 0, 0], spacingMm }: GridLayout): Patient["grid"] {
  const copy = ([x, y, z]: Vector3): Vector3 => [x, y, z];
  return regularGrid(copy(counts), firstCentreMm, copy(spacingMm));
}

/** Our voxels run y fastest, then x, then z. */
function renumbering(layout: GridLayout | undefined): Packing["renumber"] {
  if (!layout || layout.order === "yxz") return () => {};
  const [nx, ny] = layout.counts;
  const axes = Array.from(layout.order, (letter) => "xyz".indexOf(letter));
  const [fastCount, middleCount] = axes.map((axis) => layout.counts[axis]);
  const [fastStride, middleStride, slowStride] = axes.map((axis) => [ny, 1, nx * ny][axis]);
  return (voxels): void => {
    for (let i = 0; i < voxels.length; i++) {
      const line = (voxels[i] / fastCount) | 0;
      const slow = (line / middleCount) | 0;
      voxels[i] =
        (voxels[i] - line * fastCount) * fastStride + (line - slow * middleCount) * middleStride + slow * slowStride;
    }
  };
}

function structureOf(
  { name, voxels, role = "oar", alphaBetaGy }: StructureArrays,
  place: string,
  packing: Packing,
): Structure {
  const sorted = new Int32Array(voxels.length);
  readIndices(place, voxels, 0, sorted, packing.tiling.voxelCount, "voxels");
  packing.renumber(sorted);
  sorted.sort();
  let count = 0;
  for (const voxel of sorted) if (count === 0 || sorted[count - 1] !== voxel) sorted[count++] = voxel;
  return { name, role, alphaBetaGy, voxels: sorted.subarray(0, count) };
}

function spotsOf(arrays: CaseArrays): { spotCount: number; minSpotWeights?: Float64Array; beamOfSpot?: Int32Array } {
  const [, spotCount] = arrays.dose.shape;
  const minSpotWeights = arrays.minSpotWeights && new Float64Array(spotCount);
  const beamOfSpot = arrays.beamOfSpot && new Int32Array(spotCount);
  if (arrays.minSpotWeights && minSpotWeights) readAmounts("minSpotWeights", arrays.minSpotWeights, 0, minSpotWeights);
  if (arrays.beamOfSpot && beamOfSpot) readIndices("beamOfSpot", arrays.beamOfSpot, 0, beamOfSpot, spotCount, "beams");
  return { spotCount, minSpotWeights, beamOfSpot };
}
