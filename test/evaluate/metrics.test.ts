import fc from "fast-check";
import { afterEach, describe, expect, it } from "vitest";
import { createCase } from "../../src/case/create.js";
import { histogramsOf } from "../../src/evaluate/histograms.js";
import { metricsOf } from "../../src/evaluate/metrics.js";
import { volumesOf } from "../../src/evaluate/volumes.js";
import { dosesOf } from "../../src/objective/doses.js";
import { createPhantom } from "../../src/phantoms/index.js";
import { withProblem } from "../../src/problem/prepare.js";
import { storedPlan } from "../../src/problem/stored.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { onArrays, onCase, plainStatistics, plainValues, planWith, randomScene, range, sparse } from "./scene.js";

const QUANTITIES = ["dose", "let", "bio", "mcnamara", "wedenberg", "carabe"];
/** A stored entry is within 2⁻¹⁶ of its tile's largest, which here is at most 24 times its own. */
const ROUNDING = 24 * 2 ** -16;
const plan = planWith({
  prescription: { target: "T", dose: 60, fractions: 30 },
  rbe: 1.1,
  letRbeSlope: 0.055,
  alphaBeta: { T: 10 },
  body: "B",
});
const ALPHA_BETA_GY = { T: 10, O: 3, B: 2 };

function expectClose(got, wanted) {
  expect(Object.keys(got)).toEqual(Object.keys(wanted));
  const off = Object.keys(wanted).filter((key) => !(Math.abs(got[key] - wanted[key]) <= ROUNDING * wanted[key]));
  expect(off.map((key) => [key, got[key], wanted[key]])).toEqual([]);
}

/** Runs `check(problem, weights, valuesOf, scene)`, where `valuesOf(quantity, name)` lists each scenario's true values. */
function forRandomScenes(seed, numRuns, check) {
  const side = fc.integer({ min: 1, max: 7 });
  const scenes = fc
    .tuple(fc.nat(1e6), fc.tuple(side, side, side), fc.integer({ min: 1, max: 20 }), fc.nat(2), fc.boolean())
    .map((settings) => randomScene(...settings));
  const property = (scene, threads) => {
    const valuesOf = (quantity, name) =>
      scene.scenarios.map((matrices) => {
        const values = plainValues(quantity, matrices, scene.weights, plan, ALPHA_BETA_GY[name]);
        return name ? scene.arrays.structures.find((each) => each.name === name).voxels.map((i) => values[i]) : values;
      });
    return onArrays(scene.arrays, plan, (problem) => check(problem, scene.weights, valuesOf, scene), { threads });
  };
  return fc.assert(fc.asyncProperty(scenes, fc.integer({ min: 1, max: 2 }), property), { seed, numRuns });
}

/** One spot that gives these doses to the voxels of T. */
const oneSpot = (doses, more = {}) => ({
  dose: sparse([doses]),
  structures: [{ name: "T", voxels: range(doses.length) }],
  ...more,
});

afterEach(() => expect(allocatedBytes()).toBe(0));

describe("metrics", () => {
  it("agree with plain arithmetic on any shape, in every quantity and scenario", () =>
    forRandomScenes(1, 100, async (problem, weights, valuesOf, { arrays }) => {
      const { structures, robustness } = await metricsOf(problem, weights);
      expect(structures.map(({ voxels }) => voxels)).toEqual(arrays.structures.map(({ voxels }) => voxels.length));
      expect(robustness?.scenarios.length ?? 1).toBe(arrays.scenarios.length + 1);
      for (const [i, structure] of structures.entries()) {
        expect(structure.volumeCm3).toBe(arrays.grid ? (structure.voxels * 30) / 1000 : null);
        for (const quantity of QUANTITIES) {
          const wanted = valuesOf(quantity, structure.name).map(plainStatistics);
          expectClose(structure[quantity], wanted[0]);
          if (!robustness || QUANTITIES.indexOf(quantity) > 2) continue;
          const bound = (pick) =>
            Object.fromEntries(Object.keys(wanted[0]).map((key) => [key, pick(...wanted.map((each) => each[key]))]));
          expectClose(robustness.structures[i][quantity].lowest, bound(Math.min));
          expectClose(robustness.structures[i][quantity].highest, bound(Math.max));
        }
      }
    }));

  it("give conformity within the body, or within all structures together", async () => {
    const doses = [1, 1, 0.875, 0.5, 1, 1, 1];
    const structures = [
      { name: "T", voxels: [0, 1, 2, 3] },
      { name: "B", voxels: [0, 1, 2, 3, 4] },
      { name: "O", voxels: [4, 5] },
    ];
    const arrays = oneSpot(doses, { structures, letDose: sparse([doses.map((dose) => 4 * dose)]) });
    const conformity = (changes) =>
      onArrays(arrays, planWith(changes), async (problem) => (await metricsOf(problem, [1 - 5e-7])).conformity);
    expect(await conformity({ body: "B" })).toEqual({ dose: 4 / (4 * 3), bio: 9 / (4 * 4) });
    expect(await conformity({})).toEqual({ dose: 4 / (4 * 4), bio: 9 / (4 * 5) });
  });

  it("count spots, for each beam too", async () => {
    const arrays = { ...oneSpot([1]), dose: sparse([[1], [1], [1], [1]]), beamOfSpot: [0, 1, 1, 1] };
    const { spots, beams } = await onArrays(arrays, planWith({ minSpotWeight: 2 }), (problem) =>
      metricsOf(problem, [2, 0, 1, 3]),
    );
    expect(spots).toEqual({ total: 4, used: 3, undeliverable: 1 });
    expect(beams).toEqual([
      { gantry: null, couch: null, spots: 1, used: 1, weight: 2 },
      { gantry: null, couch: null, spots: 3, used: 2, weight: 4 },
    ]);
  });

  it("are all 0, never NaN, at zero dose", async () => {
    const { arrays } = randomScene(1, [3, 3, 3], 2, 0);
    const metrics = await onArrays(arrays, plan, (problem) => metricsOf(problem, [0, 0]));
    expect(metrics.conformity).toEqual({ dose: 0, bio: 0 });
    const numbers = metrics.structures.flatMap((each) =>
      QUANTITIES.flatMap((quantity) => Object.values(each[quantity])),
    );
    expect(new Set(numbers)).toEqual(new Set([0]));
  });

  it("have the RBE models only where the plan has alphaBeta or a goal on one", async () => {
    const { arrays } = randomScene(1, [3, 3, 3], 1, 0);
    const first = async (changes) =>
      (await onArrays(arrays, planWith(changes), (problem) => metricsOf(problem, [1]))).structures[0];
    expect(await first({})).not.toHaveProperty("carabe");
    expect(
      await first({ constraints: [{ structure: "O", type: "max", value: 1, quantity: "wedenberg" }] }),
    ).toHaveProperty("carabe");
  });

  it.each([
    [[1, 1], /2 weights for 1 spots/],
    [[Number.NaN], /weights\[0\] is NaN/],
    [[-1], /weights\[0\] is -1/],
  ])("refuse the weights %j", async (weights, message) => {
    await expect(onArrays(oneSpot([1]), planWith(), (problem) => metricsOf(problem, weights))).rejects.toThrow(message);
  });
});

describe("fields", () => {
  it("in computed scenarios, which leave out unused spots, are those of the whole matrices", async () => {
    const patientCase = await createPhantom("brain");
    const robust = {
      ...storedPlan(patientCase),
      doseGrid: 8,
      spotSpacing: 12,
      robustness: { setupMm: 3, rangePercent: 3.5 },
    };
    await onCase(patientCase, robust, async (problem) => {
      const {
        influence,
        team,
        plan: { prescription },
      } = problem;
      const weights = range(influence.spotCount).map((spot) => (spot % 3 ? 0 : 50));
      const fields = await dosesOf(problem, weights);
      expect(fields).toHaveLength(9);
      for (const [i, scenario] of influence.scenarios.entries()) {
        const wanted = await scenario.withMatrices({ team, letDose: true }, ({ letDose }) => {
          let [sum, spot] = [0, 0];
          for (const { values } of letDose.unpack()) sum += weights[spot++] * values.reduce((a, b) => a + b, 0);
          return (sum * prescription.fractions) / prescription.dose;
        });
        expect(fields[i + 1].letDose.view.reduce((a, b) => a + b, 0) / wanted).toBeCloseTo(1, 5);
      }
    });
  });

  it("are computed once for the same weights, and anew when these or the prescription change", async () => {
    const patientCase = await createCase(oneSpot([2]));
    const weights = Float64Array.of(1);
    const fields = (dose) =>
      withProblem(patientCase, planWith({ prescription: { target: "T", dose, fractions: 1 } }), {}, (problem) =>
        dosesOf(problem, weights),
      );
    expect(await fields(1)).toBe(await fields(1));
    weights[0] = 3;
    expect((await fields(1))[0].dose.view[0]).toBe(6);
    expect((await fields(4))[0].dose.view[0]).toBe(1.5);
    patientCase.dispose();
  });
});

describe("volumes", () => {
  it("agree with plain arithmetic in every voxel", () =>
    forRandomScenes(2, 60, (problem, weights, valuesOf) => {
      const volumes = volumesOf(problem, weights);
      for (const quantity of ["dose", "let", "bio"]) expectClose(volumes[quantity], valuesOf(quantity)[0]);
    }));
});

describe("histograms", () => {
  it("agree with plain counting, and their bands with every scenario's", () =>
    forRandomScenes(3, 25, async (problem, weights, valuesOf) => {
      const histograms = await histogramsOf(problem, weights);
      expect(histograms.map(({ quantity }) => quantity)).toEqual(QUANTITIES);
      for (const { quantity, levels, structures } of histograms) {
        for (const { name, volumePercent, band } of structures) {
          const scenarios = valuesOf(quantity, name);
          const percent = (level) =>
            scenarios.map((values) => (100 * values.filter((value) => value >= level).length) / values.length);
          const bounds = levels.map((level) => [percent(level * (1 + ROUNDING)), percent(level * (1 - ROUNDING))]);
          const fits = (curve, pick) =>
            bounds.every(([low, high], i) => pick(...low) <= curve[i] && curve[i] <= pick(...high));
          expect(fits(volumePercent, (nominal) => nominal)).toBe(true);
          expect(band ? fits(band.lowest, Math.min) && fits(band.highest, Math.max) : scenarios.length === 1).toBe(
            true,
          );
          expect((band?.highest ?? volumePercent).at(-1)).toBe(0);
        }
      }
    }));

  it("have round levels, which widen for every structure when one gets far too much", async () => {
    const structures = [
      { name: "T", voxels: range(8) },
      { name: "hot", voxels: [8] },
    ];
    const histogram = async (hot) => {
      const arrays = oneSpot([1, 1, 1, 1, 0.25, 0.25, 0, 0, hot], { structures });
      return (await onArrays(arrays, planWith(), (problem) => histogramsOf(problem, [1])))[0];
    };
    expect((await histogram(1)).levels.slice(0, 4)).toEqual([0, 0.005, 0.01, 0.015]);
    const wide = await histogram(1024);
    expect(wide.levels).toEqual(range(2050).map((i) => i / 2));
    expect(wide.structures[0].volumePercent.slice(0, 4)).toEqual([100, 50, 50, 0]);
    expect(wide.structures[1].volumePercent.slice(-2)).toEqual([100, 0]);
  });
});
