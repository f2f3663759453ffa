import { computeDose } from "../../src/dose/influence.js";
import "../../src/node/threads.js";
import { describe, expect, it } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { createPhantom } from "../../src/phantoms/index.js";
import { withoutLet } from "../../src/plan/variants.js";
import { storedPlan } from "../../src/problem/stored.js";
import { optimize } from "../../src/tasks/optimize.js";

describe("a phantom", () => {
  it.each([
    ["lung", 60, 30, [0, 120, 240], ["Lungs", "Heart"]],
    ["hn", 69.96, 33, [45, 135, 225, 315], ["LeftParotid", "RightParotid", "SpinalCord"]],
    ["brain", 60, 30, [45, 135, 225, 315], ["BrainStem"]],
    ["abdomen", 55, 25, [0, 120, 240], ["Bowel"]],
  ])(
    "of the %s has the paper's plan, which covers the target and lowers the ring's LET",
    async (name, dose, fractions, angles, organs) => {
      const patientCase = await createPhantom(name);
      const plan = storedPlan(patientCase);
      expect(plan.prescription).toEqual({ target: "CTV", dose, fractions });
      expect(plan.beams.map(({ gantry }) => gantry)).toEqual(angles);
      // The paper judges its plans at the voxels that they are solved on.
      const withMatrices = await computeDose(patientCase, plan);
      const bare = { ...plan, beams: undefined, doseGrid: undefined, spotSpacing: undefined };
      const results = [await optimize(withMatrices, withoutLet(bare)), await optimize(withMatrices, bare)];
      for (const each of [patientCase, withMatrices]) each.dispose();
      const [plain, withLet] = results.map(({ metrics }) =>
        Object.fromEntries(metrics.structures.map((each) => [each.name, each])),
      );
      for (const organ of organs) expect(withLet[organ].volumeCm3).toBeGreaterThan(5);
      for (const { CTV } of [plain, withLet]) {
        expect(CTV.dose.d95).toBeGreaterThan(0.95 * dose);
        expect(CTV.dose.d2).toBeLessThan(1.08 * dose);
      }
      expect(withLet.CTV1cm.let.mean).toBeLessThan(0.8 * plain.CTV1cm.let.mean);
      expect(results[1].notices).toEqual([expect.stringMatching(/pencil beam's/), expect.stringMatching(/CT's grid/)]);
    },
  );

  it("is the same anatomy at the paper's resolution", async () => {
    const [demo, paper] = [await createPhantom("brain"), await createPhantom("brain", { resolution: "paper" })];
    expect(contentsOf(paper).patient.source).toEqual(contentsOf(demo).patient.source);
    expect(storedPlan(paper)).toMatchObject({ doseGrid: 3, spotSpacing: 5 });
  });

  it("that does not exist is refused with the choices", async () => {
    await expect(createPhantom("liver")).rejects.toThrow(/lung, hn, brain, abdomen/);
    await expect(createPhantom("lung", { resolution: "fine" })).rejects.toThrow(/"demo" or "paper"/);
  });
});
