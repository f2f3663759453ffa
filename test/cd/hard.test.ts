// Plans as clinics and matRad users write them, on coarse phantoms, against SciPy's exact optima.
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { type Case, computeDose, createPhantom, evaluate, optimize, storedPlan } from "../../src/node.js";
import { SweepMatrix } from "../../src/wasm/descent.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { hasScipy } from "../support/shared.js";
import { optimaOf } from "./optimum.js";

const objective = (structure, type, value, weight, more) => ({ structure, type, value, weight, ...more });
const limit = (structure, type, value, more) => ({ structure, type, value, ...more });
const WINDOW = [limit("CTV", "min", 57), limit("CTV", "max", 64.2)];
const BODY_MEAN = objective("BODY", "absoluteMean", 0, 1);
const worstMissPercent = ({ constraints }) => Math.max(0, ...constraints.map((each) => each.violationPercent));

/** Both phantoms have 60 Gy in 30 fractions. */
describe.each([
  ["lung", "Heart"],
  ["brain", "BrainStem"],
])("cd on the %s phantom", (name, organ) => {
  let patientCase: Case, base: object;
  beforeAll(async () => {
    const phantom = await createPhantom(name);
    const { prescription, rings, beams } = storedPlan(phantom);
    base = { prescription, body: "BODY", rings };
    patientCase = await computeDose(phantom, { ...base, objectives: [], beams, doseGrid: 8, spotSpacing: 7.5 });
    phantom.dispose();
  });
  afterAll(() => patientCase.dispose());
  const planOf = (objectives, constraints = [], more = {}) => ({ ...base, objectives, constraints, ...more });
  const solve = (plan, options) => optimize(patientCase, plan, { threads: 1, ...options });

  describe.skipIf(!hasScipy)("against SciPy", () => {
    it.for([
      [
        "heavy one-sided terms beside a light one",
        [
          objective("CTV", "squaredUnderdose", 57, 1e4),
          objective("CTV", "squaredOverdose", 64.2, 1e4),
          objective("BODY", "squaredDeviation", 0, 0.01),
        ],
        [],
      ],
      [
        "matRad's usual terms",
        [
          objective("CTV", "squaredDeviation", 60, 1000),
          objective(organ, "squaredOverdose", 20, 300),
          objective("BODY", "squaredOverdose", 45, 100),
        ],
        [],
      ],
      [
        "the ring's LET × dose within limits",
        [objective("CTV1cm", "absoluteMean", 0, 1, { quantity: "letDose" })],
        [...WINDOW, limit("BODY", "max", 64.2)],
      ],
    ])("is within 1% of the optimum for %s", async ([, objectives, constraints], { annotate }) => {
      const plan = planOf(objectives, constraints);
      const [optimum] = await optimaOf(patientCase, [plan]);
      const result = await solve(plan);
      await annotate(`${(result.objective.total / optimum).toFixed(4)} times the optimum`);
      expect(result.status).toBe("converged");
      expect(Math.abs(result.objective.total / optimum - 1)).toBeLessThan(0.005);
      expect(worstMissPercent(result)).toBeLessThan(0.15);
      expect(Math.min(...result.history.map(({ total }) => total))).toBeGreaterThanOrEqual(0);
      expect(result.history.at(-1).total / result.objective.total).toBeCloseTo(1, 2);
    });

    it("meets a limit 1% above the least that is possible, and names those that conflict 20% below it", async () => {
      const [least] = await optimaOf(patientCase, [planOf([objective("CTV1cm", "absoluteMean", 0, 60)], WINDOW)]);
      const withRingAt = (value) =>
        planOf([BODY_MEAN], [...WINDOW, limit("CTV1cm", "maxMean", value), limit(organ, "max", 70)]);
      const tight = await solve(withRingAt(1.01 * least));
      expect(tight.status).toBe("converged");
      expect(worstMissPercent(tight)).toBeLessThan(0.15);

      const { status, constraints, notices } = await solve(withRingAt(0.8 * least));
      const notice = notices.find((text) => text.includes("conflict"));
      expect(status).toBe("infeasible");
      expect(notice).toMatch(/min 57 on "CTV".*maxMean [\d.]+ on "CTV1cm"/);
      expect(notice).not.toContain(organ);
      expect(constraints[3].violationPercent).toBeLessThan(0.15);
    });
  });

  if (name !== "lung") return;

  it("holds the other limits where two conflict, although breaking them would help", async () => {
    const limits = [...WINDOW.slice(0, 1), limit("CTV", "maxMean", 50), limit("BODY", "maxMean", 1.6)];
    const { constraints, notices } = await solve(planOf([objective("CTV", "squaredDeviation", 60, 1)], limits));
    expect(constraints.map(({ met }) => met)).toEqual([false, false, true]);
    expect(notices).toContain('These limits conflict: min 57 on "CTV"; maxMean 50 on "CTV". Loosen one of them.');
  });

  it("finds dose for a target that only an EUD with a negative exponent asks for", async () => {
    const limits = [limit("CTV", "minEud", 59, { exponent: -20 }), limit("CTV", "maxEud", 62, { exponent: 20 })];
    const result = await solve(planOf([objective("BODY", "squaredDeviation", 0, 1)], limits));
    expect(result.status).toBe("converged");
    expect(worstMissPercent(result)).toBeLessThan(0.15);
  });

  it("does not take a warm start that breaks a limit on the body for a good plan", async () => {
    const loose = await solve(planOf([BODY_MEAN], WINDOW));
    const plan = planOf([BODY_MEAN], [...WINDOW, limit("BODY", "max", 64.2)]);
    expect(worstMissPercent(await evaluate(patientCase, plan, loose.weights))).toBeGreaterThan(5);
    expect(worstMissPercent(await solve(plan, { warmStart: loose.weights }))).toBeLessThan(0.15);
  });

  it("meets the limits within few iterations, and does not call that converged", async () => {
    const result = await solve(planOf([BODY_MEAN], WINDOW), { iterations: 120 });
    expect(result.status).toBe("iterationLimit");
    expect(worstMissPercent(result)).toBeLessThan(0.5);
  });

  it("meets limits under a coarse minimum weight", async () => {
    const free = await solve(planOf([BODY_MEAN], WINDOW));
    const used = free.weights.filter((weight) => weight > 0).sort((a, b) => a - b);
    const result = await solve(planOf([BODY_MEAN], WINDOW, { minSpotWeight: used[used.length >> 1] }));
    expect([result.status, result.metrics.spots.undeliverable]).toEqual(["converged", 0]);
    expect(worstMissPercent(result)).toBeLessThan(0.45);
    // Without settling the spots in rounds, this is 1.11.
    expect(result.objective.total / free.objective.total).toBeLessThan(1.08);
  });

  it("settles the spots in rounds under a coarse minimum weight", async () => {
    const plan = planOf([objective("CTV", "squaredDeviation", 60, 1), objective("BODY", "squaredDeviation", 0, 0.1)]);
    const free = await solve(plan);
    const used = free.weights.filter((weight) => weight > 0).sort((a, b) => a - b);
    const result = await solve({ ...plan, minSpotWeight: used[Math.floor(0.7 * used.length)] });
    // Rounding all spots at once gives 2.4.
    expect(result.objective.total / free.objective.total).toBeLessThan(1.6);
  });

  it("sweeps a limit on the body only near the bound, the same way each time, and frees that", async () => {
    const plan = planOf([BODY_MEAN], [...WINDOW, limit("BODY", "max", 63)]);
    const pack = vi.spyOn(SweepMatrix.prototype, "pack");
    const first = await solve(plan, { threads: 2 });
    const packedTiles = Math.max(...pack.mock.calls.map((call) => call[5].tiles.length));
    pack.mockRestore();
    const body = first.metrics.structures.find((structure) => structure.name === "BODY");
    expect(body.dose.max).toBeLessThan(63 * 1.0015);
    expect(8 * packedTiles).toBeLessThan(body.voxels / 3);
    const before = allocatedBytes();
    expect((await solve(plan, { threads: 2 })).weights).toEqual(first.weights);
    expect(allocatedBytes()).toBe(before);
  });
});
