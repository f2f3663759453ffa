// Puts a scene and its sources into Wasm memory, with a tally for each thread.
import {
  MOST_MERGED,
  TALLY_TILE_BYTES,
  TRANSPORT_JOB_BYTES,
  TRANSPORT_WORK_BYTES,
  writeTransportJob,
} from "../../generated/montecarlo.js";
import { InputError } from "../../platform/errors.js";
import { type Arena, type Bytes, withArena } from "../../wasm/arena.js";
import { requireMemory } from "../../wasm/heap.js";
import { kernels, runShared, type Team } from "../../wasm/team.js";
import { toSteps } from "../trace.js";
import { materialTable } from "./materials.js";
import { scoringAxes } from "./scoring.js";
import { sourceRecords } from "./source-records.js";
import { waterTables } from "./tables.js";
import type { Sampling, Scene, Source } from "./types.js";

const MOST_HISTORIES = 2e9;
/** On a fine grid, fewer threads work rather than their tallies taking more than this. The dose is the same. */
const TALLY_BUDGET_BYTES = 2 ** 30;

/** A block of voxels up to this wide is crossed in one step if its stopping powers differ by no more than this. */
const MERGED = { widthMm: 3.1, spread: 0.15 };

/** What the caller will add for each tile of the tally: once, and for each thread. */
interface Room {
  readonly sharedBytes: number;
  readonly threadBytes: number;
}

export interface Transport {
  readonly job: Bytes;
  /** The part of the task's team that there is room for. */
  readonly team: Team;
  readonly tallyTiles: number;
}

/** Runs leave the tallies empty, so one job serves any number. */
export function transportFor(
  arena: Arena,
  team: Team,
  scene: Scene,
  sources: readonly Source[],
  room: Room,
): Transport {
  const { cube, grid } = scene;
  const [x, y, z] = scoringAxes(arena, grid, cube);
  const tallyTiles = x.tiles * y.tiles * z.tiles;
  // With a tile to align it by, and one for reading past its end.
  const tallyBytes = (tallyTiles + 2) * (TALLY_TILE_BYTES + 1);
  const threadBytes = tallyBytes + room.threadBytes * tallyTiles;
  const size = Math.max(1, Math.min(team.size, Math.floor(TALLY_BUDGET_BYTES / threadBytes)));
  requireMemory(
    cube.block.length + size * threadBytes + room.sharedBytes * tallyTiles,
    `Monte Carlo on ${x.count * y.count * z.count} voxels`,
  );
  const [sizeX, sizeY, sizeZ] = cube.counts.map((count, axis) => count * cube.spacingMm[axis]);
  const [mergedX, mergedY, mergedZ] = cube.spacingMm.map((mm) =>
    Math.min(Math.max(Math.floor(MERGED.widthMm / mm), 1), MOST_MERGED),
  );
  const job = arena.bytes(TRANSPORT_JOB_BYTES);
  writeTransportJob(job, {
    ...{
      cube: cube.block,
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
    narrowestBlock: Math.min(...[mergedX, mergedY, mergedZ].map((count, axis) => count * cube.spacingMm[axis])),
    // So that a long step enters no scoring voxel whose centre is in the patient.
    clearanceMargin: Math.hypot(...grid.spacingMm) / 2,
    materials: materialTable(arena, scene),
    ...waterTables(arena),
    ...{ scoreFromX: x.fromMm, scoreFromY: y.fromMm, scoreFromZ: z.fromMm },
    ...{ scoreSpacingX: grid.spacingMm[0], scoreSpacingY: grid.spacingMm[1], scoreSpacingZ: grid.spacingMm[2] },
    ...{ scoreCountX: x.count, scoreCountY: y.count, scoreCountZ: z.count },
    ...{ axisX: x.table, axisY: y.table, axisZ: z.table },
    firstGridTile: y.firstTile + y.gridTiles * (x.firstTile + x.gridTiles * z.firstTile),
    ...{ gridTilesX: x.gridTiles, gridTilesY: y.gridTiles },
    sources: sourceRecords(arena, scene, sources),
    work: arena.bytes(size * TRANSPORT_WORK_BYTES),
    tallies: arena.bytes(size * tallyBytes),
    ...{ tallyBytes, tallyTilesX: x.tiles, tallyTilesY: y.tiles, tallyTiles },
    locks: arena.bytes(Math.ceil(tallyTiles / 16)),
  });
  runShared(team, "mergeCells", job, toSteps(MERGED.spread));
  withArena((scratch) => kernels().markClearances(job, scratch.bytes(kernels().clearanceScratchBytes(job))));
  return { job, team: { size }, tallyTiles };
}

export function checkSampling({ histories, seed }: Sampling): void {
  if (!(Number.isInteger(histories) && histories >= 1 && histories <= MOST_HISTORIES)) {
    throw new InputError(`histories must be a whole number from 1 to ${MOST_HISTORIES}, not ${histories}.`);
  }
  if (seed !== seed >>> 0) throw new InputError(`seed must be a whole number from 0 to ${2 ** 32 - 1}, not ${seed}.`);
}
