import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { inspect, optimize } from "../../src/node.js";
import { goal, lineToy, planOf, withToy } from "../objective/plain.js";
import { seeded } from "../support/random.js";
import { hasScipy, PYTHON } from "../support/shared.js";

const toyOf = (seed) => lineToy(seeded(seed), { voxels: 60, spots: 16, scenarios: 4 });
const objectives = (robust) => [
  goal("T", "squaredDeviation", 1, { robust }),
  goal("T", "squaredUnderdose", 1, { robust, weight: 3 }),
  goal("O", "squaredOverdose", 0.3, { robust, weight: 0.5 }),
  goal("B", "squaredDeviation", 0, { weight: 0.05 }),
];
const likely = (names) => Object.fromEntries(names.map((name, i) => [name, [6, 0, 1, 3, 2][i]]));

describe.skipIf(!hasScipy)("F and its minimum are SciPy's", () => {
  it.each([
    ["the composite worst case", 1, () => planOf(objectives("compositeWorstCase"))],
    [
      "the composite worst case and a limit",
      2,
      () => planOf(objectives("compositeWorstCase"), { constraints: [goal("O", "max", 0.6)] }),
    ],
    ["each objective's worst case", 3, () => planOf(objectives("objectiveWorstCase"))],
    ["unequal probabilities", 4, (names) => planOf(objectives("expected"), { scenarioProbabilities: likely(names) })],
  ])("with %s", { timeout: 60_000 }, async (_, seed, planFor) => {
    const toy = toyOf(seed);
    await withToy(toy, async (patientCase) => {
      const plan = planFor(inspect(patientCase).matrices.scenarios);
      const { status, weights, objective } = await optimize(patientCase, plan);
      const script = fileURLToPath(new URL("minimax.py", import.meta.url));
      const scipy = JSON.parse(execFileSync(PYTHON, [script], { input: JSON.stringify([toy, plan, weights]) }));
      expect([status, scipy.success]).toEqual(["converged", true]);
      expect(objective.total / scipy.given).toBeCloseTo(1, 3);
      expect(objective.terms.reduce((sum, term) => sum + term) / objective.total).toBeCloseTo(1, 6);
      expect(Math.abs(objective.total / scipy.lowest - 1)).toBeLessThan(0.005);
    });
  });
});

it.each([
  [(all) => ({ ...all, typo: 1 }), /typo.* is no scenario/],
  [({ nominal: _, ...others }) => others, /lacks "nominal"/],
  [(all) => Object.fromEntries(Object.keys(all).map((name) => [name, 0])), /are all 0/],
])("probabilities that don't fit the scenarios are refused: %#", (spoil, message) =>
  withToy(toyOf(1), async (patientCase) => {
    const scenarioProbabilities = spoil(likely(inspect(patientCase).matrices.scenarios));
    await expect(optimize(patientCase, planOf(objectives("expected"), { scenarioProbabilities }))).rejects.toThrow(
      message,
    );
  }),
);
