// Monte Carlo matrices for a shortlist of spots, to plan on. They are as small as the pencil beam's, and true for any
// weights on those spots that are of about the size foreseen.
import { tilingOf } from "../../case/grid.js";
import { freeMatrices, type Matrices, type MatrixNeeds } from "../../case/influence.js";
import { withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { Rows } from "../../wasm/rows.js";
import type { Team } from "../../wasm/team.js";
import { buildMatrices, scaled } from "../../wasm/tiles.js";
import type { Task } from "../task.js";
import { MOST_UNBUNDLED_HISTORIES, spotColumns } from "./spots.js";
import type { Sampling, Scene, Source } from "./types.js";

/** This share of the histories goes to the spots evenly, since any of them may gain weight. The rest goes by weight. */
const EVEN_SHARE = 0.4;
const LEAST_HISTORIES = 100;
/** Tiles with less than this share of their column's highest are its halo. That is most tiles, and little of the dose. */
const HALO_SHARE = 0.015;
/** Where the halos are most of a voxel's dose, it is too faint to matter. */
const LARGEST_FACTOR = 2;

/** A or C, with eight values for each tile of the grid. */
interface Sums {
  /** Of the column at hand. */
  readonly column: Float32Array;
  /** Of all spots together at the foreseen weights. */
  readonly core: Float32Array;
  readonly halo: Float32Array;
}

/**
 * Spots without weight get empty columns. The halos are cut off, and each voxel's entries are raised by the factor that
 * makes up for them at these weights. `sampling.histories` are for all spots together. The caller frees the matrices.
 */
export async function shortlistMatricesOf(
  task: Task,
  scene: Scene,
  sources: readonly Source[],
  weights: Float64Array,
  sampling: Sampling,
  needs: Pick<MatrixNeeds, "letDose" | "tiles">,
): Promise<Matrices> {
  const tiling = tilingOf(scene.grid);
  const listed = [...weights.keys()].filter((spot) => weights[spot] > 0);
  const histories = historiesOf(
    listed.map((spot) => weights[spot]),
    sampling.histories,
  );
  const sums = [0, 1].slice(0, needs.letDose ? 2 : 1).map((): Sums => {
    const [column, core, halo] = [0, 1, 2].map(() => new Float32Array(8 * tiling.tileCount));
    return { column, core, halo };
  });
  const tileDoses = new Float32Array(tiling.tileCount);
  const cores = await buildMatrices(task.team, tiling, sources.length, needs.letDose, async (writer) => {
    let [spot, done] = [0, 0];
    for await (const { voxels, doseGy, letDose } of spotColumns(
      task,
      scene,
      listed.map((each) => sources[each]),
      sampling,
      histories,
    )) {
      for (; spot < listed[done]; spot++) writer.addEmpty();
      const [slots, weight] = [tiling.slotsOf(voxels), weights[spot++]];
      const tiles = coreTilesOf(slots, doseGy, tileDoses, needs.tiles);
      writer.addTiles(
        tiles,
        sums.map((each, matrix) => split(each, slots, matrix ? letDose : doseGy, tiles, weight)),
        1,
      );
      done++;
      sampling.onProgress?.(done / listed.length);
    }
    for (; spot < sources.length; spot++) writer.addEmpty();
  });
  let dose: TileMatrix | undefined;
  try {
    dose = withHalos(task.team, cores.dose, sums[0]);
    return { dose, letDose: cores.letDose && withHalos(task.team, cores.letDose, sums[1]) };
  } catch (error) {
    dose?.free();
    throw error;
  } finally {
    freeMatrices(cores);
  }
}

function historiesOf(weights: readonly number[], total: number): Uint32Array {
  const sum = weights.reduce((all, weight) => all + weight, 0);
  return Uint32Array.from(weights, (weight) => {
    const share = EVEN_SHARE / weights.length + ((1 - EVEN_SHARE) * weight) / sum;
    return Math.min(Math.max(Math.round(share * total), LEAST_HISTORIES), MOST_UNBUNDLED_HISTORIES);
  });
}

/** Rising, and only those that are `wanted`. `tileDoses` is 0 before and after. */
function coreTilesOf(
  slots: Int32Array,
  doseGy: Float32Array,
  tileDoses: Float32Array,
  wanted?: Uint8Array,
): Int32Array {
  let highest = 0;
  for (let i = 0; i < slots.length; i++) {
    tileDoses[slots[i] >> 3] += doseGy[i];
    highest = Math.max(highest, tileDoses[slots[i] >> 3]);
  }
  const tiles: number[] = [];
  for (let i = 0; i < slots.length; i++) {
    const tile = slots[i] >> 3;
    if (tileDoses[tile] > HALO_SHARE * highest && (!wanted || wanted[tile])) tiles.push(tile);
    tileDoses[tile] = 0;
  }
  return Int32Array.from(tiles).sort();
}

/** Adds a column to the sums, and gives its values on the core's tiles. */
function split(
  { column, core, halo }: Sums,
  slots: Int32Array,
  values: Float32Array,
  tiles: Int32Array,
  weight: number,
): Float32Array {
  for (let i = 0; i < slots.length; i++) column[slots[i]] = values[i];
  const kept = new Float32Array(8 * tiles.length);
  for (let at = 0; at < kept.length; at++) {
    const slot = 8 * tiles[at >> 3] + (at & 7);
    kept[at] = column[slot];
    core[slot] += weight * column[slot];
    column[slot] = 0;
  }
  for (let i = 0; i < slots.length; i++) {
    halo[slots[i]] += weight * column[slots[i]];
    column[slots[i]] = 0;
  }
  return kept;
}

function withHalos(team: Team, matrix: TileMatrix, { core, halo }: Sums): TileMatrix {
  return withArena((arena) => {
    const rows = new Rows(arena, team, matrix.tiling, matrix.reached);
    const factors = arena.floats(rows.length);
    const { view } = factors;
    for (let at = 0; at < 8 * rows.tiles.length; at++) {
      const slot = 8 * rows.tiles[at >> 3] + (at & 7);
      view[at] = core[slot] > 0 ? Math.min(1 + halo[slot] / core[slot], LARGEST_FACTOR) : 1;
    }
    return scaled(rows, matrix, [factors], [0, matrix.columnCount]);
  });
}
