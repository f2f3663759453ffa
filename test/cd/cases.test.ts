import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { type Case, optimize, readCase } from "../../src/node.js";
import { hasScipy, hasShared, PYTHON, sharedPath } from "../support/shared.js";

const readJson = (name) => JSON.parse(readFileSync(sharedPath(`cases/${name}.json`), "utf8"));
const RING_BIO_OF_ICR = { lung: 0.732, hn: 0.683, brain: 0.628, abdomen: 0.641 };

describe.skipIf(!hasShared || !hasScipy).each(Object.keys(RING_BIO_OF_ICR))(
  "cd on %s, by the float64 scorer,",
  (name) => {
    let patientCase: Case, folder: string;
    beforeAll(async () => {
      patientCase = await readCase(sharedPath(`cases/${name}.mat`));
      folder = mkdtempSync(join(tmpdir(), "letopt-"));
    });
    afterAll(() => {
      patientCase.dispose();
      rmSync(folder, { recursive: true });
    });

    async function solveAndScore(plan) {
      const result = await optimize(patientCase, plan);
      const paths = Object.entries({ plan, result }).map(([file, content]) => {
        writeFileSync(join(folder, file), JSON.stringify(content));
        return join(folder, file);
      });
      const scored = JSON.parse(
        execFileSync(PYTHON, ["-B", sharedPath("reference/score.py"), sharedPath(`cases/${name}.mat`), ...paths]),
      );
      const agree = (ours, theirs) => expect(Math.abs(ours - theirs)).toBeLessThanOrEqual(1e-3 * theirs);
      expect([result.status, scored.undeliverableSpots]).toEqual(["converged", 0]);
      agree(result.objective.total, scored.F);
      agree(result.objective.dose, scored.Fd);
      agree(result.objective.let, scored.FL);
      for (const { name: structure, dose, let: letValue, bio } of result.metrics.structures) {
        agree(dose.mean / plan.prescription.dose, scored.structures[structure].dose);
        agree(letValue.mean, scored.structures[structure].let);
        agree(bio.mean / plan.prescription.dose, scored.structures[structure].bio);
      }
      expect(Math.abs(result.metrics.conformity.dose - scored.CId)).toBeLessThan(0.01);
      expect(Math.abs(result.metrics.conformity.bio - scored.CIb)).toBeLessThan(0.01);
      return scored;
    }

    it.for([
      ["dose", 5, "dose", 1.007],
      ["let", 5, "let", 1.005],
      ["let", 100, "let-min100", 1.005],
      ["let", 300, "let-min300", 0.99],
    ])(
      "comes near the best F of the %s plan with the minimum weight %i",
      async ([kind, minSpotWeight, best, bound], { annotate }) => {
        const { F } = await solveAndScore({ ...readJson(`${name}.${kind}`), minSpotWeight });
        const overBest = F / readJson("best")[name][best];
        await annotate(`${name}: ${best} has ${overBest.toFixed(3)} times the best F`);
        expect(overBest).toBeLessThan(bound);
      },
    );

    it("spares the ring as well as ICR's fixed point does", async () => {
      const scored = await solveAndScore(readJson(`${name}.sparing`));
      expect(scored.D95).toBeCloseTo(1, 3);
      expect(scored.structures.CTV1cm.bio).toBeLessThanOrEqual(RING_BIO_OF_ICR[name]);
    });
  },
);

describe.skipIf(!hasShared)("cd on the hard plans", () => {
  const best = hasShared ? Object.entries(readJson("hard/best")) : [["each of them"]];
  it.for(best)("comes near the best F of %s", async ([file, { F, proven }], { annotate }) => {
    const name = file.replace(".json", "");
    const patientCase = await readCase(sharedPath(`cases/${name.split(".")[0]}.mat`));
    const warmStart = name === "lung.matrad" ? readJson("hard/lung.matrad.start") : undefined;
    const { status, objective, history } = await optimize(patientCase, readJson(`hard/${name}`), { warmStart });
    patientCase.dispose();
    await annotate(`${name} has ${(objective.total / F).toFixed(3)} times the best F`);
    expect(status).toBe("converged");
    expect(objective.total / F).toBeLessThan(proven ? 1.01 : 1.03);
    expect(history.every(({ total }) => total >= 0)).toBe(true);
  });
});

describe.skipIf(!hasShared)("cd ends near a long run's F with a stiff extra term:", () => {
  it.each([
    ["brain", { structure: "BODY", type: "squaredOverdose", value: 54, weight: 200 }],
    ["lung", { structure: "CTV1cm", type: "absoluteMean", value: 40, weight: 0.05 }],
  ])("%s with %o", async (name, objective) => {
    const patientCase = await readCase(sharedPath(`cases/${name}.mat`));
    const plan = readJson(`${name}.let`);
    plan.objectives.push(objective);
    const [quick, long] = [await optimize(patientCase, plan), await optimize(patientCase, plan, { iterations: 600 })];
    patientCase.dispose();
    expect(quick.objective.total / long.objective.total).toBeLessThan(1.01);
  });
});

describe.skipIf(!hasShared).each(["brain", "lung"])("a robust LET plan on the CT of %s", (name) => {
  it("covers the target in every scenario, and still lowers the ring's LET", async ({ annotate }) => {
    const patientCase = await readCase(sharedPath(`cases/${name}.mat`));
    const solve = async (kind, robust) => {
      const plan = { ...readJson(`${name}.${kind}`), robustness: { setupMm: 3, rangePercent: 3.5 } };
      for (const objective of plan.objectives) if (robust && objective.structure === "CTV") objective.robust = robust;
      const { metrics } = await optimize(patientCase, plan);
      const named = (structures, wanted) => structures.find((structure) => structure.name === wanted);
      expect(metrics.robustness.scenarios).toHaveLength(9);
      const { lowest, highest } = named(metrics.robustness.structures, "CTV").dose;
      const figures = {
        worstD95: lowest.d95 / plan.prescription.dose,
        worstD5: highest.d5 / plan.prescription.dose,
        ringLet: named(metrics.structures, "CTV1cm").let.mean,
        worstRingLet: named(metrics.robustness.structures, "CTV1cm").let.highest.mean,
      };
      const words = Object.entries(figures).map(([figure, value]) => `${figure} ${value.toFixed(3)}`);
      await annotate(`${name}: ${kind} plan, ${robust ?? "not robust"}: ${words.join(", ")}`);
      return figures;
    };
    const [nominal, expected, robust, doseOnly] = [
      await solve("let"),
      await solve("let", "expected"),
      await solve("let", "worstCase"),
      await solve("dose", "worstCase"),
    ];
    patientCase.dispose();
    expect(robust.worstD95).toBeGreaterThanOrEqual(0.95);
    expect(expected.worstD95).toBeGreaterThan(nominal.worstD95);
    expect(robust.worstD95).toBeGreaterThan(nominal.worstD95);
    expect(doseOnly.worstD5).toBeLessThan(1.05);
    expect(robust.ringLet).toBeLessThan(doseOnly.ringLet);
  }, 300_000);
});
