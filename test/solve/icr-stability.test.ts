import "../../src/node/threads.js";
import { expect, it } from "vitest";
import { createCase } from "../../src/case/create.js";
import { createPhantom, storedPlan, withoutLet } from "../../src/node.js";
import { Caution } from "../../src/solve/icr/caution.js";
import { optimize } from "../../src/tasks/optimize.js";
import { planWith, range } from "../evaluate/scene.js";
import { randomArrays, randomObjectives } from "./random-plans.js";

it.each(range(8).map((i) => i + 1))(
  "icr settles on the minimum of random convex plan %i",
  { timeout: 120_000 },
  async (seed) => {
    const patientCase = await createCase(randomArrays(seed));
    const plan = planWith({ objectives: randomObjectives(seed) });
    const solve = (method, iterations, more = {}) =>
      optimize(patientCase, plan, { method, iterations, threads: 1, ...more });
    const { history, weights } = await solve("icr", 300, { threads: seed % 4 === 0 ? 1 + seed / 4 : 1 });
    const rivals = [await solve("cd", 200), await solve("qn", 200, { warmStart: weights })];
    patientCase.dispose();

    const best = Math.min(...rivals.map(({ objective }) => objective.total));
    const totals = history.map(({ total }) => total);
    expect(Math.max(...totals.slice(49), totals.at(-1)) / best).toBeLessThan(1.1);
    expect(totals.at(-1) / best).toBeLessThan(1.01);
    const swings = totals.map((total, i) => total / Math.min(...totals.slice(0, i + 1))).slice(20);
    expect(Math.max(...swings)).toBeLessThan(1.3);
  },
);

it("two threads that share the sweeps reach the F of one", { timeout: 120_000 }, async () => {
  const patientCase = await createPhantom("lung");
  const plan = { ...withoutLet(storedPlan(patientCase)), doseGrid: 5, spotSpacing: 8 };
  const one = await optimize(patientCase, plan, { method: "icr", threads: 1 });
  const two = await optimize(patientCase, plan, { method: "icr", threads: 2 });
  patientCase.dispose();
  // Without sharing, the first iteration would be the same but for rounding.
  expect(Math.abs(two.history[0].total / one.history[0].total - 1)).toBeGreaterThan(1e-4);
  expect(Math.abs(two.objective.total / one.objective.total - 1)).toBeLessThan(0.05);
});

it("caution grows while F rises, and fades once F falls or rests above its lowest", () => {
  const levelAfter = (totals) => {
    const caution = new Caution();
    for (const total of totals) caution.observe(total);
    return caution.level;
  };
  expect(levelAfter([5, 4, 4.1, 3])).toBe(1);
  expect(levelAfter([1, 2, 3, 4])).toBeGreaterThan(3);
  expect(levelAfter([1, 2, 3, 4, ...range(10).map(() => 1)])).toBe(1);
  expect(levelAfter([1, ...range(30).map(() => 1.3)])).toBe(1);
});
