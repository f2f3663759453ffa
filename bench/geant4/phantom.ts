// Phantoms and beams as the Geant4 references have them: water of any density in vacuum, and parallel Gaussian spots.
import { type Grid, regularGrid, type Vector3 } from "../../src/case/grid.js";
import type { Scene, Source } from "../../src/dose/montecarlo/types.js";
import { StoppingCube, toSteps } from "../../src/dose/trace.js";

/** A grid about the z axis that starts at z = 0. */
export function blockGrid(sizeMm: Vector3, spacingMm: Vector3): Grid {
  const [nx, ny, nz] = sizeMm.map((mm, axis) => Math.round(mm / spacingMm[axis]));
  const [sx, sy, sz] = spacingMm;
  return regularGrid([nx, ny, nz], [(sx - nx * sx) / 2, (sy - ny * sy) / 2, sz / 2], spacingMm);
}

/** Gives `visit` each voxel's number and its three indices. */
export function forEachVoxel(grid: Grid, visit: (voxel: number, ix: number, iy: number, iz: number) => void): void {
  let voxel = 0;
  for (let iz = 0; iz < grid.z.length; iz++) {
    for (let ix = 0; ix < grid.x.length; ix++) for (let iy = 0; iy < grid.y.length; iy++) visit(voxel++, ix, iy, iz);
  }
}

export interface Phantom {
  readonly voxels: Grid;
  /** Default: 1. */
  readonly densityAt?: (ix: number, iy: number, iz: number) => number;
  /** The scoring grid. Default: `voxels`. */
  readonly grid?: Grid;
}

/** Lends the phantom's scene to `use`. */
export async function withScene<T>(phantom: Phantom, use: (scene: Scene) => Promise<T>): Promise<T> {
  const { voxels, densityAt = (): number => 1, grid = voxels } = phantom;
  const { x, y, z, spacingMm } = voxels;
  const cornerMm: Vector3 = [x[0] - spacingMm[0] / 2, y[0] - spacingMm[1] / 2, z[0] - spacingMm[2] / 2];
  const cube = new StoppingCube([x.length, y.length, z.length], cornerMm, spacingMm);
  try {
    const { steps } = cube;
    forEachVoxel(voxels, (voxel, ix, iy, iz) => {
      steps[voxel] = toSteps(densityAt(ix, iy, iz));
    });
    return await use({ cube, grid, composition: "water", surroundings: "vacuum" });
  } finally {
    cube.free();
  }
}

/** A spot along the z axis, with an energy spread of 0.5%. */
export function parallelSpot(energyMeV: number, sigmaMm: number = 3): Source {
  const axis = { sigmaMm, divergenceRad: 0, correlation: 0 };
  return {
    positionMm: [0, 0, -1],
    direction: [0, 0, 1],
    xAxis: [1, 0, 0],
    energyMeV,
    energySigmaMeV: 0.005 * energyMeV,
    optics: { x: axis, y: axis },
  };
}
