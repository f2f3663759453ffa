import "../../src/node/threads.js";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { withArena } from "../../src/wasm/arena.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { packMatrix } from "../../src/wasm/packer.js";
import { Rows } from "../../src/wasm/rows.js";
import { openTeam } from "../../src/wasm/team.js";
import { Tiling } from "../../src/wasm/tiling.js";
import { seeded } from "../support/random.js";

/** Packs columns given as lists of [row, value]. */
function pack(team, tiling, columns) {
  const entries = columns.flat();
  const starts = [0];
  for (const column of columns) starts.push(starts.at(-1) + column.length);
  return packMatrix(team, tiling, "A", starts, (first, rows, values) => {
    for (let i = 0; i < rows.length; i++) [rows[i], values[i]] = entries[first + i];
  });
}

const side = fc.integer({ min: 1, max: 7 });
const shapes = fc.oneof(
  fc.record({ nx: side, ny: side, nz: side }),
  fc.record({ voxelCount: fc.integer({ min: 1, max: 70 }) }),
);

describe("a tile matrix", () => {
  it("multiplies and unpacks like the plain matrix, for any shape, order and thread count", async () => {
    const property = async (shape, columnCount, threads, seed) => {
      const random = seeded(seed);
      const team = await openTeam(threads);
      const tiling = new Tiling(shape);
      const voxels = Int32Array.from({ length: tiling.voxelCount }, (_, i) => i);
      const columns = Array.from({ length: columnCount }, () =>
        Array.from({ length: Math.floor(random() ** 2 * voxels.length * 2) }, () => [
          Math.floor(random() * voxels.length),
          0.1 + random(),
        ]),
      );
      const dense = columns.map((column) => {
        const values = new Float64Array(voxels.length);
        for (const [row, value] of column) values[row] += value;
        return values;
      });
      const matrix = await pack(team, tiling, columns);
      withArena((arena) => {
        const rows = new Rows(arena, team, tiling, matrix.reached);
        const positions = rows.positionsOf(voxels);
        const x = arena.floats(columns.map(() => (random() < 0.3 ? 0 : random())));
        const [y, back, curvatures] = [arena.floats(rows.length), arena.floats(columnCount), arena.floats(columnCount)];
        matrix.forward(rows, x, 2, y);
        matrix.addAdjoint(rows, y, 0.5, back);
        matrix.addCurvatures(rows, y, 1, curvatures);
        const close = (got, wanted) => expect(Math.abs(got - wanted)).toBeLessThanOrEqual(4e-4 * wanted);
        const wanted = Array.from(voxels, (i) => dense.reduce((sum, column, j) => sum + 2 * column[i] * x.view[j], 0));
        for (const i of voxels) close(y.view[positions[i]], wanted[i]);
        dense.forEach((column, j) => {
          close(
            back.view[j],
            column.reduce((sum, value, i) => sum + 0.5 * value * wanted[i], 0),
          );
          close(
            curvatures.view[j],
            column.reduce((sum, value, i) => sum + value ** 2 * wanted[i], 0),
          );
        });
      });
      let j = 0;
      for (const { rows, values } of matrix.unpack()) {
        expect([...rows]).toEqual([...voxels].filter((i) => dense[j][i] > 0));
        for (let k = 0; k < rows.length; k++) expect(values[k]).toBeCloseTo(dense[j][rows[k]], 3);
        j++;
      }
      matrix.free();
      expect(allocatedBytes()).toBe(0);
    };
    await fc.assert(
      fc.asyncProperty(shapes, fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 3 }), fc.nat(1e6), property),
      { seed: 1 },
    );
  });

  it.each([
    [[3, Number.NaN], /NaN for voxel 4 of spot 3/],
    [[3, -1], /-1 for voxel 4 of spot 3/],
    [[3, Infinity], /Infinity for voxel 4 of spot 3/],
    [[10, 1], /voxel 11 of spot 3.*only 10 voxels/],
  ])("refuses the entry %j by its place, and frees what it took", async (entry, message) => {
    const packing = pack(await openTeam(2), new Tiling({ voxelCount: 10 }), [[[0, 1]], [], [entry, [1, 1]]]);
    await expect(packing).rejects.toThrow(message);
    expect(allocatedBytes()).toBe(0);
  });
});

it("places the last rows of the largest grids, where dividing by a product could go wrong", async () => {
  for (const shape of [
    { nx: 405, ny: 401, nz: 403 },
    { nx: 4095, ny: 3, nz: 4093 },
    { nx: 2, ny: 8_388_607, nz: 4 },
  ]) {
    const tiling = new Tiling(shape);
    const rows = [shape.ny * shape.nx + 1, shape.ny * shape.nx, shape.ny + 1, shape.ny, 1].map(
      (back) => tiling.voxelCount - back,
    );
    const matrix = await pack(await openTeam(1), tiling, [rows.map((row) => [row, 1])]);
    for (const column of matrix.unpack()) expect([...column.rows]).toEqual(rows);
    matrix.free();
  }
});
