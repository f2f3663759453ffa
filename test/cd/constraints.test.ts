import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { evaluate, optimize } from "../../src/node.js";
import { goal, lineToy, planOf, withToy } from "../objective/plain.js";
import { seeded } from "../support/random.js";
import { hasScipy, PYTHON } from "../support/shared.js";

const toy = lineToy(seeded(4), { voxels: 60, spots: 16, scenarios: 3 });
const OBJECTIVES = [goal("T", "squaredDeviation", 1), goal("B", "squaredDeviation", 0, { weight: 0.1 })];
const solve = (plan, options) => withToy(toy, (patientCase) => optimize(patientCase, plan, options));

function scipyOptimum(plan) {
  const script = fileURLToPath(new URL("slsqp.py", import.meta.url));
  const found = JSON.parse(execFileSync(PYTHON, [script], { input: JSON.stringify([toy, plan]) }));
  expect(found.success).toBe(true);
  return found.total;
}

describe.skipIf(!hasScipy)("on convex problems cd agrees with SciPy to 0.5%", () => {
  it.each([
    ["a maximum", [goal("O", "max", 0.6)]],
    ["a minimum and a maximum", [goal("T", "min", 1.01), goal("T", "max", 1.1)]],
    ["a highest mean", [goal("O", "maxMean", 0.2)]],
    ["a lowest mean", [goal("T", "minMean", 1.08)]],
    ["a highest EUD", [goal("O", "maxEud", 0.4, { exponent: 6 })]],
    ["a lowest EUD", [goal("T", "minEud", 1.05, { exponent: -10 })]],
    [
      "limits on other quantities",
      [goal("T", "max", 1.05, { quantity: "bio" }), goal("O", "maxMean", 0.5, { quantity: "letDose" })],
    ],
    ["a worst-case minimum", [goal("T", "min", 0.99, { robust: "worstCase" })]],
  ])("with %s", async (_, constraints) => {
    const plan = planOf(OBJECTIVES, { constraints });
    const [result, free] = [await solve(plan), await solve(planOf(OBJECTIVES))];
    expect(result.status).toBe("converged");
    expect(result.objective.total).toBeGreaterThan(1.01 * free.objective.total);
    expect(Math.abs(result.objective.total / scipyOptimum(plan) - 1)).toBeLessThan(0.005);
  });

  it("with expected values", async () => {
    const robust = "expected";
    const plan = planOf([
      goal("T", "squaredDeviation", 1, { robust }),
      goal("T", "squaredUnderdose", 1, { robust, weight: 5 }),
      goal("O", "squaredOverdose", 0.3, { robust, quantity: "bio", weight: 0.5 }),
      OBJECTIVES[1],
    ]);
    expect(Math.abs((await solve(plan)).objective.total / scipyOptimum(plan) - 1)).toBeLessThan(0.005);
  });
});

describe("constraints", () => {
  it.each([
    goal("O", "maxDvh", 0.2, { volume: 40 }),
    goal("T", "minDvh", 1.05, { volume: 90 }),
    goal("O", "maxMean", 1.5, { quantity: "let" }),
    goal("O", "max", 0.8, { quantity: "mcnamara" }),
  ])("hold in the deliverable plan: $type $quantity", async (constraint) => {
    const plan = planOf(OBJECTIVES, { constraints: [constraint], minSpotWeight: 0.1 });
    const free = await solve(planOf(OBJECTIVES));
    expect((await withToy(toy, (patientCase) => evaluate(patientCase, plan, free.weights))).status).toBe("infeasible");
    const { status, constraints, metrics } = await solve(plan);
    expect([status, metrics.spots.undeliverable]).toEqual(["converged", 0]);
    expect(constraints[0].violationPercent).toBeLessThan(1);
  });

  it("that contradict each other are reported, each with its miss", async () => {
    const constraints = [goal("T", "min", 1), goal("T", "maxMean", 0.8), goal("O", "max", 5)];
    const result = await solve(planOf(OBJECTIVES, { constraints }));
    const { dose } = result.metrics.structures[0];
    expect(result.status).toBe("infeasible");
    expect(result.constraints.map(({ achieved }) => achieved).slice(0, 2)).toEqual(
      [dose.min, dose.mean].map((v) => expect.closeTo(v, 5)),
    );
    expect(result.constraints[1].violationPercent).toBeCloseTo(100 * Math.max(0, dose.mean / 0.8 - 1), 3);
    expect(result.constraints[2].met).toBe(true);
  });

  it("hold on the voxels that spots reach, and say how many none does", async () => {
    const dark = lineToy(seeded(4), { voxels: 60, spots: 16, dark: 2 });
    dark.structures.T.push(60, 61);
    const plan = planOf(OBJECTIVES, { constraints: [goal("T", "min", 1.02), goal("T", "max", 1.15)] });
    const { status, constraints, notices, weights } = await withToy(dark, (patientCase) => optimize(patientCase, plan));
    const doses = dark.structures.T.map((i) => dark.scenarios[0].A[i].reduce((sum, a, j) => sum + a * weights[j], 0));
    expect([status, constraints[1].met]).toEqual(["infeasible", true]);
    expect(Math.min(...doses.slice(0, -2))).toBeCloseTo(1.02, 3);
    expect(notices.join()).toMatch(/min 1.02 on "T" conflicts with the spots: none reaches 2 of its voxels/);
  });

  it("are not broken in silence by normalising", async () => {
    const result = await solve(planOf(OBJECTIVES, { constraints: [goal("T", "max", 0.9)], normalize: { volume: 95 } }));
    expect(result.status).toBe("infeasible");
    expect(result.notices.join()).toMatch(/max constraint on "T" held until the plan was normalised/);
  });

  it.each(["icr", "qn"])("are refused by %s before it starts", async (method) => {
    const onProgress = () => expect.unreachable();
    const solving = solve(planOf(OBJECTIVES, { constraints: [goal("T", "max", 1)] }), { method, onProgress });
    await expect(solving).rejects.toThrow(/can't handle constraints.*Use cd/);
  });
});
