import { afterAll, describe, expect, it } from "vitest";
import { createCase, evaluate, parseGoals, withGoals } from "../../src/node.js";
import { range, sparse } from "../evaluate/scene.js";

// 100 voxels of 0.5 cm³. In one fraction, voxel i gets i Gy, at a LET of 10 − i/10 keV/µm.
const DOSES = range(100);
const ARRAYS = {
  dose: sparse([DOSES]),
  letDose: sparse([DOSES.map((dose) => dose * (10 - dose / 10))]),
  structures: [
    { name: "All", voxels: DOSES },
    { name: "Hot", voxels: DOSES.slice(80) },
    { name: "Low", voxels: DOSES.slice(40, 60) },
    { name: "Undrawn", voxels: [] },
  ],
  grid: { counts: [100, 1, 1], spacingMm: [5, 10, 10], order: "xyz" },
};
const PLAN = {
  prescription: { target: "Hot", dose: 80, fractions: 1 },
  targets: [{ structure: "Low", dose: 40 }],
  objectives: [],
};

const ramp = await createCase(ARRAYS);
afterAll(() => ramp.dispose());
const scored = (changes, patientCase = ramp) => evaluate(patientCase, { ...PLAN, ...changes }, [1], { threads: 1 });

describe("clinical goals", () => {
  it.each([
    ["All", "D95% >= 5 Gy", 5, true],
    ["All", "D95% > 5 Gy", 5, false],
    ["All", "D1.2cc < 9800 cGy", 9700, true],
    ["All", "D1cc < 98 Gy", 98, false],
    ["All", "DC10% < 10 Gy", 9, true],
    ["All", "V20Gy <= 30%", 80, false],
    ["All", "V100% <= 10 cc", 10, true],
    ["All", "CV20Gy >= 10 cc", 10, true],
    ["All", "Dmean < 50 Gy", 49.5, true],
    ["All", "Dmin > 1 Gy", 0, false],
    ["Hot", "Dmax <= 110%", 123.75, false],
    ["Low", "Dmin >= 100%", 100, true],
    ["Hot", "BioDmin > 86 Gy", 80 * 1.08, true],
    ["All", "LETmax <= 5 keV/µm above 50 Gy", 5, true],
    ["All", "LETmean < 2 above 50 Gy", 2.55, false],
    ["All", "LET V4 < 20% above 50 Gy", 11, true],
    ["Low", "LETmax < 1 above 70 Gy", 0, true],
    ["All", "LETxDmax < 200", 250, false],
  ])("%s, %s: %d", async (structure, goal, achieved, met) => {
    const [outcome] = (await scored({ clinicalGoals: [{ structure, goal }] })).clinicalGoals;
    expect(outcome).toMatchObject({ structure, goal, priority: 1, met });
    expect(outcome.achieved).toBeCloseTo(achieved, 2);
  });

  it("count the plan's RBE in doses and in thresholds", async () => {
    const clinicalGoals = ["Dmax < 1 Gy", "LETmax < 1 above 55 Gy"].map((goal) => ({ structure: "All", goal }));
    const result = await scored({ rbe: 1.1, clinicalGoals });
    expect(result.clinicalGoals.map(({ achieved }) => achieved)).toEqual([expect.closeTo(108.9), expect.closeTo(5)]);
  });

  it("warn of a second target's percentages that are of the first's dose", async () => {
    const clinicalGoals = [{ structure: "Low", goal: "D95% > 95%" }];
    expect((await scored({ clinicalGoals, targets: [] })).notices.join()).toContain("100% is Hot's 80 Gy");
    expect((await scored({ clinicalGoals })).notices.join()).not.toContain("100% is");
  });

  it.each([
    ["Hto,Dmax < 1 Gy", {}, /^g.csv, line 3: the structure names "Hto".* Did you mean "Hot"/],
    ["Undrawn,Dmax < 1 Gy", {}, /^g.csv, line 3: .* is empty/],
    ["Hot,,60", {}, /^g.csv, line 3: the prescription is 60 Gy, but "Hot" is already prescribed 80 Gy/],
    ["New,Dmax < 1 Gy,,Hot - Lwo", {}, /^g.csv, line 3: the definition names "Lwo"/],
    ["New,Dmax < 1 Gy,,Hot & Low", {}, /^g.csv, line 3: .*"Hot & Low" leaves no voxel/],
    ["Hot,LETmax < 1", { letDose: undefined }, /^g.csv, line 3: .* no LET matrix/],
    ["Hot,D1cc < 1 Gy", { grid: undefined }, /^g.csv, line 3: .* needs a grid/],
    ["New,Dmax < 1 Gy,,Hot + 5 mm", { grid: undefined }, /^g.csv, line 3: the definition needs a grid/],
  ])("give the file's line for %s", async (row, changes, message) => {
    const goals = parseGoals(`structure,goal,prescription,definition\nAll,Dmax < 1 Gy\n${row}`, "g.csv");
    const patientCase = await createCase({ ...ARRAYS, ...changes });
    await expect(scored(withGoals(PLAN, goals), patientCase)).rejects.toThrow(message);
    patientCase.dispose();
  });
});

it("results have statistics of LET × dose", async () => {
  const { letDose } = (await scored({ rbe: 1.1 })).metrics.structures[0];
  expect([letDose.mean, letDose.max]).toEqual([expect.closeTo(495 - 328.35), expect.closeTo(250)]);
});

describe("terms", () => {
  const term = { structure: "All", weight: 1 };

  it("take a volume in cm³ as that share of the structure", async () => {
    const dvh = { ...term, type: "maxDvh", value: 50 };
    const { objective, constraints } = await scored({
      objectives: [
        { ...dvh, volumeCm3: 10 },
        { ...dvh, volume: 20 },
      ],
      constraints: [{ structure: "All", type: "minDvh", value: 50, volumeCm3: 1.2 }],
    });
    expect(objective.terms[0]).toBe(objective.terms[1]);
    expect(constraints[0].achieved).toBeCloseTo(97);
  });

  it("on LET count in full above their dose, and not at all 10% below it", async () => {
    const gate = (dose) => Math.min(Math.max((dose - 45) / 5, 0), 1);
    const voxels = DOSES.map((dose) => ({ s: gate(dose) ** 2 * (3 - 2 * gate(dose)), L: 10 - dose / 10 }));
    const mean = (of) => voxels.reduce((sum, voxel) => sum + of(voxel), 0) / 100;
    const gated = { ...term, quantity: "let", aboveDose: 50, value: 2 };
    const types = ["squaredDeviation", "squaredOverdose", "maxMean"];
    const { terms } = (await scored({ objectives: types.map((type) => ({ ...gated, type })) })).objective;
    expect(terms[0]).toBeCloseTo(
      mean(({ s, L }) => (s * (L - 2)) ** 2),
      4,
    );
    expect(terms[1]).toBeCloseTo(
      mean(({ s, L }) => Math.max(s * L - 2, 0) ** 2),
      4,
    );
    expect(terms[2]).toBeCloseTo((mean(({ s, L }) => s * L) / mean(({ s }) => s) - 2) ** 2, 4);
  });

  it.each([
    [{ type: "maxDvh", volume: 2, volumeCm3: 1 }, "Keep one of them"],
    [{ type: "maxMean", volumeCm3: 1 }, "does not apply to maxMean"],
    [{ type: "maxMean", aboveDose: 10 }, "only to the quantity let"],
    [{ type: "squaredUnderdose", quantity: "let", aboveDose: 10 }, "does not apply to squaredUnderdose"],
  ])("refuse %j", (objective, cause) =>
    expect(scored({ objectives: [{ ...term, value: 1, ...objective }] })).rejects.toThrow(cause),
  );
});
