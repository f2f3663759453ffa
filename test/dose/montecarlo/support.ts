import "../../../src/node/threads.js";
import { blockGrid, forEachVoxel, parallelSpot, withScene } from "../../../bench/geant4/phantom.js";
import { distalDepthMm } from "../../../bench/geant4/water.js";
import { simulate } from "../../../src/dose/montecarlo/simulate.js";
import { startTask } from "../../../src/dose/task.js";
import { openTeam } from "../../../src/wasm/team.js";

export { blockGrid, parallelSpot as spot, withScene };

export const GY_MM3_PER_MEV = 1.602176634e-7;
export const taskOf = async (threads = 1, signal = undefined) => startTask({ team: await openTeam(threads), signal });
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const volumeOf = ({ spacingMm }) => spacingMm[0] * spacingMm[1] * spacingMm[2];

/** The dose of one proton from each source, with the grid that it is on. */
export async function run(
  phantom,
  sources,
  { histories = 20_000, seed = 1, threads, protons, onProgress, signal, ...scene } = {},
) {
  const task = await taskOf(threads, signal);
  const list = [sources].flat();
  return withScene(phantom, async (plain) => ({
    grid: plain.grid,
    ...(await simulate(task, { ...plain, ...scene }, list, protons ?? list.map(() => 1), {
      histories,
      seed,
      onProgress,
    })),
  }));
}

/** One block of water, scored in slices. */
export const tank = (depthMm, sliceMm = 0.5) => ({
  voxels: blockGrid([300, 300, depthMm], [300, 300, depthMm]),
  grid: blockGrid([300, 300, depthMm], [300, 300, sliceMm]),
});

/** MeV for each mm of depth, weighted by `weigh(x, y)`. */
export function depthDose({ grid, doseGy }, weigh = () => 1) {
  const curve = new Float64Array(grid.z.length);
  forEachVoxel(grid, (voxel, ix, iy, iz) => {
    curve[iz] += (weigh(grid.x[ix], grid.y[iy]) * doseGy[voxel] * volumeOf(grid)) / GY_MM3_PER_MEV / grid.spacingMm[2];
  });
  return curve;
}

export const rangeOf = (result) => distalDepthMm(depthDose(result), result.grid.spacingMm[2]);

/** The σ of the Gaussian that has as much of a slice's dose within `halfMm` of x = 0, or of y = 0. It ignores tails. */
export function coreSigmaMm(result, slice, halfMm, axis = 0) {
  const share = depthDose(result, (...place) => Math.abs(place[axis]) < halfMm)[slice] / depthDose(result)[slice];
  let z = 0;
  for (let within = 0; within < share; z += 1e-4) within += 1e-4 * Math.sqrt(2 / Math.PI) * Math.exp(-(z ** 2) / 2);
  return halfMm / z;
}

export const percentOff = (value, reference) => Math.abs(100 * (value / reference - 1));
