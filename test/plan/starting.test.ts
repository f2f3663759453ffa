import { describe, expect, it } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { regularGrid } from "../../src/case/grid.js";
import { formatPlan } from "../../src/plan/format.js";
import { parsePlan } from "../../src/plan/parse.js";
import { draftPlan, startingPlan } from "../../src/problem/starting.js";
import { storedPlan } from "../../src/problem/stored.js";

const structure = (name, role, from, to) => ({
  name,
  role,
  voxels: Int32Array.from({ length: to - from }, (_, i) => from + i),
});
const [CTV, PTV, OUTLINE, CORD] = [
  structure("CTV", "target", 10, 20),
  structure("PTV", "target", 8, 22),
  structure("Outline", "oar", 0, 60),
  structure("Cord", "oar", 30, 50),
];
const grid = regularGrid([4, 4, 4], [0, 0, 0], [5, 5, 5]);
const caseWith = (patient, influence) =>
  makeCase({ modality: "protons", grid, structures: [CTV, OUTLINE, CORD], notices: [], ...patient }, influence);
const goals = (plan) =>
  plan.objectives.map((each) => [each.structure, each.quantity, each.type, each.value, each.weight]);

const OWN = {
  prescription: { target: "CTV", dose: 50, fractions: 25 },
  objectives: [
    { structure: "CTV", type: "squaredDeviation", value: 50, weight: 3200 },
    { structure: "Cord", type: "squaredOverdose", value: 20, weight: 9000 },
  ],
};

describe("startingPlan", () => {
  it("is the paper's plan for an input with no objectives", () => {
    const plan = startingPlan(caseWith({}));
    expect(plan).toMatchObject({ prescription: { target: "CTV", dose: 60, fractions: 30 }, body: "Outline" });
    expect(plan.minSpotWeight).toBe(5);
    expect(plan.beams.map(({ gantry }) => gantry)).toEqual([0, 120, 240]);
    expect(plan.rings).toEqual([{ name: "CTV1cm", around: "CTV", mm: 10 }]);
    expect(goals(plan)).toEqual([
      ["CTV", "dose", "squaredDeviation", 60, 1],
      ["CTV", "dose", "minDvh", 60, 5],
      ["CTV", "dose", "maxDvh", 66, 2],
      ["Outline", "dose", "squaredDeviation", 0, 0.1],
      ["CTV1cm", "dose", "squaredDeviation", 0, 0.002],
      ["CTV1cm", "let", "squaredDeviation", 0, 0.001],
      ["Outline", "dose", "squaredOverdose", 63, 18],
    ]);
  });

  it("takes the dose and fractions from the options, and else from the input", () => {
    expect(startingPlan(caseWith({ fractions: 33 })).prescription).toMatchObject({ dose: 66, fractions: 33 });
    const plan = startingPlan(caseWith({ fractions: 33 }), { dose: 40, fractions: 5 });
    expect(plan.prescription).toMatchObject({ dose: 40, fractions: 5 });
    expect(plan.objectives.slice(0, 3).map(({ value }) => value)).toEqual([40, 40, 44]);
    expect(() => startingPlan(caseWith({ storedPlan: OWN }), { dose: 40 })).toThrow(/own objectives set the dose/);
  });

  it("keeps the input's own objectives, and scales the ring's terms to the target's weight", () => {
    expect(goals(startingPlan(caseWith({ storedPlan: OWN })))).toEqual([
      ["CTV", "dose", "squaredDeviation", 50, 3200],
      ["Cord", "dose", "squaredOverdose", 20, 9000],
      ["CTV1cm", "dose", "squaredDeviation", 0, 6.4],
      ["CTV1cm", "let", "squaredDeviation", 0, 3.2],
      ["Outline", "dose", "squaredOverdose", 52.5, 58000],
    ]);
  });

  it("takes a clinician's proton dose as Gy(RBE) and says so, but keeps the RBE of an input's own prescription", () => {
    const { plan, notices } = draftPlan(caseWith({}));
    expect([plan.rbe, notices.join()]).toEqual([1.1, expect.stringContaining("constant RBE of 1.1")]);
    expect(startingPlan(caseWith({ modality: "photons" })).rbe).toBe(1);
    expect(startingPlan(caseWith({ storedPlan: { prescription: OWN.prescription, rbe: 1 } })).rbe).toBe(1);
    expect(startingPlan(caseWith({ storedPlan: OWN })).rbe).toBe(1);
  });

  it("writes numbers without binary noise", () => {
    const objectives = [{ ...OWN.objectives[0], weight: 3595.519999999999 }];
    expect(startingPlan(caseWith({ storedPlan: { ...OWN, objectives } })).objectives[0].weight).toBe(3595.52);
  });

  it("adds nothing to a plan that has LET terms", () => {
    const plan = startingPlan(caseWith({}));
    expect(startingPlan(caseWith({ storedPlan: plan }))).toEqual(plan);
  });

  it("adds no beams to an input with spots or matrices, and no LET terms without LET", () => {
    expect(startingPlan(caseWith({ beams: [] })).beams).toBeUndefined();
    const { plan, notices } = draftPlan(caseWith({}, { nominal: {}, minSpotWeights: [2] }));
    expect([plan.beams, plan.minSpotWeight, plan.rings]).toEqual([undefined, undefined, []]);
    expect(notices.join()).toMatch(/no LET matrix/);
    expect(startingPlan(caseWith({ modality: "photons" })).rings).toEqual([]);
  });

  it("lists the choices where the target is unclear, and takes one", () => {
    const two = caseWith({ structures: [CTV, PTV, CORD] });
    expect(() => startingPlan(two)).toThrow("The input has several targets. Choose one with --target: CTV, PTV.");
    expect(() => startingPlan(caseWith({ structures: [OUTLINE, CORD] }))).toThrow(/no structure.*Outline, Cord/);
    expect(() => startingPlan(two, { target: "PTB" })).toThrow(/Did you mean "PTV"/);
    expect(startingPlan(two, { target: "ptv" }).prescription.target).toBe("PTV");
  });

  it("takes no organ for the body", () => {
    expect(startingPlan(caseWith({ structures: [CTV, CORD] })).body).toBeUndefined();
  });

  it("names the ring so that it hides no structure", () => {
    const structures = [CTV, structure("ctv1CM", "oar", 0, 3)];
    expect(startingPlan(caseWith({ structures })).rings[0].name).toBe("CTV1cm ring");
  });

  it("says when the input's own objectives are left out", () => {
    const patientCase = caseWith({ storedPlanFault: "cst{2,6} has an unknown class." });
    expect(draftPlan(patientCase).notices.join()).toMatch(/left out. cst\{2,6\}/);
    expect(() => storedPlan(patientCase)).toThrow(/unknown class.*letopt init/);
    expect(() => storedPlan(caseWith({}))).toThrow(/no objectives of its own/);
  });
});

it("formatPlan writes strict JSON that reads back the same", () => {
  const constraints = [{ structure: 'a "b",\n c', type: "maxEud", value: 9, exponent: 4, robust: "worstCase" }];
  const plan = parsePlan(JSON.stringify({ ...startingPlan(caseWith({})), constraints }));
  expect(JSON.parse(formatPlan(plan, "x.json")).$schema).toBe("x.json");
  expect(parsePlan(formatPlan(plan))).toEqual(plan);
});
