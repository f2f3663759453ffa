import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { regularGrid } from "../../src/case/grid.js";
import { htmlOf } from "../../src/report/markup.js";
import { overlayOf } from "../../src/report/slices/overlay.js";
import { pixelsOf } from "../../src/report/slices/pixels.js";
import { framingsOf, PLANES } from "../../src/report/slices/planes.js";
import { PAPER_WINDOWS, STANDARD_WINDOWS } from "../../src/report/slices/scales.js";
import { layerOf, sceneOf } from "../../src/report/slices/scene.js";
import { maskOf, valueAt } from "../../src/report/slices/sheet.js";

// Every axis differs in count and spacing, so that a swap of two shows.
const grid = regularGrid([41, 21, 17], [-40, -40, -40], [2, 4, 5]);
const doseGrid = regularGrid([28, 28, 28], [-40, -40, -40], [3, 3, 3]);
const framing = { pointMm: [20, -24, 10], centreMm: [0, 0, 0], widthMm: 120 };

function volumeOf({ x, y, z }, value) {
  return Float32Array.from([...z].flatMap((c) => [...x].flatMap((a) => [...y].map((b) => value(a, b, c)))));
}

function planOf(dose, onGrid = doseGrid) {
  const volumes = { grid: onGrid, dose: volumeOf(onGrid, dose), let: volumeOf(onGrid, () => 4) };
  return { volumes, rings: [], result: { plan: { prescription: { dose: 50 }, rbe: 1 }, metrics: {} } };
}

/** At 1 mm a pixel. */
function colorAt(scene, u, v) {
  const { data, width } = pixelsOf(scene, 120);
  const at = 4 * (u + 60 + width * (v + 50));
  return [...data.subarray(at, at + 3)];
}

const draw = (anatomy, plane, layer, structures = []) => sceneOf(anatomy, { plane, framing, structures, layer });
const bare = { structures: [] };

describe.each([
  { plane: PLANES[0], letters: "RALP", u: 20, v: -24 },
  { plane: PLANES[1], letters: "RSLI", u: 20, v: -10 },
  { plane: PLANES[2], letters: "ASPI", u: -24, v: -10 },
])("in the $plane.name plane, a point that is left, anterior and superior", ({ plane, letters, u, v }) => {
  const marker = volumeOf(grid, (x, y, z) => Number(x === 20 && y === -24 && z === 10));
  const anatomy = {
    grid,
    image: { unit: "hu", values: marker.map((inside) => (inside ? 3000 : -1000)) },
    structures: [{ name: "Marker", voxels: Int32Array.of(marker.indexOf(1)) }],
  };
  const scene = draw(anatomy, plane, undefined, [{ name: "Marker", color: "red" }]);

  test("is drawn on those labelled sides, at true scale", () => {
    expect(colorAt(scene, u, v)).toEqual([255, 255, 255]);
    for (const [right, down] of [
      [-u, v],
      [u, -v],
      [u + 6, v],
      [u, v + 6],
    ])
      expect(colorAt(scene, right, down)).toEqual([0, 0, 0]);
    const sides = htmlOf(overlayOf(scene)).matchAll(/side (left|top|right|bottom)">(\w)/g);
    expect([...sides].map(([, side, letter]) => side + letter)).toEqual(
      ["left", "top", "right", "bottom"].map((side, i) => side + letters[i]),
    );
  });

  test("is outlined there", () => {
    const path = htmlOf(overlayOf(scene)).match(/stroke="red" d="([^"]+)"/)[1];
    const corners = [...path.matchAll(/Q(\S+) (\S+)/g)];
    expect([1, 2].map((i) => corners.reduce((sum, corner) => sum + Number(corner[i]), 0) / corners.length)).toEqual([
      u,
      v,
    ]);
  });

  test("is where the planes first cross, if it is the target", () => {
    expect(framingsOf(anatomy, grid, "Marker").whole.pointMm).toEqual([20, -24, 10]);
  });
});

test("values are trilinear, and missing outside the grid", () => {
  const ramp = volumeOf(grid, (x, y, z) => x + 10 * y + 100 * z);
  expect(valueAt(grid, ramp, [1.5, -3, 7])).toBeCloseTo(671.5, 3);
  expect(valueAt(grid, ramp, [41.1, 0, 0])).toBeNaN();
  expect(valueAt(grid, ramp, [0, 0, -42.6])).toBeNaN();
});

test("an iso-line lies where the dose has its level", () => {
  const layer = layerOf(
    "dose",
    planOf((x) => 30 + x),
    PAPER_WINDOWS,
  );
  const path = htmlOf(overlayOf(draw(bare, PLANES[0], layer))).match(/iso dashed"><path class="edge" d="([^"]+)"/)[1];
  // 80% of 50 Gy.
  expect(Math.min(...[...path.matchAll(/[ML](\S+) /g)].map(([, u]) => Number(u)))).toBe(10);
});

test("a difference is red where the plan has more and blue where it has less, also across grids", () => {
  const layer = layerOf(
    "dose",
    planOf((x) => 30 + x / 2),
    STANDARD_WINDOWS,
    planOf(() => 30, grid),
  );
  const scene = draw(bare, PLANES[0], layer);
  const [more, less] = [colorAt(scene, 25, 0), colorAt(scene, -25, 0)];
  expect(more[0]).toBeGreaterThan(2 * more[2]);
  expect(less[2]).toBeGreaterThan(2 * less[0]);
});

test("LET is hidden in faint dose, but not in the paper's window", () => {
  const plan = planOf((x) => (x < 0 ? 1 : 30));
  const isColored = (windows, u) => colorAt(draw(bare, PLANES[0], layerOf("let", plan, windows)), u, 0).some(Boolean);
  expect([isColored(STANDARD_WINDOWS, -20), isColored(STANDARD_WINDOWS, 20), isColored(PAPER_WINDOWS, -20)]).toEqual([
    false,
    true,
    true,
  ]);
});

test("a mask has exactly the structure's voxels in its slice", () => {
  const small = regularGrid([5, 4, 3], [0, 0, 0], [1, 1, 1]);
  const indices = fc.uniqueArray(fc.nat(59), { minLength: 1, maxLength: 60 });
  const property = fc.property(indices, fc.constantFrom(...PLANES), fc.nat(2), (voxels, plane, slice) => {
    const mask = maskOf(small, Int32Array.from(voxels).sort(), plane, [slice, slice, slice]);
    const found = [...(mask?.values ?? [])].flatMap((value, at) =>
      value ? `${mask.u0 + (at % mask.columns)} ${Math.abs(mask.v0) + Math.floor(at / mask.columns)}` : [],
    );
    const points = voxels.map((voxel) => [Math.floor(voxel / 4) % 5, voxel % 4, Math.floor(voxel / 20)]);
    const wanted = points.filter((point) => point[plane.normal] === slice);
    expect(found.sort()).toEqual(wanted.map((point) => `${point[plane.across]} ${point[plane.down]}`).sort());
  });
  fc.assert(property, { seed: 1 });
});
