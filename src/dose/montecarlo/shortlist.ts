// Monte Carlo matrices for a shortlist of spots, to plan on. They are as small as the pencil beam's, and true for any
// weights on those spots that are of about the size foreseen.
import { type Grid, tilingOf, type Vector3 } from "../../case/grid.js";
import { freeMatrices, type Matrices, type MatrixNeeds } from "../../case/influence.js";
import { TILE_SUMS_BYTES } from "../../generated/montecarlo.js";
import { Arena, type Floats, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import { Rows } from "../../wasm/rows.js";
import { kernels, type Team } from "../../wasm/team.js";
import { buildMatrices, scaled } from "../../wasm/tiles.js";
import { unit } from "../geometry.js";
import { blurOn, smoothedColumns } from "../smoothing.js";
import type { Task } from "../task.js";
import { MOST_UNBUNDLED_HISTORIES, spotColumns } from "./spots.js";
import type { Sampling, Scene, Source } from "./types.js";

/** This share of the histories goes to the spots evenly, since any of them may gain weight. The rest goes by weight. */
const EVEN_SHARE = 0.4;
const LEAST_HISTORIES = 100;
/** Tiles with less than this share of their column's highest are its halo. That is most tiles, and little of the dose. */
const HALO_SHARE = 0.008;
/** Where the halos are most of a voxel's dose, it is too faint to matter. */
const LARGEST_FACTOR = 2;
/**
 * Smoothing halves the noise that a solver could fit, and its bias grows with the fourth power of a voxel's width. It has
 * full strength up to these widths: across a spot, and along it, where Bragg peaks are sharper than spots are narrow.
 */
const SMOOTHING_MM = { across: 1.9, along: 1.2 } as const;

/**
 * Spots without weight get empty columns. The halos are cut off and the cores smoothed, and each voxel's entries are raised
 * by the factor that makes up for the halos round it at these weights. `sampling.histories` are for all spots together.
 * The caller frees the matrices.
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
  const shortlisted = listed.map((spot) => sources[spot]);
  const arena = new Arena();
  let cores: Matrices | undefined;
  let dose: TileMatrix | undefined;
  try {
    const sums = arena.floats((TILE_SUMS_BYTES / 4) * tiling.tileCount);
    const wanted = needs.tiles ? arena.bytes(needs.tiles) : 0;
    cores = await buildMatrices(task.team, tiling, sources.length, needs.letDose, async (writer) => {
      let [spot, done] = [0, 0];
      for await (const { list, first, count } of spotColumns(task, scene, shortlisted, sampling, histories)) {
        for (; spot < listed[done]; spot++) writer.addEmpty();
        const kept = kernels().keepCore(list.record, first, count, HALO_SHARE, wanted, weights[spot++], sums);
        const core = list.entries(first, kept);
        writer.addTiles(core.tiles, [core.dose, core.letDose], 1);
        done++;
        sampling.onProgress?.(done / listed.length);
      }
      for (; spot < sources.length; spot++) writer.addEmpty();
    });
    const strengthsOf = (spot: number): Vector3 => smoothingOf(scene.grid, sources[spot]);
    dose = finished(task.team, cores.dose, sums, weights, strengthsOf);
    return { dose, letDose: cores.letDose && finished(task.team, cores.letDose, sums.slice(8), weights, strengthsOf) };
  } catch (error) {
    dose?.free();
    throw error;
  } finally {
    if (cores) freeMatrices(cores);
    arena.free();
  }
}

function historiesOf(weights: readonly number[], total: number): Uint32Array {
  const sum = weights.reduce((all, weight) => all + weight, 0);
  return Uint32Array.from(weights, (weight) => {
    const share = EVEN_SHARE / weights.length + ((1 - EVEN_SHARE) * weight) / sum;
    return Math.min(Math.max(Math.round(share * total), LEAST_HISTORIES), MOST_UNBUNDLED_HISTORIES);
  });
}

/** Along x, y and z. */
function smoothingOf({ spacingMm }: Grid, { direction }: Source): Vector3 {
  const along = unit(direction);
  const [x, y, z] = spacingMm.map((mm, axis) =>
    Math.min(1, (SMOOTHING_MM.across / mm) ** 4, (SMOOTHING_MM.along / (mm * along[axis])) ** 4),
  );
  return [x, y, z];
}

/** Smoothed, and with the factors for the halos. `sums` starts at the first tile's values for this matrix. */
function finished(
  team: Team,
  cores: TileMatrix,
  { view: sums }: Floats,
  weights: Float64Array,
  strengthsOf: (spot: number) => Vector3,
): TileMatrix {
  return withArena((arena) => {
    const rows = new Rows(arena, team, cores.tiling, cores.reached);
    const whole = new Float32Array(rows.length);
    for (let at = 0; at < 8 * rows.tiles.length; at++) {
      whole[at] = sums[(TILE_SUMS_BYTES / 4) * rows.tiles[at >> 3] + (at & 7)];
    }
    const smooth = smoothedColumns(rows, cores, whole, strengthsOf);
    try {
      const blur = blurOn(rows);
      const [wanted, kept] = [whole, smooth.times(rows, weights)].map((dose) => blur(dose, 1));
      const factors = wanted.map((dose, at) => (kept[at] > 0 ? Math.min(dose / kept[at], LARGEST_FACTOR) : 1));
      return scaled(rows, smooth, [arena.floats(factors)], [0, smooth.columnCount]);
    } finally {
      smooth.free();
    }
  });
}
