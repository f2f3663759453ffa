import { describe, expect, test } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { resultJson } from "../../src/export/result-json.js";
import {
  computeDose,
  computeHistograms,
  computeVolumes,
  createView,
  evaluate,
  optimize,
  reportFiles,
} from "../../src/index.js";
import { blockCase, planWith } from "../dose/support.js";

const block = (rest = {}) => blockCase({ sizeMm: [60, 80, 60], source: { kind: "arrays", sha256: "block" }, ...rest });
const PLAN = planWith({ beams: [{ gantry: 0, rangeShifterMm: 20 }, { gantry: 90 }], spotSpacing: 8, doseGrid: 4 });
const ROBUSTNESS = { setupMm: 5, rangePercent: 4 };
const QUICK = { threads: 1, iterations: 10 };

const saved = (result) => JSON.parse(resultJson(result));
/** As the first release wrote it. */
const older = ({ beams: _beams, engine: _engine, ...rest }) => rest;
const doseOf = ({ metrics }, name = "CTV") => metrics.structures.find((each) => each.name === name).dose;
const highest = ({ dose }) => dose.reduce((most, value) => Math.max(most, value), 0);

/** The block with matrices that might have come from anywhere. */
async function withOwnMatrices() {
  const { patient, influence } = contentsOf(await computeDose(block(), PLAN, { threads: 1 }));
  return makeCase(patient, { ...influence, machine: undefined, engine: undefined });
}

describe("a result", () => {
  test("records its spots, and survives its file", async () => {
    const result = await optimize(block(), PLAN, QUICK);
    expect(saved(result)).toEqual(result);
    expect(result.engine).toEqual({ name: "pencil", machine: ANALYTIC_MACHINE.name, lateral: "single", doseGrid: 4 });
    expect(result.beams.map(({ gantryDeg, spots }) => [gantryDeg, spots.xMm.length])).toEqual(
      result.metrics.beams.map(({ gantry, spots }) => [gantry, spots]),
    );
    expect(result.beams[0].layers.some(({ rangeShifter }) => rangeShifter?.waterEquivalentMm === 20)).toBe(true);
  });

  test.each([
    ["new", saved],
    ["older", older],
  ])("gives its own dose without the solve's options, if %s", async (_, written) => {
    const result = written(await optimize(block(), PLAN, { ...QUICK, lateral: "double" }));
    const fresh = block();
    expect(highest(await computeVolumes(fresh, result))).toBeCloseTo(doseOf(result, "BODY").max, 3);
    expect(doseOf(await evaluate(fresh, PLAN, result)).mean).toBeCloseTo(doseOf(result).mean, 3);
    const single = await evaluate(fresh, PLAN, result.weights);
    expect(Math.abs(doseOf(single).mean - doseOf(result).mean)).toBeGreaterThan(0.01);
    for (const use of [computeVolumes, computeHistograms, (on, of, options) => evaluate(on, PLAN, of, options)]) {
      await expect(use(fresh, result, { lateral: "single" })).rejects.toThrow(/computed with lateral "double"/);
    }
  });

  test("needs its machine, and tells two files of one name apart", async () => {
    const machine = { ...ANALYTIC_MACHINE, name: "the machine A", sha256: "1" };
    const result = await optimize(block(), PLAN, { ...QUICK, machine });
    await expect(computeVolumes(block(), result)).rejects.toThrow(/the machine A.*Give the file of the solve/);
    await expect(computeVolumes(block(), result, { machine: { ...machine, sha256: "2" } })).rejects.toThrow(
      /other file/,
    );
    expect(highest(await computeVolumes(block(), result, { machine }))).toBeCloseTo(doseOf(result, "BODY").max, 3);
  });

  test("keeps the grid and the spots of computeDose, which its plan does not name", async () => {
    const computed = await computeDose(block(), { ...PLAN, doseGrid: 5 }, { lateral: "double" });
    const result = await optimize(computed, planWith(), QUICK);
    const volumes = await computeVolumes(block(), result);
    expect(volumes.grid.spacingMm).toEqual([5, 5, 5]);
    expect(volumes.dose).toEqual((await computeVolumes(computed, result)).dose);
    const other = await computeDose(block(), PLAN);
    expect((await computeVolumes(other, result)).dose).toEqual(volumes.dose);
    await expect(computeVolumes(other, older(result))).rejects.toThrow(/another case or machine/);
  });

  test("is refused on another case, and when damaged", async () => {
    const result = await optimize(block(), PLAN, QUICK);
    const other = block({ source: { kind: "arrays", sha256: "other" } });
    await expect(computeVolumes(other, result)).rejects.toThrow(/another case/);
    expect((await evaluate(other, PLAN, result)).notices.join()).toMatch(/found for another input/);
    const damaged = saved(result);
    damaged.beams[1].spots.xMm.pop();
    await expect(computeVolumes(block(), damaged)).rejects.toThrow(/beams\[1\] is damaged/);
    const engine = { ...result.engine, doseGrid: -4 };
    await expect(computeVolumes(block(), { ...result, engine })).rejects.toThrow(/engine is damaged/);
  });
});

describe("evaluate", () => {
  test("judges a finished plan's own spots in scenarios, from a result, an older one or bare weights", async () => {
    const patientCase = block();
    const result = await optimize(patientCase, PLAN, QUICK);
    const robust = { ...PLAN, robustness: ROBUSTNESS };
    const worstD95 = ({ metrics }) => metrics.robustness.structures[0].dose.lowest.d95;
    const judged = await evaluate(patientCase, robust, saved(result));
    expect(judged.beams).toEqual(result.beams);
    expect(doseOf(judged).d95).toBeCloseTo(doseOf(result).d95, 3);
    expect(worstD95(judged)).toBeLessThan(0.97 * doseOf(result).d95);
    for (const given of [older(result), result.weights]) {
      expect(worstD95(await evaluate(block(), robust, given))).toBeCloseTo(worstD95(judged), 3);
    }
    // Its plan alone would place more spots.
    const [{ histograms }] = (await createView(block(), [{ label: "Judged", result: saved(judged) }])).plans;
    expect(histograms[0].structures[0].band).toBeDefined();
    const planned = await optimize(patientCase, robust, QUICK);
    expect(planned.weights.length).toBeGreaterThan(result.weights.length);
    expect(worstD95(await evaluate(patientCase, robust, planned.weights))).toBeCloseTo(worstD95(planned), 3);
    expect(doseOf(await evaluate(patientCase, PLAN, planned)).d95).toBeCloseTo(doseOf(planned).d95, 3);
    await expect(evaluate(patientCase, robust, [1, 2])).rejects.toThrow(
      /2 weights for \d+ spots with robustness, or \d+/,
    );
  });

  test("takes the plan's grid, but no other beams", async () => {
    const result = await optimize(block(), PLAN, QUICK);
    const fine = await evaluate(block(), { ...PLAN, doseGrid: 2 }, result);
    expect([fine.beams, fine.engine.doseGrid]).toEqual([result.beams, 2]);
    expect(doseOf(fine).mean / doseOf(result).mean).toBeCloseTo(1, 1);
    expect((await evaluate(block(), planWith(), result, { threads: 1 })).metrics).toEqual(result.metrics);
    const turned = { ...PLAN, beams: [{ gantry: 180 }, { gantry: 90 }] };
    await expect(evaluate(block(), turned, result)).rejects.toThrow(/"beams" contradicts the result/);
  });

  test("keeps the spots of an input's own matrices in scenarios, and says that it computed them anew", async () => {
    const patientCase = await withOwnMatrices();
    const result = await optimize(patientCase, planWith(), QUICK);
    expect(result.engine).toBeUndefined();
    const judged = await evaluate(patientCase, planWith({ robustness: ROBUSTNESS }), result);
    const d95 = doseOf(judged).d95.toFixed(1);
    expect(judged.notices.join()).toContain(`D95 of ${d95} Gy, where the matrices give ${d95} Gy`);
    expect(judged.notices.join()).not.toContain("own machine");
    const [{ text }] = await reportFiles(patientCase, [{ label: "Plan", result: judged }]);
    expect(text).toMatch(/class="warning[^>]*>The input&#39;s matrices have no scenarios/);
    expect(judged.metrics.robustness.scenarios).toHaveLength(9);
    expect(highest(await computeVolumes(patientCase, judged))).toBeCloseTo(doseOf(judged, "BODY").max, 3);
  });
});
