// Small problems whose answers are known, or can be checked with plain arithmetic.
import { describe, expect, it } from "vitest";
import { createCase } from "../../src/case/create.js";
import { optimize } from "../../src/tasks/optimize.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { plainValues, planWith, range, sparse, times } from "../evaluate/scene.js";
import { seeded } from "../support/random.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const goal = (structure, type, value, weight = 1, more = {}) => ({ structure, type, value, weight, ...more });

/** `scene` has dense columns, and the voxels of each structure. */
async function solve(scene, plan, options) {
  const patientCase = await createCase({
    dose: sparse(scene.dose),
    letDose: scene.letDose && sparse(scene.letDose),
    structures: Object.entries(scene.structures).map(([name, voxels]) => ({ name, voxels })),
    minSpotWeights: scene.minSpotWeights,
  });
  try {
    return await optimize(patientCase, plan, { threads: 1, ...options });
  } finally {
    patientCase.dispose();
  }
}

/** Overlapping peaks along a line of 30 voxels, with LET rising along each. The target is the middle. */
function lineScene(seed, spotCount = 7) {
  const random = seeded(seed);
  const dose = range(spotCount).map((spot) => {
    const peak = 8 + (14 * (spot + random())) / spotCount;
    return range(30).map((i) => (0.8 + 0.4 * random()) * (0.02 + Math.exp(-(((i - peak) / 3) ** 2))));
  });
  const letDose = dose.map((column) => {
    const rise = 6 * random();
    return column.map((value, i) => value * (1 + (rise * i) / 30));
  });
  return { dose, letDose, structures: { T: range(20).slice(10), O: range(30).slice(17), B: range(30) } };
}

function plainPenalty({ type, value, volume, exponent = 1 }, values) {
  if (type === "squaredDeviation") return sum(values.map((v) => (v - value) ** 2)) / values.length;
  const mean = (sum(values.map((v) => v ** exponent)) / values.length) ** (1 / exponent);
  if (type === "absoluteMean") return Math.abs(mean - value);
  if (type === "maxMean") return Math.max(mean - value, 0) ** 2;
  if (type === "squaredMean" || type === "squaredEud") return (mean - value) ** 2;
  const rank = Math.max(1, Math.ceil((volume * values.length) / 100));
  const counts = {
    squaredOverdose: (r) => r > 0,
    squaredUnderdose: (r) => r < 0,
    maxDvh: (r, i) => r > 0 && i + 1 >= rank,
    minDvh: (r, i) => r < 0 && i + 1 <= rank,
  }[type];
  const residuals = values.map((v) => v - value).sort((a, b) => b - a);
  return sum(residuals.filter(counts).map((r) => r * r)) / values.length;
}

/** F for a prescription of 1 Gy in one fraction. With `frozenAt`, LET is divided by the dose of those weights. */
function plainF(scene, plan, weights, frozenAt = weights) {
  const own = {
    dose: () => times(scene.dose, weights),
    letDose: () => times(scene.letDose, weights),
    let: (dose = times(scene.dose, frozenAt)) => own.letDose().map((value, i) => value / Math.max(dose[i], 0.01)),
  };
  const terms = plan.objectives.map(({ quantity = "dose", ...each }) => {
    const all = own[quantity]?.() ?? plainValues(quantity, scene, weights, plan, 2);
    const values = scene.structures[each.structure].map((i) => all[i]);
    return each.weight * plainPenalty(each, values);
  });
  return sum(terms);
}

/** The lowest `f` that a pattern search finds from `start`, with each weight within its bounds. */
function searchFrom(f, start, bounds = start.map(() => [0, Infinity])) {
  const clamped = (weights) => weights.map((weight, j) => Math.min(Math.max(weight, bounds[j][0]), bounds[j][1]));
  let weights = clamped(start);
  let lowest = f(weights);
  for (let step = 0.1; step > 1e-4; ) {
    const before = lowest;
    for (const j of weights.keys()) {
      for (const sign of [1, -1]) {
        const trial = clamped(weights.with(j, weights[j] + sign * step));
        const value = f(trial);
        if (value < lowest) [weights, lowest] = [trial, value];
      }
    }
    if (lowest === before) step /= 2;
  }
  return lowest;
}

const BASE = [goal("T", "squaredDeviation", 1), goal("B", "squaredDeviation", 0, 0.05)];
const TYPICAL = { dose: 0.3, bio: 0.35, let: 2.5, letDose: 0.8, mcnamara: 0.35, wedenberg: 0.35, carabe: 0.35 };
const TYPES = ["squaredDeviation", "squaredOverdose", "squaredUnderdose", "maxMean", "maxDvh", "minDvh", "squaredMean"];

/** A goal on O that the plan without it misses. */
function goalOn(quantity, type) {
  const value = TYPICAL[quantity] * (/Under|min/.test(type) ? 1.6 : 0.5);
  const more = { quantity, ...(/Dvh/.test(type) && { volume: 30 }), ...(/Eud/.test(type) && { exponent: 4 }) };
  return goal("O", type, value, 0.1 / TYPICAL[quantity] ** (type === "absoluteMean" ? 1 : 2), more);
}

describe.each(["icr", "qn"])("%s", (method) => {
  const quantities = Object.keys(TYPICAL).slice(0, method === "icr" ? 4 : undefined);
  const types = [...TYPES, "absoluteMean", ...(method === "qn" ? ["squaredEud"] : [])];

  it.each(quantities.flatMap((quantity) => types.map((type) => [type, quantity])))(
    `converges to a minimum of ${method === "icr" ? "the frozen F" : "F"} with %s on %s`,
    async (type, quantity) => {
      for (const seed of [1, 2, 3]) {
        const scene = lineScene(seed);
        const plan = planWith({ objectives: [...BASE, goalOn(quantity, type)] });
        const { weights, status, objective } = await solve(scene, plan, { method, iterations: 1000 });
        const f = (trial) => plainF(scene, plan, trial, method === "icr" ? weights : trial);
        // Two voxels can swap ranks for ever, because the frozen slope does not lead downhill in the true LET.
        const mayCircle = method === "icr" && quantity === "let" && type === "maxDvh";
        if (!mayCircle) expect(status).toBe("converged");
        expect(objective.total / f(weights)).toBeCloseTo(1, 3);
        expect(f(weights) / searchFrom(f, weights)).toBeLessThan(status === "converged" ? 1.001 : 1.02);
      }
    },
  );

  it.each([
    [0, 0.5],
    [0.3, 0.5],
    [0.7, 0.7],
    [0.95, 0.95],
    [1.05, 0],
    [50, 0],
  ])("gives one spot that wants 0.5, under a minimum of %f, the weight %f", async (minSpotWeight, wanted) => {
    const { weights, status } = await solve({ dose: [[2]], structures: { T: [0] } }, planWith({ minSpotWeight }), {
      method,
    });
    expect(weights[0]).toBeCloseTo(wanted, 4);
    expect(status).toBe("converged");
  });

  it("keeps each spot's own minimum, and leaves a spot that reaches nothing at 0", async () => {
    const dose = [0, 1, 2, 3, -1].map((voxel) => range(4).map((i) => (i === voxel ? 1 : 0)));
    const scene = { dose, structures: { T: range(4) }, minSpotWeights: [0, 0.5, 1.5, 2.5, 1] };
    const { weights } = await solve(scene, planWith(), { method });
    expect(weights).toEqual([1, 1, 1.5, 0, 0].map((wanted) => expect.closeTo(wanted, 4)));
  });

  it("under a coarse minimum, finds the best weights for its choice of spots, and usually the best choice", async () => {
    const ratios = [];
    for (const seed of range(12)) {
      const scene = lineScene(seed, 5);
      const plan = planWith({ objectives: BASE, minSpotWeight: 0.3 + seed / 30 });
      const { weights, objective } = await solve(scene, plan, { method });
      const choices = range(2 ** 5).map((bits) =>
        weights.map((_, j) => ((bits >> j) & 1 ? [plan.minSpotWeight, Infinity] : [0, 0])),
      );
      const f = (trial) => plainF(scene, plan, trial);
      expect(weights.filter((weight) => weight > 0 && weight < plan.minSpotWeight)).toEqual([]);
      const lowest = choices.map((bounds) => searchFrom(f, weights, bounds));
      expect(objective.total / lowest[sum(weights.map((weight, j) => (weight > 0 ? 2 ** j : 0)))]).toBeCloseTo(1, 2);
      ratios.push(objective.total / Math.min(...lowest));
    }
    expect(ratios.filter((ratio) => ratio < 1.001).length).toBeGreaterThan(ratios.length / 2);
  });

  it.each([
    [1e-9, 1],
    [1e6, 1],
    [1, 1e-8],
    [1, 1e8],
  ])("finds the same plan with the matrices times %d and the objectives times %d", async (size, weight) => {
    const scene = lineScene(4);
    const objectives = [...BASE, goalOn("let", "squaredOverdose")];
    const plain = await solve(scene, planWith({ objectives, minSpotWeight: 0.1 }), { method });
    const [dose, letDose] = [scene.dose, scene.letDose].map((matrix) => matrix.map((all) => all.map((v) => v * size)));
    const heavier = objectives.map((each) => ({ ...each, weight: each.weight * weight }));
    const plan = planWith({ objectives: heavier, minSpotWeight: 0.1 / size });
    const { weights } = await solve({ ...scene, dose, letDose }, plan, { method });
    expect(weights.map((each) => each * size)).toEqual(plain.weights.map((wanted) => expect.closeTo(wanted, 2)));
  });

  it.each([
    ["every goal is best met by it", [goal("B", "squaredDeviation", 0)]],
    ["only LET is to be low", [goal("B", "squaredDeviation", 0, 1, { quantity: "let" })]],
    ["the only goal that wants dose has no weight", [goal("T", "squaredDeviation", 1, 0), goal("T", "maxMean", 2)]],
  ])("ends at zero dose where %s", async (_, objectives) => {
    const { weights, objective, status } = await solve(lineScene(1), planWith({ objectives }), { method });
    expect([Math.max(...weights), objective.total, status]).toEqual([0, 0, "converged"]);
  });

  it("meets one-sided goals that leave room, and converges", async () => {
    const objectives = [goal("T", "squaredUnderdose", 1), goal("B", "squaredOverdose", 2)];
    const { objective, status } = await solve(lineScene(1), planWith({ objectives }), { method, iterations: 500 });
    expect(objective.total).toBeLessThan(1e-8);
    expect(status).toBe("converged");
  });

  it("starts from a warm start, and from zero weights as if from none", async () => {
    const [scene, plan] = [lineScene(5), planWith({ objectives: [...BASE, goalOn("bio", "maxMean")] })];
    const cold = await solve(scene, plan, { method });
    const warm = await solve(scene, plan, { method, iterations: 1, warmStart: cold.weights });
    expect(cold.history[0].total / cold.objective.total).toBeGreaterThan(1.01);
    expect(warm.objective.total / cold.objective.total).toBeLessThan(1.002);
    expect((await solve(scene, plan, { method, warmStart: cold.weights.map(() => 0) })).weights).toEqual(cold.weights);
  });

  it.each([1, 2, 3])("gives the same weights twice on %i threads, and frees its memory", async (threads) => {
    const run = () =>
      solve(lineScene(6, 70), planWith({ objectives: [...BASE, goalOn("let", "maxDvh")] }), { method, threads });
    expect((await run()).weights).toEqual((await run()).weights);
    expect(allocatedBytes()).toBe(0);
  });

  it.each([1, 2, 5, 20, 50])("ends %i iterations on the deliverable plan of the last", async (iterations) => {
    const plan = planWith({ objectives: BASE, minSpotWeight: 0.15 });
    const { history, objective } = await solve(lineScene(7, 40), plan, { method, iterations });
    expect(history.at(-1).relaxed).toBeUndefined();
    expect(history.at(-1).total / objective.total).toBeCloseTo(1, 4);
    if (method === "qn") expect(history.at(-1).total).toBe(Math.min(...history.map(({ total }) => total)));
  });

  it("hands over a plan when it is stopped at once or midway", async () => {
    const plan = planWith({ objectives: BASE, minSpotWeight: 0.15 });
    const controller = new AbortController();
    const onProgress = ({ iteration }) => iteration === 3 && controller.abort();
    const midway = await solve(lineScene(7), plan, { method, signal: controller.signal, onProgress });
    const atOnce = await solve(lineScene(7), plan, { method, timeLimitSeconds: 1e-12 });
    expect([midway.status, midway.history.length, atOnce.status]).toEqual(["cancelled", 3, "timeLimit"]);
    for (const { objective } of [midway, atOnce]) expect(objective.total).toBeLessThan(0.2);
  });

  it.each([
    [{ constraints: [{ structure: "O", type: "max", value: 1 }] }, "constraints"],
    [{ objectives: [{ ...BASE[0], robust: "expected" }] }, "robust objectives"],
    ...(method === "icr"
      ? [
          [{ objectives: [goalOn("dose", "squaredEud")] }, "squaredEud objectives"],
          [{ objectives: [goalOn("carabe", "maxMean")] }, "the quantity carabe"],
        ]
      : []),
  ])("names what it can't handle: %#", async (changes, feature) => {
    await expect(solve(lineScene(1), planWith(changes), { method })).rejects.toThrow(`can't handle ${feature}`);
  });
});

it("icr's fixed point has a higher F than qn's minimum, and less dose where LET is penalised", async () => {
  const plan = planWith({ objectives: [...BASE, goal("O", "squaredDeviation", 0, 0.01, { quantity: "let" })] });
  const icr = await solve(lineScene(1), plan, { method: "icr", iterations: 1000 });
  const qn = await solve(lineScene(1), plan, { method: "qn", iterations: 1000 });
  const meanDose = ({ metrics }) => metrics.structures.find(({ name }) => name === "O").dose.mean;
  expect(icr.objective.total).toBeGreaterThan(1.01 * qn.objective.total);
  expect(meanDose(icr)).toBeLessThan(meanDose(qn));
});

it("icr says so where it ends well above its own lowest F, and only there", async () => {
  const plan = planWith({ objectives: [...BASE, goal("O", "squaredDeviation", 0, 0.05, { quantity: "let" })] });
  const { weights } = await solve(lineScene(1), plan, { method: "qn", iterations: 1000 });
  const { notices, history } = await solve(lineScene(1), plan, { method: "icr", warmStart: weights });
  const ratio = history.at(-1).total / Math.min(...history.map(({ total }) => total));
  expect(ratio).toBeGreaterThan(1.1);
  expect(notices.join()).toContain(`icr ended at ${Number(ratio.toPrecision(3))} times its own lowest F`);
  const convex = await solve(lineScene(1), planWith({ objectives: BASE }), { method: "icr" });
  expect(convex.notices.join()).not.toContain("lowest F");
});
