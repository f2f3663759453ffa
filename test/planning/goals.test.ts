import { afterAll, expect, test } from "vitest";
import { createCase, evaluate, optimize, parsePlan, planFromGoals, reportFiles } from "../../src/index.js";
import { formatPlan } from "../../src/plan/format.js";
import { ball } from "../dose/support.js";
import { range, sparse } from "../evaluate/scene.js";
import { goals, inStructure, missed, PRESCRIBED, scene, withMatrices } from "./support.js";

const QUICK = { ...PRESCRIBED, tradeOff: false };
const patientCase = await withMatrices(scene({ Boost: ball([5, 0, 0], 6) }));
afterAll(() => patientCase.dispose());

test("the default goals are met, and LET × dose falls while the dose outside is held", async () => {
  const shares = [];
  const onProgress = ({ share }) => shares.push(share);
  const { before, result, plans, recommended } = await planFromGoals(patientCase, {}, { ...PRESCRIBED, onProgress });
  expect(result.clinicalGoals.map(({ goal }) => goal)).toEqual([
    "D95% >= 100%",
    "D98% >= 95%",
    "D2% <= 107%",
    "Dmax <= 110%",
  ]);
  expect([missed(before), missed(result)]).toEqual([[], []]);
  expect(plans[recommended].result).toBe(result);
  expect(result.weights.filter((weight) => weight > 0 && weight < 5)).toEqual([]);
  const rings = plans.map((plan) => inStructure(plan.result, "CTV1cm"));
  expect(rings[1].letDose.mean).toBeLessThan(0.95 * rings[0].letDose.mean);
  expect(rings[1].dose.mean).toBeLessThan(1.002 * rings[0].dose.mean);
  expect(inStructure(result, "BODY").dose.mean).toBeLessThan(1.025 * inStructure(before, "BODY").dose.mean);

  const [letDoses, hottest] = [
    rings.map(({ letDose }) => letDose.mean),
    plans.map((plan) => inStructure(plan.result, "CTV").dose.d2),
  ];
  expect(letDoses).toEqual(letDoses.toSorted((a, b) => b - a));
  expect(hottest[3]).toBeGreaterThan(hottest[1]);
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(shares.at(-1)).toBeLessThanOrEqual(1);
  const [{ text }] = await reportFiles(patientCase, plans, { layout: "planning", threads: 1 });
  expect(text).toMatch(/Clinical goals[\s\S]*Before LET[\s\S]*The price of going further[\s\S]*Further 2/);

  const written = parsePlan(formatPlan(result.plan));
  expect(written.constraints.map(({ value }) => value)).toEqual([60, 57, 64.2, 66]);
  const scored = await evaluate(patientCase, written, result, { threads: 1 });
  expect([scored.status, scored.clinicalGoals]).toEqual(["evaluated", result.clinicalGoals]);
  const again = await optimize(patientCase, written, { threads: 1 });
  expect(again.status).toBe("converged");
  expect(inStructure(again, "CTV1cm").letDose.mean / letDoses[1]).toBeCloseTo(1, 1);
});

test("an organ's goal above the coverage is met, and the rest of the target stays covered", async () => {
  const { result } = await planFromGoals(patientCase, goals("Organ,Dmax <= 40 Gy,1"), QUICK);
  expect(missed(result)).toEqual(["CTV D95% >= 100%", "CTV D98% >= 95%"]);
  expect(inStructure(result, "Organ").dose.max).toBeGreaterThan(39);
  expect(inStructure(result, "CTV").dose.d50).toBeGreaterThan(60);
});

test("a goal that cannot be met costs no higher one, and no lower one that has room", async () => {
  const given = goals("Organ,Dmax <= 40 Gy,2", "BODY,V10Gy <= 25%,3", "Organ,LETmean <= 4 keV/um above 20 Gy,3");
  const { before, result } = await planFromGoals(patientCase, given, QUICK);
  expect([missed(before), missed(result)]).toEqual([["Organ Dmax <= 40 Gy"], ["Organ Dmax <= 40 Gy"]]);
  expect(inStructure(result, "CTV").dose.min).toBeGreaterThan(48);
});

test("each of several targets gets its own dose", async () => {
  const given = { ...goals("Boost,D95% >= 66 Gy,1", "CTV,D95% >= 54 Gy,1") };
  const { result } = await planFromGoals(patientCase, given, { threads: 1, tradeOff: false });
  expect(result.plan.prescription).toEqual({ target: "Boost", dose: 66, fractions: 33 });
  expect(missed(result)).toEqual([]);
  expect(inStructure(result, "CTV").dose.d50).toBeLessThan(60);
});

test("an abort keeps the plans that are finished, and rejects before there is one", async () => {
  const stoppedAt = (words) => {
    const stopper = new AbortController();
    const onProgress = ({ stage }) => stage.startsWith(words) && stopper.abort(new Error("stop"));
    return planFromGoals(patientCase, {}, { ...PRESCRIBED, signal: stopper.signal, onProgress });
  };
  await expect(stoppedAt("Meeting")).rejects.toThrow("stop");
  const { plans, result } = await stoppedAt("Lowering");
  expect([plans.length, result.status, missed(result)]).toEqual([1, "cancelled", []]);
});

test("matrices without LET or a grid get the first stage alone, and a notice", async () => {
  const columns = range(12).map((spot) => range(30).map((voxel) => 0.01 * Math.exp(-((voxel - 9 - spot) ** 2) / 4)));
  const structures = [
    { name: "CTV", voxels: range(8).map((i) => 11 + i) },
    { name: "BODY", voxels: range(30) },
  ];
  const arrays = await createCase({ dose: sparse(columns), structures });
  const { plans, result } = await planFromGoals(arrays, {}, PRESCRIBED);
  expect([plans.length, missed(result)]).toEqual([1, []]);
  expect(result.notices.join()).toContain("no LET stage: the input has no LET matrix");
});
