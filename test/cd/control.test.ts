import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import {
  type Case,
  computeDose,
  createPhantom,
  evaluate,
  InputError,
  optimize,
  type Plan,
  type Result,
  scaleLetWeights,
  storedPlan,
} from "../../src/node.js";
import { SweepMatrix } from "../../src/wasm/descent.js";
import { allocatedBytes } from "../../src/wasm/heap.js";

let patientCase: Case, plan: Plan, cold: Result;
beforeAll(async () => {
  const phantom = await createPhantom("lung");
  plan = storedPlan(phantom);
  patientCase = await computeDose(phantom, plan);
  phantom.dispose();
  cold = await optimize(patientCase, plan, { threads: 2 });
});
afterAll(() => patientCase.dispose());

function expectSound({ metrics, objective }) {
  expect(metrics.spots.undeliverable).toBe(0);
  expect(metrics.spots.used).toBeGreaterThan(0);
  expect(Number.isFinite(objective.total)).toBe(true);
}

describe("cd", () => {
  it("gives the same weights for the same seed and thread count, and others for another seed", async () => {
    expect((await optimize(patientCase, plan, { threads: 2 })).weights).toEqual(cold.weights);
    expect((await optimize(patientCase, plan, { threads: 2, seed: 2 })).weights).not.toEqual(cold.weights);
  });

  it("ends within 1% of a long run, on any number of threads", async () => {
    const long = await optimize(patientCase, plan, { iterations: 600 });
    expect(long.objective.total).toBeLessThan(cold.objective.total);
    for (const threads of [1, 2, 3, 8]) {
      const { status, objective } = await optimize(patientCase, plan, { threads });
      expect(status).toBe("converged");
      expect(objective.total / long.objective.total).toBeLessThan(1.01);
    }
  });

  it("reports each iteration, and ends where its history does", async () => {
    const seen = [];
    const { history, objective } = await optimize(patientCase, plan, {
      onProgress: (iteration) => seen.push(iteration),
    });
    expect(seen).toEqual(history);
    expect(history.map(({ iteration }) => iteration)).toEqual(history.map((_, i) => i + 1));
    expect(history.at(-1).total / objective.total).toBeCloseTo(1, 2);
    expect([history[0].relaxed, history.at(-1).relaxed]).toEqual([true, undefined]);
  });

  it.each([1, 7, 30])("stops after %i iterations with a deliverable plan", async (iterations) => {
    const result = await optimize(patientCase, plan, { iterations });
    expect([result.status, result.history.length]).toEqual(["iterationLimit", iterations]);
    expectSound(result);
  });

  it("stops at once for a time limit of 0, with a deliverable plan", async () => {
    const result = await optimize(patientCase, plan, { timeLimitSeconds: 0 });
    expect(result.status).toBe("timeLimit");
    expectSound(result);
  });

  it("stops when aborted, with a plan as good as it had", async () => {
    const controller = new AbortController();
    const onProgress = ({ iteration }) => iteration === 20 && controller.abort();
    const result = await optimize(patientCase, plan, { signal: controller.signal, onProgress });
    expect([result.status, result.history.length]).toEqual(["cancelled", 20]);
    expect(result.objective.total).toBeLessThan(Math.min(...result.history.map(({ total }) => total)));
    expectSound(result);
  });

  it("solves for other weights from the last plan, without packing again and in far fewer sweeps", async () => {
    const doubled = scaleLetWeights(plan, 2);
    const long = await optimize(patientCase, doubled, { iterations: 600 });
    const pack = vi.spyOn(SweepMatrix.prototype, "pack");
    const warm = await optimize(patientCase, doubled, { warmStart: cold.weights });
    expect(pack).not.toHaveBeenCalled();
    await optimize(patientCase, { ...plan, objectives: plan.objectives.slice(0, 2) }, { iterations: 1 });
    expect(pack).toHaveBeenCalledOnce();
    pack.mockRestore();
    expect(warm.objective.total / long.objective.total).toBeLessThan(1.01);
    expect(warm.history.length).toBeLessThan(cold.history.length / 2);
  });

  it("never returns worse than a deliverable warm start", async () => {
    const warm = await optimize(patientCase, plan, { warmStart: cold.weights, iterations: 1 });
    expect(warm.objective.total).toBeLessThanOrEqual(cold.objective.total * (1 + 1e-6));
  });

  it("reports the F of exactly its weights, also after normalising", async () => {
    const result = await optimize(patientCase, { ...plan, minSpotWeight: 20.1, normalize: { volume: 95 } });
    expect((await evaluate(patientCase, plan, result.weights)).objective).toEqual(result.objective);
    expect(result.weights.every((weight) => weight === 0 || weight >= 20.1)).toBe(true);
    const target = result.metrics.structures.find(({ name }) => name === plan.prescription.target);
    expect(target.dose.d95 / plan.prescription.dose).toBeCloseTo(1, 3);
  });

  it("frees its memory, also when the progress callback throws", async () => {
    await optimize(patientCase, plan, { iterations: 2 });
    const before = allocatedBytes();
    const onProgress = () => {
      throw new Error("mine");
    };
    await expect(optimize(patientCase, plan, { onProgress })).rejects.toThrow("mine");
    await optimize(patientCase, plan, { iterations: 2 });
    expect(allocatedBytes()).toBe(before);
  });

  it.each([
    [{ iterations: 0 }, /iterations must be/],
    [{ seed: 1.5 }, /seed must be/],
    [{ threads: 0 }, /threads must be/],
    [{ timeLimitSeconds: Number.NaN }, /time limit/],
    [{ method: "newton" }, /no method "newton".*cd, icr, qn/],
    [{ warmStart: [1, 2] }, /2 weights for \d+ spots/],
  ])("refuses the option %j", async (options, message) => {
    const error = await optimize(patientCase, plan, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });
});
