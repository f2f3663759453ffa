import { simulate } from "../../src/dose/montecarlo/simulate.js";
import { startTask } from "../../src/dose/task.js";
import { openTeam } from "../../src/wasm/team.js";
import { blockGrid, parallelSpot, withScene } from "../geant4/phantom.js";
import type { Loaded } from "./input.js";

/** Engines swap in optimised code only between calls, and workers take a moment to start. */
const WARM_UP = { calls: 3, histories: 30_000 };

export interface TransportTime {
  threads: number;
  protonsPerSecond: number;
  /** A sum that any change of the dose would alter. */
  checksum: number;
}

/** One beam of 150 MeV in 2 mm voxels of water, with dose and LET, from the call to the cubes. It ignores the case. */
export async function timeTransport({ options }: Loaded, { histories }: { histories: number }): Promise<TransportTime> {
  const task = startTask({ team: await openTeam(options.threads) });
  return withScene({ voxels: blockGrid([160, 160, 240], [2, 2, 2]) }, async (scene) => {
    const doseOf = async (count: number): Promise<Float32Array> =>
      (await simulate(task, scene, [parallelSpot(150)], [1e6], { histories: count, seed: 1 })).doseGy;
    for (let call = 0; call < WARM_UP.calls; call++) await doseOf(WARM_UP.histories);
    const startedMs = performance.now();
    const doses = await doseOf(histories);
    const protonsPerSecond = (1000 * histories) / (performance.now() - startedMs);
    return {
      threads: task.team.size,
      protonsPerSecond,
      checksum: doses.reduce((sum, gy, voxel) => sum + gy * voxel, 0),
    };
  });
}
