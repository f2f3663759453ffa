// Puts a scene and its sources into Wasm memory, with a tally for each thread.
import {
  LINE_VOXELS,
  MOST_MERGED,
  TRANSPORT_JOB_BYTES,
  TRANSPORT_WORK_BYTES,
  writeTransportJob,
} from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import type { Arena, Bytes } from "../../wasm/arena.js";
import { requireMemory } from "../../wasm/heap.js";
import { runShared, type Team } from "../../wasm/team.js";
import { toSteps } from "../trace.js";
import { materialTable } from "./materials.js";
import type { ScoringBox } from "./scoring.js";
import { sourceRecords } from "./source-records.js";
import { waterTables } from "./tables.js";
import type { Sampling, Scene, Source } from "./types.js";

const MOST_HISTORIES = 2e9;
/** On a fine grid, fewer threads work rather than their tallies taking more than this. The dose is the same. */
const TALLY_BUDGET_BYTES = 2 ** 30;

/** A block of voxels up to this wide is crossed in one step if its stopping powers differ by no more than this. */
const MERGED = { widthMm: 3.1, spread: 0.15 };

interface Needs {
  readonly scene: Scene;
  readonly box: ScoringBox;
  readonly sources: readonly Source[];
  readonly sampling: Sampling;
  /** What the caller will add for each scoring voxel: once, and for each thread. */
  readonly sharedBytes: number;
  readonly threadBytes: number;
}

/** The job, and the part of `team` that it has room for. */
export function transportJob(arena: Arena, team: Team, needs: Needs): { job: Bytes; team: Team } {
  const { scene, box, sources, sampling } = needs;
  const { cube, grid } = scene;
  checkSampling(sampling);
  const tallyLines = Math.ceil(box.voxelCount / LINE_VOXELS);
  // With a line to align it by, and one for reading past its end.
  const tallyBytes = (tallyLines + 2) * (16 * LINE_VOXELS + 1);
  const threadBytes = tallyBytes + needs.threadBytes * box.voxelCount;
  const size = Math.max(1, Math.min(team.size, Math.floor(TALLY_BUDGET_BYTES / threadBytes)));
  requireMemory(
    cube.block.length + size * threadBytes + needs.sharedBytes * box.voxelCount,
    `Monte Carlo on ${box.voxelCount} voxels`,
  );
  const [sizeX, sizeY, sizeZ] = cube.counts.map((count, axis) => count * cube.spacingMm[axis]);
  const [mergedX, mergedY, mergedZ] = cube.spacingMm.map((mm) =>
    Math.min(Math.max(Math.floor(MERGED.widthMm / mm), 1), MOST_MERGED),
  );
  const job = arena.bytes(TRANSPORT_JOB_BYTES);
  writeTransportJob(job, {
    ...{
      cells: arena.bytes(cube.block.length),
      sizeX,
      sizeY,
      sizeZ,
      countX: cube.counts[0],
      countY: cube.counts[1],
      countZ: cube.counts[2],
    },
    ...{ mergedX, mergedY, mergedZ },
    // Steps much longer than a scoring voxel would score it too seldom.
    longestStep: Math.min(Math.max(1.5 * Math.min(...grid.spacingMm), 1.5), 4),
    materials: materialTable(arena, scene),
    ...waterTables(arena),
    ...{ scoreFromX: box.fromMm[0], scoreFromY: box.fromMm[1], scoreFromZ: box.fromMm[2] },
    ...{ scoreSpacingX: grid.spacingMm[0], scoreSpacingY: grid.spacingMm[1], scoreSpacingZ: grid.spacingMm[2] },
    ...{ scoreCountX: box.counts[0], scoreCountY: box.counts[1], scoreCountZ: box.counts[2] },
    sources: sourceRecords(arena, scene, sources),
    seed: sampling.seed,
    work: arena.bytes(size * TRANSPORT_WORK_BYTES),
    tallies: arena.bytes(size * tallyBytes),
    tallyBytes,
    tallyLines,
    locks: arena.bytes(Math.ceil(tallyLines / 16)),
  });
  runShared(team, "mergeCells", job, cube.block, toSteps(MERGED.spread));
  return { job, team: { size } };
}

function checkSampling({ histories, seed }: Sampling): void {
  if (!(Number.isInteger(histories) && histories >= 1 && histories <= MOST_HISTORIES)) {
    throw new InputError(`histories must be a whole number from 1 to ${MOST_HISTORIES}, not ${histories}.`);
  }
  if (seed !== seed >>> 0) throw new InputError(`seed must be a whole number from 0 to ${2 ** 32 - 1}, not ${seed}.`);
}
