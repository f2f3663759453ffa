// Reads the Geant4 references, and runs the transport on their spots.
import { readFile } from "node:fs/promises";
import { type Grid, regularGrid, type Vector3, voxelCountOf } from "../../src/case/grid.js";
import { simulate } from "../../src/dose/montecarlo/simulate.js";
import type { Simulated, Source } from "../../src/dose/montecarlo/types.js";
import { startTask } from "../../src/dose/task.js";
import type { MatEntry } from "../../src/io/mat/entry.js";
import { openMat, readVariable } from "../../src/io/mat/open.js";
import { bytesSource } from "../../src/platform/source.js";
import { openTeam } from "../../src/wasm/team.js";
import { inShared } from "../harness/places.js";
import { forEachVoxel, type Phantom, parallelSpot, withScene } from "./phantom.js";

export const GEANT4_FOLDER = inShared("montecarlo", "geant4");

export async function readReference(file: string, variable: string): Promise<MatEntry> {
  return readVariable(await openMat(bytesSource(await readFile(`${GEANT4_FOLDER}/${file}.mat`))), variable);
}

export function gridOf(entry: MatEntry): Grid {
  const [x, y, z, [sx, sy, sz]] = ["x", "y", "z", "spacing"].map((name) => entry.get(name).numbers());
  return regularGrid([x.length, y.length, z.length], [x[0], y[0], z[0]], [sx, sy, sz]);
}

/** A reference's cube, which has x fastest, in the order of letopt's voxels. */
export function cubeOf(entry: MatEntry, grid: Grid): Float32Array {
  const [stored, cube] = [entry.stored(), new Float32Array(voxelCountOf(grid))];
  forEachVoxel(grid, (voxel, ix, iy, iz) => {
    cube[voxel] = stored[ix + grid.x.length * (iy + grid.y.length * iz)];
  });
  return cube;
}

export function phantomOf(entry: MatEntry, grid: Grid): Phantom {
  const [voxels, density] = [gridOf(entry), entry.get("density").stored()];
  return {
    voxels,
    grid,
    densityAt: (ix, iy, iz): number => density[ix + voxels.x.length * (iy + voxels.y.length * iz)],
  };
}

/** The dose of 10⁶ protons, as the references give it. */
export async function simulateReference(spots: MatEntry, phantom: Phantom, histories: number): Promise<Simulated> {
  const names = ["position", "direction", "energy", "energy_sigma", "sigma", "protons"];
  const [places, directions, energies, spreads, sigmas, protons] = names.map((name) => spots.get(name).numbers());
  const row = (rows: Float64Array, i: number): Vector3 => [
    rows[i],
    rows[i + protons.length],
    rows[i + 2 * protons.length],
  ];
  const sources = [...energies].map((energyMeV, i): Source => {
    const direction = row(directions, i);
    return {
      ...parallelSpot(energyMeV, sigmas[i]),
      positionMm: row(places, i),
      direction,
      xAxis: Math.abs(direction[2]) > 0.5 ? [1, 0, 0] : [0, 0, 1],
      energySigmaMeV: spreads[i],
    };
  });
  const total = protons.reduce((sum, count) => sum + count);
  const shares = protons.map((count) => (1e6 * count) / total);
  const task = startTask({ team: await openTeam() });
  return withScene(phantom, (scene) => simulate(task, scene, sources, shares, { histories, seed: 1 }));
}

export const percentOff = (value: number, reference: number): number => 100 * (value / reference - 1);
