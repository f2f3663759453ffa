// Which voxels a beam can reach, and how deep each lies.
import type { Beam } from "../../case/beams.js";
import type { Grid } from "../../case/grid.js";
import { interiorLanesOf } from "../../case/interior.js";
import { frameOf, project } from "../geometry.js";
import type { Anatomy, Medium } from "../medium.js";
import type { Task } from "../task.js";
import type { Field, Perturbation } from "./kernel.js";
import { endDepthMmOf, type Pencil, reachMmOf, tileRadiusMmOf, UNREACHED } from "./records.js";

/** The dose voxels that lie inside some contour. */
interface Interior {
  readonly grid: Grid;
  /** The tiles that have any, rising. */
  readonly tiles: Int32Array;
  /** For each tile of the grid, a bit for each of its lanes. */
  readonly lanes: Uint8Array;
}

function interiorOf(anatomy: Anatomy, grid: Grid): Interior {
  const lanes = interiorLanesOf(anatomy.structures, anatomy.grid, grid);
  const tiles: number[] = [];
  for (let tile = 0; tile < lanes.length; tile++) if (lanes[tile]) tiles.push(tile);
  return { grid, tiles: Int32Array.from(tiles), lanes };
}

export interface AimedBeam {
  readonly beam: Beam;
  readonly pencils: readonly Pencil[];
  readonly withHalo: boolean;
}

/** Traces every voxel of `grid` that each beam reaches under any of the perturbations. */
export async function traceFields(
  task: Task,
  medium: Medium,
  aimed: readonly AimedBeam[],
  grid: Grid,
  perturbations: readonly Perturbation[],
): Promise<Field[]> {
  const interior = interiorOf(medium.anatomy, grid);
  const fields: Field[] = [];
  for (const beam of aimed) fields.push(await traceField(task, medium, interior, beam, perturbations));
  return fields;
}

async function traceField(
  task: Task,
  medium: Medium,
  interior: Interior,
  { beam, pencils, withHalo }: AimedBeam,
  perturbations: readonly Perturbation[],
): Promise<Field> {
  const shiftMm = Math.max(...perturbations.map((error) => Math.hypot(...error.shiftMm)));
  const reachMm = pencils.reduce((most, pencil) => Math.max(most, reachMmOf(pencil)), 0);
  const endMm = pencils.reduce((most, pencil) => Math.max(most, endDepthMmOf(pencil)), 0);
  const limitMm = endMm / Math.min(...perturbations.map((error) => error.depthScale));
  const inView = tilesInView(interior, beam, reachMm + shiftMm);
  const traced = await medium.trace(task, frameOf(beam).sourceMm, voxelCentres(interior, inView), limitMm);
  const tiles = new Int32Array(inView.length);
  const depthsMm = new Float32Array(8 * inView.length).fill(UNREACHED);
  let [kept, point] = [0, 0];
  for (const tile of inView) {
    let reached = false;
    for (let lane = 0; lane < 8; lane++) {
      const depthMm = interior.lanes[tile] & (1 << lane) ? traced[2 * point++] : Infinity;
      if (depthMm >= limitMm) continue;
      depthsMm[8 * kept + lane] = depthMm;
      reached = true;
    }
    if (reached) tiles[kept++] = tile;
  }
  return { grid: interior.grid, pencils, withHalo, tiles: tiles.slice(0, kept), depthsMm: depthsMm.slice(0, 8 * kept) };
}

/** The tiles within `marginMm` of the pyramid that holds the beam's rays. */
function tilesInView({ grid, tiles }: Interior, beam: Beam, marginMm: number): Int32Array {
  const frame = frameOf(beam);
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { xMm, zMm } of beam.spots) {
    [left, right, bottom, top] = [Math.min(left, xMm), Math.max(right, xMm), Math.min(bottom, zMm), Math.max(top, zMm)];
  }
  const obliquity = Math.hypot(1, Math.max(-left, right, -bottom, top) / beam.sourceAxisDistanceMm);
  const slackMm = (marginMm + tileRadiusMmOf(grid)) * obliquity;
  const [tilesX, tilesY] = [(grid.x.length + 1) >> 1, (grid.y.length + 1) >> 1];
  const [sx, sy, sz] = grid.spacingMm;
  return tiles.filter((tile) => {
    const line = Math.floor(tile / tilesY);
    const { xMm, zMm, widening } = project(frame, [
      grid.x[2 * (line % tilesX)] + sx / 2,
      grid.y[2 * (tile % tilesY)] + sy / 2,
      grid.z[2 * Math.floor(line / tilesX)] + sz / 2,
    ]);
    return Math.max(left - xMm, xMm - right, bottom - zMm, zMm - top) * widening <= slackMm;
  });
}

/** x, y and z of the tiles' interior voxels, tile by tile and lane by lane. */
function voxelCentres({ grid, lanes }: Interior, tiles: Int32Array): Float32Array {
  const [tilesX, tilesY] = [(grid.x.length + 1) >> 1, (grid.y.length + 1) >> 1];
  const centres = new Float32Array(24 * tiles.length);
  let at = 0;
  for (const tile of tiles) {
    const line = Math.floor(tile / tilesY);
    const [ix, iy, iz] = [2 * (line % tilesX), 2 * (tile % tilesY), 2 * Math.floor(line / tilesX)];
    for (let lane = 0; lane < 8; lane++) {
      if (!(lanes[tile] & (1 << lane))) continue;
      centres[at++] = grid.x[ix + ((lane >> 1) & 1)];
      centres[at++] = grid.y[iy + (lane & 1)];
      centres[at++] = grid.z[iz + (lane >> 2)];
    }
  }
  return centres.subarray(0, at);
}
