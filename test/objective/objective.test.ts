import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evaluate } from "../../src/node.js";
import { Cost } from "../../src/objective/cost.js";
import { courseScaleOf } from "../../src/objective/doses.js";
import { Layout, segmentOf } from "../../src/objective/layout.js";
import { Model } from "../../src/objective/model.js";
import { OBJECTIVE_TYPES, QUANTITIES } from "../../src/plan/plan.js";
import { withProblem } from "../../src/problem/prepare.js";
import { Arena } from "../../src/wasm/arena.js";
import { seeded } from "../support/random.js";
import { goal, lineToy, plainF, planOf, range, withToy } from "./plain.js";

const COURSE = {
  prescription: { target: "T", dose: 60, fractions: 30 },
  rbe: 1.1,
  letRbeSlope: 0.05,
  alphaBeta: { T: 10 },
};

function objectiveOf(structure, type, quantity, robust, random) {
  const typical = { let: 4, letDose: 200 }[quantity] ?? 60;
  return goal(structure, type, typical * (0.2 + random()), {
    quantity,
    weight: 0.1 + random(),
    ...(robust && { robust }),
    ...(type.endsWith("Dvh") && { volume: [0, 30, 50, 95, 100][Math.floor(5 * random())] }),
    ...(type.endsWith("Eud") && { exponent: structure === "T" && random() < 0.5 ? -6 : 1 + 7 * random() }),
  });
}

/** ∂F/∂x, by the route that the solvers take. */
function gradientOf(patientCase, plan, x) {
  return withProblem(patientCase, plan, { threads: 1 }, async (problem) => {
    const arena = new Arena();
    const layout = new Layout(arena, problem, problem.plan.objectives);
    const [model, gradient, scale] = [new Model(arena, layout), arena.floats(x.length), courseScaleOf(problem)];
    const field = { dose: arena.floats(layout.length), letDose: arena.floats(layout.length) };
    const eachScenario = async (use) => {
      for (const [index, segment] of layout.segments.entries()) {
        if (index === 0) use(problem.influence.nominal, segment);
        else await problem.influence.scenarios[index - 1].withMatrices({}, (matrices) => use(matrices, segment));
      }
    };
    await eachScenario((matrices, segment) => {
      for (const part of ["dose", "letDose"])
        matrices[part].forward(segment.rows, arena.floats(x), scale, segmentOf(field[part], segment));
    });
    new Cost(arena, problem, problem.plan.objectives, layout).evaluate(field, {}, model);
    await eachScenario(({ dose, letDose }, segment) => {
      dose.addAdjoint(segment.rows, segmentOf(model.slopeD, segment), scale, gradient);
      if (layout.usesLet) letDose.addAdjoint(segment.rows, segmentOf(model.slopeE, segment), scale, gradient);
    });
    const found = [...gradient.view];
    arena.free();
    return found;
  });
}

describe("F", () => {
  it("is that of plain arithmetic, for any type, quantity, scenario rule and size", async () => {
    const goals = fc.tuple(
      fc.constantFrom("T", "O", "B"),
      fc.constantFrom(...OBJECTIVE_TYPES),
      fc.constantFrom(...QUANTITIES),
      fc.constantFrom(undefined, "expected", "worstCase"),
    );
    const property = async (chosen, voxels, dark, seed) => {
      const random = seeded(seed);
      const toy = lineToy(random, { voxels, dark, spots: 7, scenarios: 3 });
      const plan = planOf(
        chosen.map((choice) => objectiveOf(...choice, random)),
        COURSE,
      );
      const x = range(7).map((j) => (j > 1 && random() < 0.2 ? 0 : 0.1 + random()));
      const { objective } = await withToy(toy, (patientCase) => evaluate(patientCase, plan, x));
      plan.objectives.forEach((one, index) => {
        const wanted = plainF(toy, { ...plan, objectives: [one] }, x);
        expect(Math.abs(objective.terms[index] - wanted)).toBeLessThan(1e-3 * wanted + 2e-5);
      });
      const onDose = objective.terms.filter((_, index) => plan.objectives[index].quantity === "dose");
      expect(objective.dose).toBeCloseTo(
        onDose.reduce((sum, term) => sum + term, 0),
        9,
      );
      expect(objective.total).toBe(objective.dose + objective.let);
    };
    const sizes = [fc.integer({ min: 9, max: 70 }), fc.integer({ min: 0, max: 30 })];
    await fc.assert(
      fc.asyncProperty(fc.array(goals, { minLength: 1, maxLength: 4 }), ...sizes, fc.nat(1e6), property),
      { seed: 2, numRuns: 400 },
    );
  });

  it.each(QUANTITIES)("is that of zero values, and has a finite slope, for %s at zero dose", async (quantity) => {
    const random = seeded(3);
    const toy = lineToy(random, { dark: 11 });
    const plan = planOf(
      OBJECTIVE_TYPES.map((type) => objectiveOf("B", type, quantity, undefined, random)),
      COURSE,
    );
    const x = range(10).fill(0);
    await withToy(toy, async (patientCase) => {
      expect((await evaluate(patientCase, plan, x)).objective.total / plainF(toy, plan, x)).toBeCloseTo(1, 5);
      expect((await gradientOf(patientCase, plan, x)).every(Number.isFinite)).toBe(true);
    });
  });

  it("counts each of many equal voxels once at a DVH rank", async () => {
    const toy = { scenarios: [{ A: range(20).map(() => [1]) }], structures: { T: range(20) } };
    const plan = planOf([goal("T", "maxDvh", 1, { volume: 30 }), goal("T", "minDvh", 3, { volume: 30 })]);
    const { objective } = await withToy(toy, (patientCase) => evaluate(patientCase, plan, [2]));
    expect(objective.terms).toEqual([15 / 20, 6 / 20].map((share) => expect.closeTo(share, 6)));
  });
});

describe.each(QUANTITIES)("the gradient for %s", (quantity) => {
  it.each([undefined, "expected", "worstCase"])(
    "matches finite differences for every type, with robust %s",
    async (robust) => {
      const random = seeded(5);
      const toy = lineToy(random, { voxels: 37, dark: 12, scenarios: 3 });
      const x = range(10).map(() => 0.2 + random());
      await withToy(toy, async (patientCase) => {
        let tested = 0;
        for (const [type, structure] of OBJECTIVE_TYPES.flatMap((type) => [
          [type, "T"],
          [type, "B"],
        ])) {
          const plan = planOf([objectiveOf(structure, type, quantity, robust, random)], COURSE);
          const moved = (j, step) => plainF(toy, plan, x.with(j, x[j] + step));
          const wanted = x.map((_, j) => (moved(j, 1e-6) - moved(j, -1e-6)) / 2e-6);
          const found = await gradientOf(patientCase, plan, x);
          const error = Math.hypot(...found.map((slope, j) => slope - wanted[j]));
          expect(error, `${type} on ${structure}`).toBeLessThanOrEqual(3e-3 * Math.hypot(...wanted) + 1e-7);
          if (Math.hypot(...wanted) > 1e-4) tested++;
        }
        expect(tested).toBeGreaterThan(OBJECTIVE_TYPES.length);
      });
    },
  );
});

it.each(["squaredDeviation", "squaredOverdose", "maxMean"])(
  "the gradient of %s on LET above a dose matches finite differences",
  async (type) => {
    const random = seeded(5);
    const toy = lineToy(random, { voxels: 37, dark: 12, scenarios: 1 });
    const x = range(10).map(() => 0.2 + random());
    await withToy(toy, async (patientCase) => {
      const scored = (objectives, weights) =>
        evaluate(patientCase, planOf(objectives, COURSE), weights, { threads: 1 });
      // The median voxel is halfway through its fading.
      const { d50 } = (await scored([], x)).metrics.structures.find(({ name }) => name === "B").dose;
      const objectives = [goal("B", type, 1, { quantity: "let", aboveDose: d50 / 0.95 })];
      const moved = async (j, step) => (await scored(objectives, x.with(j, x[j] + step))).objective.total;
      const wanted = await Promise.all(
        x.map(async (_, j) => ((await moved(j, 2e-3)) - (await moved(j, -2e-3))) / 4e-3),
      );
      const found = await gradientOf(patientCase, planOf(objectives, COURSE), x);
      expect(Math.hypot(...found.map((slope, j) => slope - wanted[j]))).toBeLessThan(0.01 * Math.hypot(...wanted));
    });
  },
);

describe("the RBE models", () => {
  // Worked with bc from RBE = (√(r² + 4·r·RBEmax·D + 4·RBEmin²·D²) − r) / 2D, for D in Gy, L in keV/µm and r = α/β.
  it.each([
    ["mcnamara", 2, 2.5, 2, 1.193634],
    ["wedenberg", 2, 2.5, 2, 1.171077],
    ["carabe", 2, 2.5, 2, 1.185965],
    ["mcnamara", 2, 10, 10, 1.233834],
    ["wedenberg", 2, 10, 10, 1.297368],
    ["carabe", 2, 10, 10, 1.209004],
    ["mcnamara", 0.25, 8, 3, 1.770372],
    ["wedenberg", 0.25, 8, 3, 1.930195],
    ["carabe", 0.25, 8, 3, 1.786928],
  ])("give %s at D = %d, L = %d and α/β = %d an RBE of %d", async (model, gray, letValue, alphaBeta, rbe) => {
    const toy = { scenarios: [{ A: [[gray]], C: [[gray * letValue]] }], structures: { T: [0] } };
    const plan = planOf([goal("T", "squaredDeviation", 0, { quantity: model })], {
      ...COURSE,
      alphaBeta: { T: alphaBeta },
    });
    const { metrics, objective } = await withToy(toy, (patientCase) => evaluate(patientCase, plan, [1]));
    expect(metrics.structures[0][model].mean / (30 * gray)).toBeCloseTo(rbe, 4);
    expect((Math.sqrt(objective.total) * 60) / (30 * gray)).toBeCloseTo(rbe, 4);
  });
});
