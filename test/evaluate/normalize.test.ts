import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { normalize } from "../../src/evaluate/normalize.js";
import { seeded } from "../support/random.js";
import { onArrays, planWith, range, sparse, times } from "./scene.js";

function normalized(columns, weights, changes = {}, more = {}) {
  const arrays = { dose: sparse(columns), structures: [{ name: "T", voxels: range(columns[0].length) }], ...more };
  return onArrays(arrays, planWith({ normalize: { volume: 95 }, ...changes }), (problem) =>
    normalize(problem, weights),
  );
}

describe("normalisation", () => {
  it("covers the volume on the unrounded matrix, with every used spot at max(s·x, g)", async () => {
    let searches = 0;
    const property = async (seed, spotCount, volume, scale, floorShare, rbe) => {
      const random = seeded(seed);
      const columns = range(spotCount).map(() => range(50).map(() => 0.5 + random() / 2));
      const minSpotWeights = range(spotCount).map(() => (2 * floorShare * random()) / rbe / spotCount / 2);
      const given = minSpotWeights.map((least, spot) =>
        spot > 0 && random() < 0.3 ? 0 : least + scale * random() ** 4,
      );
      const { weights, factor, notice } = await normalized(
        columns,
        given,
        { normalize: { volume }, rbe },
        { minSpotWeights },
      );
      expect(notice).toBeUndefined();
      expect([...weights]).toEqual(given.map((x, spot) => (x ? Math.max(factor * x, minSpotWeights[spot]) : 0)));
      const covered = rbe * times(columns, weights).toSorted((a, b) => b - a)[Math.ceil(volume / 2) - 1];
      expect(covered).toBeGreaterThanOrEqual(1);
      expect(covered).toBeLessThan(1 + 1e-4);
      if (weights.some((x, spot) => x > factor * given[spot])) searches++;
    };
    const settings = [
      fc.nat(1e6),
      fc.integer({ min: 1, max: 30 }),
      fc.constantFrom(2, 50, 95, 100),
      fc.constantFrom(0.01, 1, 1e4),
    ];
    await fc.assert(fc.asyncProperty(...settings, fc.constantFrom(0, 0.5, 1), fc.constantFrom(1, 1.1), property), {
      seed: 1,
      numRuns: 300,
    });
    expect(searches).toBeGreaterThan(50);
  });

  it("finds the factor worked out by hand when a spot stays at its minimum", async () => {
    // 0.125·2 + 0.125·12s = 1
    const { weights, factor } = await normalized([[0.125], [0.125]], [2, 12], { minSpotWeight: 2 });
    expect(factor).toBeCloseTo(0.5, 4);
    expect(weights[0]).toBe(2);
  });

  it("crosses a long stretch in which the coverage hardly moves", async () => {
    const { weights } = await normalized([[0.9995], [1e-4]], [1e6, 1e6], { minSpotWeight: 1 });
    expect(times([[0.9995], [1e-4]], weights)[0]).toBeCloseTo(1 + 4e-5, 4);
  });

  it.each([
    ["part of the target gets no dose", [[1, 0]], [3], /not normalised to D95: less than 95% of "T" gets any dose/],
    ["no spot is used", [[1, 1]], [0], /less than 95%/],
    ["the minimum weights overshoot", [[1, 1]], [3], /minimum weights the used spots give 200.0% of the prescription/],
  ])("leaves the weights and says why when %s", async (_, columns, weights, message) => {
    expect(await normalized(columns, weights, { minSpotWeight: 2 })).toEqual({
      weights: Float64Array.from(weights),
      factor: 1,
      notice: expect.stringMatching(message),
    });
  });
});
