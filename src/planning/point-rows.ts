// A thin structure is judged at points between the dose voxels. The solver gets a row of the matrices for each of those,
// in slices that are added beyond the grid's last.
import type { Grid } from "../case/grid.js";
import type { Problem } from "../case/problem.js";
import { type Runs, runsFrom, voxelsIn } from "../case/runs.js";
import { type Points, pointsOf, volumeCm3In } from "../evaluate/points.js";
import { interiorOf, neighboursOn } from "../evaluate/sampling.js";
import { POINT_BYTES, RECORD_BYTES } from "../generated/matrix.js";
import { Arena, withArena } from "../wasm/arena.js";
import { TileMatrix } from "../wasm/matrix.js";
import { Rows } from "../wasm/rows.js";
import { kernels } from "../wasm/team.js";
import { Tiling } from "../wasm/tiling.js";

/** The problem, with all terms on those of `names` that are thin at their points. Its caches own what is added. */
export function withPointRows(problem: Problem, names: readonly string[]): Problem {
  const thin = [...new Set(names)]
    .map((name) => pointsOf(problem, name))
    .filter(({ lattice }) => lattice === "divided");
  if (thin.length === 0) return problem;
  const arena = new Arena();
  problem.caches.set("point rows", arena);
  let { influence } = problem;
  const rowsOf = new Map<string, { runs: Runs; volumeCm3: number }>();
  for (const points of thin) {
    const corners = cornersOf(problem, points);
    const { tiling, slots } = roomFor(influence.tiling, corners.slots.length / 8);
    const extend = (matrix: TileMatrix): TileMatrix => withRows(arena, problem, matrix, tiling, slots, corners);
    const { dose, letDose } = influence.nominal;
    influence = { ...influence, tiling, nominal: { dose: extend(dose), letDose: letDose && extend(letDose) } };
    const runs = runsFrom(slots.map((slot) => tiling.voxelAt(slot)).sort());
    rowsOf.set(points.name, { runs, volumeCm3: volumeCm3In(points) });
  }
  return { ...problem, influence, regions: { ...problem.regions, pointRowsOf: (name) => rowsOf.get(name) } };
}

/** For each point, eight slots of the dose grid and their shares. */
interface Corners {
  readonly slots: Int32Array;
  readonly shares: Float32Array;
}

/** As `gatherAt` interpolates: among the voxels that lie in the patient. */
function cornersOf(problem: Problem, { runs, grid }: Points): Corners {
  const { tiling } = problem.influence;
  const neighbours = neighboursOn(problem.influence.grid as Grid, grid as Grid);
  const points = voxelsIn(runs);
  const [voxels, shares] = [new Int32Array(8 * points.length), new Float32Array(8 * points.length)];
  const [nx, ny] = neighbours.map(({ length }) => length / 3);
  points.forEach((point, i) => {
    const line = Math.floor(point / ny);
    const along = [line % nx, point % ny, Math.floor(line / nx)].map((at, axis) =>
      neighbours[axis].slice(3 * at, 3 * at + 3),
    );
    for (let corner = 0; corner < 8; corner++) {
      const [ix, iy, iz] = along.map((axis, bit) => axis[(corner >> bit) & 1]);
      voxels[8 * i + corner] = iy + tiling.ny * (ix + tiling.nx * iz);
      shares[8 * i + corner] = along.reduce(
        (share, axis, bit) => share * ((corner >> bit) & 1 ? axis[2] : 1 - axis[2]),
        1,
      );
    }
  });
  const [slots, interior] = [tiling.slotsOf(voxels), interiorOf(problem).view];
  const inside = shares.map((share, at) => share * ((interior[slots[at] >> 3] >> (slots[at] & 7)) & 1));
  const sums = Array.from(points, (_, i) => inside.subarray(8 * i, 8 * i + 8).reduce((sum, share) => sum + share));
  return { slots, shares: inside.map((share, at) => share / (sums[at >> 3] || 1)) };
}

/** A tiling with more slices, and rising slots in those for `count` points. Tiles that hang over an edge stay empty. */
function roomFor({ nx, ny, nz, tileCount }: Tiling, count: number): { tiling: Tiling; slots: Int32Array } {
  const [wholeX, wholeY, tilesX, tilesY] = [nx >> 1, ny >> 1, (nx + 1) >> 1, (ny + 1) >> 1];
  const slabs = Math.ceil(count / (8 * wholeX * wholeY));
  const slots = Int32Array.from({ length: count }, (_, point) => {
    const line = Math.floor((point >> 3) / wholeY);
    const tile = ((point >> 3) % wholeY) + tilesY * ((line % wholeX) + tilesX * Math.floor(line / wholeX));
    return 8 * (tileCount + tile) + (point & 7);
  });
  return { tiling: new Tiling({ nx, ny, nz: nz + (nz & 1) + 2 * slabs }), slots };
}

/** Columns that miss the points stay where they are, so the matrix lasts no longer than `matrix`. */
function withRows(
  arena: Arena,
  { team }: Problem,
  matrix: TileMatrix,
  tiling: Tiling,
  slots: Int32Array,
  corners: Corners,
): TileMatrix {
  const columns = arena.uints(matrix.columns.view);
  const firstTile = matrix.tiling.tileCount;
  const tileCount = (slots[slots.length - 1] >> 3) + 1 - firstTile;
  withArena((scratch) => {
    const near = new Uint8Array(firstTile);
    for (const slot of corners.slots) near[slot >> 3] = 1;
    const rows = new Rows(scratch, team, matrix.tiling, near);
    const points = scratch.uints((8 * tileCount * POINT_BYTES) / 4);
    const shares = new Float32Array(points.view.buffer, points.view.byteOffset, points.length);
    corners.slots.forEach((slot, at) => {
      const word = (POINT_BYTES / 4) * (slots[at >> 3] - 8 * firstTile) + (at & 7);
      points.view[word] = rows.offsets.view[slot >> 3] + 4 * (slot & 7);
      shares[word + 8] = corners.shares[at];
    });
    const [dense, records] = [
      scratch.floats(rows.length),
      scratch.bytes((matrix.longestColumn + tileCount) * RECORD_BYTES),
    ];
    for (let column = 0; column < matrix.columnCount; column++) {
      const count = kernels().appendPoints(
        matrix.columns,
        column,
        rows.offsets,
        dense,
        4 * rows.length,
        points,
        firstTile,
        tileCount,
        records,
      );
      if (count > 0)
        columns.view.set([arena.bytes(records.view.subarray(0, count * RECORD_BYTES)).valueOf(), count], 2 * column);
    }
  });
  return new TileMatrix(arena, team, tiling, columns);
}
