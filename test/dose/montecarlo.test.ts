// Monte Carlo as the tasks offer it. The transport's physics has its own tests.
import { describe, expect, it, onTestFinished } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { volumesOf } from "../../src/evaluate/volumes.js";
import { computeDose, computeVolumes, evaluate, inspect, optimize, readCase, writeWorkspace } from "../../src/node.js";
import { withResult } from "../../src/problem/of-result.js";
import { beamOf, blockCase, depthProfile, distal80, planWith } from "./support.js";

const MC = { engine: "montecarlo", histories: 20_000, threads: 1 };
const PLAN = planWith({ doseGrid: 4 });
const SPOTS = [{ energyMeV: 85 }, { energyMeV: 90, xMm: 5 }];
const WEIGHTS = [100, 300, 200];

function block(more = {}) {
  const patientCase = blockCase({ beams: [beamOf(SPOTS), beamOf([{ energyMeV: 72 }], { gantryDeg: 90 })], ...more });
  onTestFinished(() => patientCase.dispose());
  return patientCase;
}

const targetOf = ({ metrics }) => metrics.structures.find(({ name }) => name === "CTV");
const saved = (result) => JSON.parse(JSON.stringify(result));

describe("evaluate by Monte Carlo", () => {
  it("says what it holds, and gives the same dose from the saved result on any threads", async () => {
    const result = await evaluate(block(), PLAN, WEIGHTS, { ...MC, seed: 7 });
    expect(result.engine).toMatchObject({ name: "montecarlo", histories: 20_000, seed: 7, doseGrid: 4 });
    expect(result.physics).toMatchObject({ engine: "montecarlo", let: expect.stringMatching(/secondary protons/) });
    expect(result.notices.join()).not.toMatch(/pencil|reach no voxel/);
    expect((await evaluate(block(), PLAN, saved(result), { threads: 2 })).metrics).toEqual(result.metrics);
    const { dose } = await computeVolumes(block(), saved(result));
    expect(dose.reduce((most, value) => Math.max(most, value))).toBeCloseTo(targetOf(result).dose.max, 4);
    await expect(computeVolumes(block(), result, { engine: "pencil" })).rejects.toThrow(/another dose/);
    const pencil = await evaluate(block(), PLAN, result, { engine: "pencil" });
    expect(pencil.physics).toEqual({
      engine: "pencil",
      let: expect.stringMatching(/primary protons only/),
      uncertaintyPercent: null,
    });
    expect(pencil.notices.join()).toMatch(/pencil beam's.*too high/);
    // A single Gaussian keeps the halo's dose in so small a field.
    const ratio = targetOf(result).dose.mean / targetOf(pencil).dose.mean;
    expect(ratio).toSatisfy((value) => value > 0.9 && value < 0.99);
  });

  it("states the uncertainty by which two seeds differ, and by default brings it to 1%", async () => {
    // A field's plateau, wide enough for a few hundred voxels.
    const spots = [-8, -4, 0, 4, 8].flatMap((xMm) => [-8, -4, 0, 4, 8].map((zMm) => ({ xMm, zMm, energyMeV: 170 })));
    const patientCase = block({ beams: [beamOf(spots)] });
    const runs = [];
    for (const seed of [1, 2]) {
      const result = await evaluate(
        patientCase,
        PLAN,
        spots.map(() => 1),
        { engine: "montecarlo", seed },
      );
      runs.push({ ...result.physics, dose: (await computeVolumes(patientCase, result)).dose });
    }
    const [one, other] = runs.map(({ dose }) => dose);
    const level = one.reduce((most, value) => Math.max(most, value)) / 2;
    const high = [...one.keys()].filter((voxel) => one[voxel] + other[voxel] > 2 * level);
    const mean = (term) => high.reduce((sum, voxel) => sum + term(voxel), 0) / high.length;
    const seenPercent = (100 * Math.sqrt(mean((v) => (one[v] - other[v]) ** 2) / 2)) / mean((v) => one[v]);
    expect(runs[0].uncertaintyPercent).toBeLessThan(1.2);
    expect(Math.abs(Math.log(seenPercent / runs[0].uncertaintyPercent))).toBeLessThan(Math.log(1.4));
  });

  it.each([
    ["an open beam", {}],
    ["a range shifter", { rangeShifter: { waterEquivalentMm: 30, distanceFromSourceMm: 9810 } }],
    ["a plan's own spot size", { fwhmMm: 14 }],
  ])("has the pencil beam's range, fall-off and width for %s", async (_, spot) => {
    const patientCase = block({ beams: [beamOf([{ energyMeV: 110, ...spot }])] });
    const [simulated, pencil] = await Promise.all(
      [MC, {}].map(async (options) => {
        const { grid, dose } = await computeVolumes(
          patientCase,
          await evaluate(patientCase, planWith({ doseGrid: 2 }), [1], options),
        );
        const { integral } = depthProfile(grid, dose);
        const onAxis = dose[5 + grid.y.length * (20 + 40 * 20)] + dose[5 + grid.y.length * (19 + 40 * 19)];
        return {
          rangeMm: distal80(grid.y, integral),
          endMm: distal80(grid.y, integral, 0.2),
          entrance: integral[5],
          onAxis,
        };
      }),
    );
    expect(Math.abs(simulated.rangeMm - pencil.rangeMm)).toBeLessThan(0.4);
    expect(Math.abs(simulated.endMm - pencil.endMm)).toBeLessThan(0.4);
    expect(Math.abs(simulated.entrance / pencil.entrance - 1)).toBeLessThan(0.05);
    expect(Math.abs(simulated.onAxis / pencil.onAxis - 1)).toBeLessThan(0.15);
  });

  it("moves the dose in each scenario as the pencil beam does", async () => {
    const plan = { ...PLAN, robustness: { setupMm: 6, rangePercent: 10 } };
    const bands = [];
    for (const options of [MC, {}]) bands.push((await evaluate(block(), plan, WEIGHTS, options)).metrics.robustness);
    const [simulated, pencil] = bands.map(({ structures }) => structures[0].dose);
    expect(bands[0].scenarios).toEqual(bands[1].scenarios);
    expect(pencil.lowest.mean / pencil.highest.mean).toBeLessThan(0.85);
    expect(simulated.lowest.mean / simulated.highest.mean).toBeCloseTo(pencil.lowest.mean / pencil.highest.mean, 1);
  });

  it("reports its progress, and stops when it is cancelled", async () => {
    const shares = [];
    await evaluate(block(), PLAN, WEIGHTS, { ...MC, onDoseProgress: (share) => shares.push(share) });
    expect(shares).toEqual([expect.closeTo(2 / 3), expect.closeTo(1)]);
    const stop = new AbortController();
    const options = { ...MC, histories: 1e9, signal: stop.signal, onDoseProgress: () => stop.abort() };
    await expect(evaluate(block(), PLAN, WEIGHTS, options)).rejects.toMatchObject({ name: "AbortError" });
  });

  it("gives each beam's dose, but refuses to stand for other weights", async () => {
    const patientCase = block();
    await withResult(patientCase, await evaluate(patientCase, PLAN, WEIGHTS, MC), {}, async (problem) => {
      const sumAt = (weights) => volumesOf(problem, weights).dose.reduce((sum, value) => sum + value, 0);
      expect((sumAt([100, 300, 0]) + sumAt([0, 0, 400]) / 2) / sumAt(WEIGHTS)).toBeCloseTo(1, 5);
      expect(() => sumAt([300, 100, 200])).toThrow(/other weights/);
    });
  });

  it.each([
    [{ engine: "mc" }, /engine must be "pencil" or "montecarlo"/],
    [{ ...MC, histories: 0.5 }, /histories must be a whole number/],
    [{ calibration: Promise.resolve() }, /what readCalibration gives/],
  ])("refuses the options %j", (options, message) =>
    expect(evaluate(block(), PLAN, WEIGHTS, options)).rejects.toThrow(message),
  );
});

describe("Monte Carlo matrices", () => {
  it("sum to the dose of the spots together, and keep their label in a workspace", async () => {
    const computed = await computeDose(block(), PLAN, { ...MC, histories: 30_000 });
    const chunks = [];
    for await (const chunk of writeWorkspace(computed)) chunks.push(chunk.slice());
    computed.dispose();
    const read = await readCase(new Blob(chunks));
    onTestFinished(() => read.dispose());
    expect(inspect(read).matrices.physics).toMatchObject({
      engine: "montecarlo",
      uncertaintyPercent: expect.any(Number),
    });
    // An input's matrices and a computed dose are otherwise measured at different points.
    const atCt = { ...PLAN, sampleAt: "ct" };
    const [byColumns, summed] = [await evaluate(read, atCt, WEIGHTS), await evaluate(read, atCt, WEIGHTS, MC)];
    expect(byColumns.notices.join()).toMatch(/fit their noise/);
    expect([contentsOf(read).influence.spotCount, summed.engine.name]).toEqual([3, "montecarlo"]);
    for (const quantity of ["dose", "bio"]) {
      expect(Math.abs(targetOf(summed)[quantity].mean / targetOf(byColumns)[quantity].mean - 1)).toBeLessThan(0.025);
    }
  });
});

describe("optimize by Monte Carlo", () => {
  // Half of the beam crosses lung, where the pencil beam errs most.
  const uneven = () => block({ beams: undefined, hu: ([x, y]) => (x > 0 && y > -50 && y < -20 ? -750 : 0) });
  const plan = planWith({
    doseGrid: 4,
    beams: [{ gantry: 0 }],
    constraints: [
      { structure: "CTV", type: "minDvh", value: 58, volume: 95 },
      { structure: "BODY", type: "max", value: 64 },
    ],
  });
  const options = { engine: "montecarlo", histories: 300_000, threads: 1 };

  it("meets limits that the pencil beam's plan misses, in a run that it has not seen", async () => {
    const patientCase = uneven();
    const result = await optimize(patientCase, plan, options);
    expect(result.physics.denoised).toBe(true);
    expect(result.history.map(({ iteration }) => iteration)).toEqual(result.history.map((_, i) => i + 1));
    expect(result.engine).toMatchObject({ name: "montecarlo", histories: 300_000, seed: 1 });
    expect(result.constraints[0].met).toBe(true);
    // A maximum is one voxel's dose, so it is only as sure as that.
    expect(result.constraints[1].violationPercent).toBeLessThan(result.physics.uncertaintyPercent);
    const other = await evaluate(patientCase, plan, result, { seed: 2 });
    expect(other.objective.total).not.toBe(result.objective.total);
    expect(Math.abs(targetOf(other).dose.d95 - targetOf(result).dose.d95)).toBeLessThan(0.015 * 60);
    // The objective acts on the dose voxels, as a constraint does.
    const atVoxels = { ...plan, constraints: [{ structure: "CTV", type: "minMean", value: 60 }] };
    expect(
      Math.abs((await evaluate(patientCase, atVoxels, result, { seed: 2 })).constraints[0].achieved - 60),
    ).toBeLessThan(0.6);
    const uncorrected = await evaluate(patientCase, plan, await optimize(patientCase, plan), options);
    expect(targetOf(uncorrected).dose.d95).toBeLessThan(56.5);
  });

  it("solves on each scenario's own columns, for a robust limit", async () => {
    const robust = {
      ...plan,
      doseGrid: 6,
      robustness: { setupMm: 0, rangePercent: 5 },
      constraints: [{ structure: "CTV", type: "minDvh", value: 58, volume: 95, robust: "worstCase" }],
    };
    const labels = new Set();
    const result = await optimize(uneven(), robust, {
      ...options,
      histories: 200_000,
      onDoseProgress: (_, label) => labels.add(label),
    });
    expect(labels).toContain("Monte Carlo, density -5%");
    // The pencil beam's plan reaches 51 Gy. D95 rests on two of 40 voxels here, each with 1.2% of noise.
    expect(result.constraints[0].achieved).toBeGreaterThan(57);
  });

  it("normalises in the reported dose, which the result gives again", async () => {
    const normalised = { ...plan, constraints: [], normalize: { volume: 95 }, minSpotWeight: 1 };
    const result = await optimize(uneven(), normalised, MC);
    expect(targetOf(result).dose.d95).toBeCloseTo(60, 1);
    expect(result.metrics.spots.undeliverable).toBe(0);
    expect(targetOf(await evaluate(uneven(), normalised, saved(result))).dose.d95).toBeCloseTo(
      targetOf(result).dose.d95,
      2,
    );
  });

  it("hands over the plan so far, in Monte Carlo dose, when it is cancelled in a run", async () => {
    const stop = new AbortController();
    const result = await optimize(uneven(), plan, { ...MC, signal: stop.signal, onDoseProgress: () => stop.abort() });
    expect(result).toMatchObject({ status: "cancelled", physics: { engine: "montecarlo" } });
  });
});
