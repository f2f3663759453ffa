import { describe, expect, it } from "vitest";
import { forEachVoxel } from "../../../bench/geant4/phantom.js";
import { regularGrid, tilingOf } from "../../../src/case/grid.js";
import { freeMatrices } from "../../../src/case/influence.js";
import { historiesBySpot } from "../../../src/dose/montecarlo/noise.js";
import { sharedDosesOf } from "../../../src/dose/montecarlo/shared-run.js";
import { shortlistMatricesOf } from "../../../src/dose/montecarlo/shortlist.js";
import { simulateSpots } from "../../../src/dose/montecarlo/spots.js";
import { allocatedBytes } from "../../../src/wasm/heap.js";
import { blockGrid, percentOff, run, spot, sum, taskOf, withScene } from "./support.js";

const phantom = { voxels: blockGrid([48, 48, 48], [1, 1, 2]), grid: blockGrid([48, 48, 48], [3, 3, 3]) };
const spots = [-6, 0, 6].map((x, i) => ({ ...spot(60 + 5 * i), positionMm: [x, 0, -1] }));

async function columnsOf(histories, { threads = 1, sources = spots, smallestShare } = {}) {
  const task = await taskOf(threads);
  return withScene(phantom, async (scene) => {
    const columns = [];
    for await (const column of simulateSpots(task, scene, sources, { histories, seed: 5 }, smallestShare))
      columns.push({ tiles: column.tiles.slice(), dose: column.dose.slice(), letDose: column.letDose.slice() });
    return columns;
  });
}

describe("a run", () => {
  it("gives the same bits for a seed on any number of threads, and others for another seed", async () => {
    const one = await run(phantom, spots);
    for (const threads of [2, 3]) expect(await run(phantom, spots, { threads })).toEqual(one);
    expect((await run(phantom, spots, { seed: 2 })).doseGy).not.toEqual(one.doseGy);
  });

  it("states the error by which two seeds differ", async () => {
    const [a, b] = [
      await run(phantom, spots, { histories: 60_000 }),
      await run(phantom, spots, { histories: 60_000, seed: 2 }),
    ];
    const highest = Math.max(...a.doseGy);
    const hot = [...a.doseGy.keys()].filter((i) => a.doseGy[i] + b.doseGy[i] > highest / 20);
    const scores = hot.map((i) => (a.doseGy[i] - b.doseGy[i]) ** 2 / (a.errorGy[i] ** 2 + b.errorGy[i] ** 2));
    expect(hot.length).toBeGreaterThan(300);
    expect(percentOff(Math.sqrt(sum(scores) / hot.length), 1)).toBeLessThan(20);
  });

  it("gives each spot its protons, also when the histories are fewer than the spots", async () => {
    const whole = sum((await run(phantom, spots[0])).doseGy);
    const many = Array.from({ length: 6000 }, (_, i) => (i % 2 ? spots[0] : { ...spots[0], direction: [0, 0, -1] }));
    const protons = many.map((_, i) => (i % 7) * (i % 2 ? 1 : 3));
    const dose = sum((await run(phantom, many, { protons, histories: 5003 })).doseGy);
    expect(percentOff(dose, whole * sum(protons.filter((_, i) => i % 2)))).toBeLessThan(4);
    expect(sum((await run(phantom, spots, { protons: [0, 0, 0] })).doseGy)).toBe(0);
  });

  it("scores a grid that overhangs the patient, and nothing outside the patient", async () => {
    const grid = blockGrid([70, 70, 30], [10, 10, 3]);
    const wide = await run({ ...phantom, grid, densityAt: (_x, _y, iz) => (iz < 3 ? 0 : 1) }, spot(70, 30), {
      histories: 200_000,
    });
    const along = (iz) => [...grid.x.keys()].map((ix) => wide.doseGy[3 + 7 * (ix + 7 * iz)]);
    expect(sum(along(1))).toBe(0);
    const [outside, edge, , centre] = along(3);
    expect(outside).toBe(0);
    // The edge voxel has 9 of its 10 mm in the patient, about x = 19.5.
    expect(percentOff(edge / centre, Math.exp(-(19.5 ** 2) / 2 / 30 ** 2))).toBeLessThan(6);
  });

  it.each([0, 1, 2, 3])("scores the same voxels on a grid that starts %d before the patient", async (more) => {
    const plain = await run(phantom, spots);
    const [x, y, z] = [phantom.grid.x, phantom.grid.y, phantom.grid.z].map(([first]) => first - 3 * more);
    const size = 17 + more;
    const wide = await run({ ...phantom, grid: regularGrid([size, size, size], [x, y, z], [3, 3, 3]) }, spots);
    const highest = Math.max(...plain.doseGy);
    forEachVoxel(phantom.grid, (voxel, ix, iy, iz) => {
      const gy = wide.doseGy[iy + more + size * (ix + more + size * (iz + more))];
      expect(Math.abs(gy - plain.doseGy[voxel])).toBeLessThan(0.002 * highest);
    });
    expect(percentOff(sum(wide.doseGy), sum(plain.doseGy))).toBeLessThan(0.01);
  });

  it("reports its progress, and frees its memory when cancelled", async () => {
    const shares = [];
    await run(phantom, spot(20), { histories: 300_000, onProgress: (share) => shares.push(share) });
    expect(shares.length).toBeGreaterThan(1);
    expect(shares).toEqual([...shares].sort());
    expect(shares.at(-1)).toBe(1);
    const [before, controller] = [allocatedBytes(), new AbortController()];
    const options = { histories: 1e9, signal: controller.signal, onProgress: () => controller.abort() };
    await expect(run(phantom, spot(20), options)).rejects.toThrow(/abort/);
    expect(allocatedBytes()).toBe(before);
  });

  it.each([
    [{ energyMeV: 400 }, {}, /spot 1: its energy is 400 MeV/],
    [{ energySigmaMeV: NaN }, {}, /energy spread is NaN/],
    [{ direction: [0, 0, 0] }, {}, /no direction/],
    [{ positionMm: [0, 0, -1e5] }, {}, /mm from the patient/],
    [spot(70, -1), {}, /size of -1 mm/],
    [{ shifter: { distanceMm: -5, thicknessMm: 30, waterEquivalentMm: 34 } }, {}, /range shifter/],
    [{}, { protons: [-1] }, /Spot 1 has -1 protons/],
    [{}, { histories: 0.5 }, /histories must be a whole number/],
    [{}, { seed: -1 }, /seed must be a whole number/],
  ])("refuses %j with %j", async (fault, options, message) => {
    await expect(run(phantom, { ...spot(70), ...fault }, options)).rejects.toThrow(message);
  });
});

describe("spots' columns", () => {
  it.each([20_000, 140_000])("of %d histories add up to the dose and LET of all spots together", async (histories) => {
    const sources = spots.slice(1);
    const together = await run(phantom, sources, { histories: 100_000, protons: [1e6, 1e6] });
    const [dose, letDose] = [0, 1].map(() => new Float64Array(together.doseGy.length));
    for (const column of await columnsOf(histories, { sources })) {
      expect([...column.tiles]).toEqual([...new Set(column.tiles)].sort((a, b) => a - b));
      column.dose.forEach((gy, i) => {
        const voxel = tilingOf(phantom.grid).voxelAt(8 * column.tiles[i >> 3] + (i & 7));
        dose[voxel] += gy;
        letDose[voxel] += column.letDose[i];
      });
    }
    const worst = Math.max(...dose.map((gy, i) => Math.abs(gy - together.doseGy[i])));
    expect(worst / Math.max(...dose)).toBeLessThan(0.07);
    expect(percentOff(sum(dose), sum(together.doseGy))).toBeLessThan(0.3);
    expect(percentOff(sum(letDose), sum(together.doseGy.map((gy, i) => gy * together.let[i])))).toBeLessThan(1);
  });

  it("are the same on any number of threads", async () => {
    expect(await columnsOf(2000, { threads: 2 })).toEqual(await columnsOf(2000));
  });

  it("keep their sum when small entries are thinned out", async () => {
    const [full, thin] = [
      await columnsOf(20_000, { smallestShare: 0 }),
      await columnsOf(20_000, { smallestShare: 0.003 }),
    ];
    const totalOf = (columns) => sum(columns.map(({ dose }) => sum(dose)));
    const countOf = ([{ dose }]) => dose.filter((gy) => gy > 0).length;
    expect(countOf(thin)).toBeLessThan(0.7 * countOf(full));
    expect(percentOff(totalOf(thin), totalOf(full))).toBeLessThan(0.15);
  });
});

describe("a shortlist's matrices", () => {
  /** Each spot's dose and LET × dose at `weights`, added up. */
  async function cubesAt(
    weights,
    foreseen,
    threads = 1,
    { block = phantom, sources = spots, histories = 200_000 } = {},
  ) {
    const task = await taskOf(threads);
    return withScene(block, async (scene) => {
      const sampling = { histories: historiesBySpot(Float64Array.from(foreseen), histories, 0.4), seed: 3 };
      const matrices = await shortlistMatricesOf(task, scene, sources, Float64Array.from(foreseen), sampling, {
        letDose: true,
      });
      const cubes = [matrices.dose, matrices.letDose].map((matrix) => {
        const cube = new Float64Array(matrix.tiling.voxelCount);
        let column = 0;
        for (const { rows, values } of matrix.unpack()) {
          for (const [i, row] of rows.entries()) cube[row] += weights[column] * values[i];
          column++;
        }
        return cube;
      });
      freeMatrices(matrices);
      return cubes;
    });
  }

  it("give a run's dose and LET at other weights than those foreseen, halo included", async () => {
    const [dose, letDose] = await cubesAt([1, 0, 2], [2, 0, 1]);
    const whole = await run(phantom, spots, { protons: [1e6, 0, 2e6], histories: 1_000_000 });
    const highest = Math.max(...whole.doseGy);
    const hot = [...dose.keys()].filter((i) => whole.doseGy[i] > highest / 20);
    expect(percentOff(sum(hot.map((i) => dose[i])), sum(hot.map((i) => whole.doseGy[i])))).toBeLessThan(0.7);
    expect(
      percentOff(sum(hot.map((i) => letDose[i])), sum(hot.map((i) => whole.doseGy[i] * whole.let[i]))),
    ).toBeLessThan(1.5);
    expect(Math.max(...hot.map((i) => Math.abs(dose[i] - whole.doseGy[i])))).toBeLessThan(0.04 * highest);
  });

  /** The RMS difference of the shortlist's dose from a long run's, over that of a plain run as long as its own. */
  async function errorRatioIn(block, isCounted) {
    const source = { ...spot(70, 5), positionMm: [0, 0, -1] };
    const [dose] = await cubesAt([1], [1], 1, { block, sources: [source], histories: 20_000 });
    const [plain, long] = [
      await run(block, source, { protons: [1e6], histories: 20_000 }),
      await run(block, source, { protons: [1e6], histories: 600_000, seed: 2 }),
    ];
    const level = Math.max(...long.doseGy) / 10;
    const squares = [0, 0];
    forEachVoxel(block.grid, (voxel, _ix, _iy, iz) => {
      if (long.doseGy[voxel] < level || !isCounted(iz)) return;
      for (const [i, own] of [dose, plain.doseGy].entries()) squares[i] += (own[voxel] - long.doseGy[voxel]) ** 2;
    });
    return Math.sqrt(squares[0] / squares[1]);
  }

  it.each([
    ["along the track", (iz) => iz >= 5],
    ["at the skin", (iz) => iz === 3 || iz === 4],
    ["in the Bragg peak", (iz) => iz >= 21],
  ])("are nearer the truth than a run of as many histories, %s", async (_place, isCounted) => {
    const voxels = blockGrid([48, 48, 56], [2, 2, 2]);
    const block = { voxels, grid: voxels, densityAt: (_ix, _iy, iz) => (iz < 3 ? 0 : 1) };
    expect(await errorRatioIn(block, isCounted)).toBeLessThan(0.75);
  });

  it("leave out spots without weight, are the same on any threads, and keep no memory", async () => {
    const one = await cubesAt([1, 1, 1], [2, 0, 1]);
    const before = allocatedBytes();
    expect(await cubesAt([1, 0, 1], [2, 0, 1], 3)).toEqual(one);
    expect(allocatedBytes()).toBe(before);
  });
});

describe("a run that plans share", () => {
  const voxels = blockGrid([48, 48, 56], [2, 2, 2]);
  const block = { voxels, grid: voxels, densityAt: (_ix, _iy, iz) => (iz < 3 ? 0 : 1) };
  const sources = [-4, 4].map((x) => ({ ...spot(70, 5), positionMm: [x, 0, -1] }));

  /** Each plan's dose, LET × dose and variance, as cubes. */
  async function cubesOf(plans, histories, threads = 1) {
    const task = await taskOf(threads);
    const sampling = { histories: Uint32Array.from(histories), seed: 3 };
    const weights = plans.map((each) => Float64Array.from(each));
    const doses = await withScene(block, (scene) => sharedDosesOf(task, scene, [sources], weights, sampling));
    const tiling = tilingOf(voxels);
    return doses.map(([{ reached, ...values }]) => {
      const tiles = [...reached.keys()].filter((tile) => reached[tile]);
      const cubeOf = (lanes) => {
        const cube = new Float64Array(tiling.voxelCount);
        for (const [at, value] of lanes.entries())
          if (value) cube[tiling.voxelAt(8 * tiles[at >> 3] + (at & 7))] = value;
        return cube;
      };
      return { dose: cubeOf(values.dose), letDose: cubeOf(values.letDose), variance: cubeOf(values.variance) };
    });
  }

  it("gives a plan the same dose with or without the others, on any threads, and keeps no memory", async () => {
    const [, shared] = await cubesOf(
      [
        [1, 2],
        [3, 0],
      ],
      [2000, 2000],
    );
    const before = allocatedBytes();
    expect(await cubesOf([[3, 0]], [2000, 2000], 3)).toEqual([shared]);
    expect(allocatedBytes()).toBe(before);
  });

  it("is a long run's dose and LET, with the noise that it states, which is less than a plain run's", async () => {
    // The first spot takes more histories than one pass can.
    const [{ dose, letDose }] = await cubesOf([[14, 1]], [140_000, 10_000]);
    const [short] = await cubesOf([[14, 1]], [14_000, 1000]);
    const protons = [14e6, 1e6];
    const [plain, long] = [
      await run(block, sources, { protons, histories: 15_000 }),
      await run(block, sources, { protons, histories: 2_000_000, seed: 2 }),
    ];
    const level = Math.max(...long.doseGy) / 10;
    const hot = [...dose.keys()].filter((i) => long.doseGy[i] > level);
    const over = (term) => sum(hot.map(term));
    expect(percentOff(sum(dose), sum(long.doseGy))).toBeLessThan(0.3);
    expect(
      percentOff(
        over((i) => letDose[i]),
        over((i) => long.doseGy[i] * long.let[i]),
      ),
    ).toBeLessThan(1.5);
    const [own, plains] = [short.dose, plain.doseGy].map((cube) =>
      over((i) => (cube[i] - long.doseGy[i]) ** 2 - long.errorGy[i] ** 2),
    );
    expect(Math.sqrt(own / plains)).toBeLessThan(0.75);
    expect(percentOff(Math.sqrt(own), Math.sqrt(over((i) => short.variance[i])))).toBeLessThan(25);
  });
});
