import { describe, expect, it } from "vitest";
import { optimize } from "../../src/node.js";
import { goal, lineToy, plainF, planOf, range, withToy } from "../objective/plain.js";
import { seeded } from "../support/random.js";

const solve = (toy, plan, more) => withToy(toy, (patientCase) => optimize(patientCase, plan), more);
const near = (values, digits = 3) => values.map((value) => expect.closeTo(value, digits));
const toyOf = (A, structures, C) => ({ scenarios: [{ A, C }], structures });
const UNIFORM = goal("T", "squaredDeviation", 1);

describe("cd finds the known answer", () => {
  it("with one spot", async () => {
    const { weights, status } = await solve(toyOf([[1], [2]], { T: [0, 1] }), planOf([UNIFORM]));
    expect(weights).toEqual(near([0.6], 4));
    expect(status).toBe("converged");
  });

  it("where the prescription can be met exactly", async () => {
    const { weights, objective } = await solve(
      toyOf(
        [
          [2, 1],
          [1, 3],
        ],
        { T: [0, 1] },
      ),
      planOf([UNIFORM]),
    );
    expect(weights).toEqual(near([0.4, 0.2], 4));
    expect(objective.total).toBeLessThan(1e-9);
  });

  it("where a weight would be negative, and a spot reaches nothing", async () => {
    const { weights } = await solve(
      toyOf(
        [
          [1, 0, 1],
          [2, 0, 3],
        ],
        { T: [0, 1] },
      ),
      planOf([UNIFORM]),
    );
    expect(weights).toEqual([expect.closeTo(0.6, 4), 0, 0]);
  });

  it.each([
    ["squaredOverdose", {}, 0.6],
    ["maxMean", {}, 0.6],
    ["maxDvh", { volume: 0 }, 0.6],
    ["squaredMean", {}, 0.6],
    ["squaredEud", { exponent: 4 }, 0.6],
    ["absoluteMean", {}, 0.5],
    ["squaredUnderdose", {}, 1],
    ["minDvh", { volume: 100 }, 1],
  ])("for %s on an organ", async (type, more, weight) => {
    const { weights } = await solve(
      toyOf([[1], [1]], { T: [0], O: [1] }),
      planOf([UNIFORM, goal("O", type, 0.2, more)]),
    );
    expect(weights).toEqual(near([weight]));
  });

  it("for a mix of two spots that gives the LET asked for", async () => {
    const plan = planOf([UNIFORM, goal("T", "squaredDeviation", 5, { quantity: "let" })]);
    expect((await solve(toyOf([[1, 1]], { T: [0] }, [[2, 6]]), plan)).weights).toEqual(near([0.25, 0.75]));
  });

  it("for the worst case, which lies on a corner", async () => {
    const toy = { scenarios: [{ A: [[1]] }, { A: [[0.9]] }, { A: [[1.6]] }], structures: { T: [0] } };
    expect((await solve(toy, planOf([{ ...UNIFORM, robust: "worstCase" }]))).weights).toEqual(near([0.8]));
  });

  it.each([1e-7, 1e5])("when the matrix is scaled by %d", async (scale) => {
    const { weights } = await solve(
      toyOf(
        [
          [2 * scale, scale],
          [scale, 3 * scale],
        ],
        { T: [0, 1] },
      ),
      planOf([UNIFORM]),
    );
    expect(weights.map((weight) => weight * scale)).toEqual(near([0.4, 0.2], 4));
  });

  it("when nothing asks for dose", async () => {
    const plan = planOf([goal("T", "squaredOverdose", 1), goal("T", "squaredDeviation", 0, { quantity: "let" })]);
    const { weights, objective } = await solve(toyOf([[1, 1]], { T: [0] }, [[2, 6]]), plan);
    expect([weights, objective.total]).toEqual([[0, 0], 0]);
  });

  it.each([
    [1.9, 1.9],
    [2.1, 0],
    [0.1, 1],
  ])("for one spot with the minimum weight %d", async (minSpotWeight, weight) => {
    const { weights } = await solve(toyOf([[1]], { T: [0] }), planOf([UNIFORM], { minSpotWeight }));
    expect(weights).toEqual(near([weight], 4));
    expect(weights[0] === 0 || weights[0] >= minSpotWeight).toBe(true);
  });
});

it("a plan with no goals is refused", async () => {
  await expect(solve(toyOf([[1]], { T: [0] }), planOf([]))).rejects.toThrow(/nothing to optimise/);
});

/** The lowest F of a least-squares plan over every choice of spots, each solved by plain coordinate descent. */
function enumerated(toy, plan, minimums) {
  const { A } = toy.scenarios[0];
  const spots = range(minimums.length);
  const rows = plan.objectives.flatMap(({ structure, value, weight }) =>
    toy.structures[structure].map((i) => ({ a: A[i], value, w: weight / toy.structures[structure].length })),
  );
  const Q = spots.map((j) => spots.map((k) => rows.reduce((sum, { a, w }) => sum + w * a[j] * a[k], 0)));
  const b = spots.map((j) => rows.reduce((sum, { a, w, value }) => sum + w * a[j] * value, 0));
  let lowest = Infinity;
  for (let choice = 0; choice < 2 ** spots.length; choice++) {
    const x = spots.map(() => 0);
    for (let sweep = 0; sweep < 400; sweep++) {
      for (const j of spots.filter((spot) => (choice >> spot) & 1)) {
        x[j] = Math.max(minimums[j], x[j] + (b[j] - Q[j].reduce((sum, q, k) => sum + q * x[k], 0)) / Q[j][j]);
      }
    }
    lowest = Math.min(lowest, plainF(toy, plan, x));
  }
  return lowest;
}

describe("cd under a minimum weight", () => {
  it.each(range(12))("matches the best of all choices of spots, on problem %i", async (seed) => {
    const random = seeded(seed);
    const toy = lineToy(random, { voxels: 30, spots: 8 });
    const minSpotWeights = range(8).map(() => 0.1 + 0.04 * seed + (seed % 2 ? 0.2 * random() : 0));
    const plan = planOf([UNIFORM, goal("O", "squaredDeviation", 0, { weight: 0.05 })]);
    const { weights } = await solve(toy, plan, { minSpotWeights });
    expect(weights.every((weight, spot) => weight === 0 || weight >= minSpotWeights[spot])).toBe(true);
    expect(plainF(toy, plan, weights) / enumerated(toy, plan, minSpotWeights)).toBeCloseTo(1, 3);
  });
});

describe("cd's plan", () => {
  it.each(range(8))("can't be bettered by moving one weight, on LET problem %i", async (seed) => {
    const toy = lineToy(seeded(seed), { voxels: 61, spots: 17, dark: 5 });
    const quantity = ["let", "bio", "letDose", "mcnamara", "wedenberg", "carabe"][seed % 6];
    const plan = planOf([
      UNIFORM,
      goal("T", "minDvh", 1, { volume: 90, weight: 5 }),
      goal("B", "squaredOverdose", 0.4, { weight: 0.1 }),
      goal("O", "squaredDeviation", 0, { quantity, weight: 0.003 }),
    ]);
    const { weights } = await solve(toy, plan);
    const moves = weights.flatMap((weight, j) =>
      [-1e-3, 1e-3].map((step) => weights.with(j, Math.max(0, weight + step))),
    );
    const lowest = Math.min(...moves.map((moved) => plainF(toy, plan, moved)));
    expect(lowest / plainF(toy, plan, weights)).toBeGreaterThan(1 - 1e-4);
  });
});
