import { expect, test } from "vitest";
import { computeVolumes, createPhantom, evaluate, planFromGoals } from "../../src/index.js";
import { ball } from "../dose/support.js";
import { BEAMS, goals, inStructure, missed, PRESCRIBED, scene } from "./support.js";

const QUICK = { ...PRESCRIBED, tradeOff: false };
const SETTINGS = { beams: BEAMS, spotSpacing: 6 };
const small = () => scene({ CTV: ball([0, 0, 0], 10) }, { voxelMm: [1.5, 1.5, 3] });
const bare = ({ plan }, changes) => ({ ...plan, objectives: [], constraints: [], ...changes });

test("a pencil-beam plan keeps its coverage and its maximum on a grid that it has not seen", async () => {
  const patientCase = small();
  const { result } = await planFromGoals(patientCase, SETTINGS, { ...QUICK, engine: "pencil" });
  expect([missed(result), result.engine.doseGrid, result.metrics.sampledAt]).toEqual([[], 2, "drawn"]);
  const other = await evaluate(patientCase, bare(result, { doseGrid: 1.3 }), result, {
    threads: 1,
  });
  expect(inStructure(other, "CTV").dose.d95).toBeGreaterThan(0.985 * 60);
  expect(other.metrics.maximum.percent).toBeLessThan(113);
});

test("a robust plan covers the target in its worst scenario", async () => {
  const { result } = await planFromGoals(small(), SETTINGS, { ...QUICK, engine: "pencil", robust: true });
  const { scenarios, structures } = result.metrics.robustness;
  expect([scenarios.length, missed(result)]).toEqual([9, []]);
  expect(structures.find(({ name }) => name === "CTV").dose.lowest.d95).toBeGreaterThan(0.95 * 60);
});

test("Monte Carlo is the default, and its plan holds under another seed", async () => {
  const patientCase = small();
  const { result } = await planFromGoals(patientCase, SETTINGS, { ...QUICK, histories: 1_000_000 });
  expect(result.engine).toMatchObject({ name: "montecarlo", histories: 1_000_000, doseGrid: 2 });
  const other = await evaluate(patientCase, bare(result), result, { threads: 1, seed: 99 });
  expect(other.clinicalGoals).not.toEqual(result.clinicalGoals);
  for (const { goal, achieved, limit } of other.clinicalGoals) {
    expect(goal.includes("<") ? achieved - limit : limit - achieved, goal).toBeLessThan(1.5);
  }
});

test("by Monte Carlo, a target in lung meets every goal in a run that the solver has not seen", async () => {
  const { result, before } = await planFromGoals(await createPhantom("lung"), {}, { tradeOff: false, threads: 2 });
  expect(missed(result)).toEqual([]);
  expect(result.physics.uncertaintyPercent).toBeLessThan(1.1);
  const [from, to] = [before, result].map((each) => inStructure(each, "CTV1cm"));
  expect(to.letDose.mean).toBeLessThan(0.9 * from.letDose.mean);
  expect(to.dose.mean).toBeLessThan(1.02 * from.dose.mean);
  expect([missed(before), before.engine]).toEqual([[], result.engine]);
  expect(result.asSolved.clinicalGoals).toEqual(result.clinicalGoals);
}, 400_000);

test("by Monte Carlo, a goal is not given up for the sake of its own margin", async () => {
  const clinicalGoals = [
    { structure: "CTV", goal: "D95% >= 100%", priority: 1 },
    { structure: "BrainStem", goal: "D0.03cc < 54 Gy", priority: 1 },
  ];
  const { result } = await planFromGoals(
    await createPhantom("brain"),
    { clinicalGoals },
    { tradeOff: false, threads: 2 },
  );
  expect(missed(result)).toEqual([]);
}, 400_000);

test("with too few histories for its own columns, Monte Carlo still gives the prescribed dose, and names the noise", async () => {
  const { result } = await planFromGoals(small(), SETTINGS, { ...QUICK, histories: 100_000 });
  expect(inStructure(result, "CTV").dose.mean / 60).toBeGreaterThan(1);
  expect(inStructure(result, "CTV").dose.mean / 60).toBeLessThan(1.07);
  expect(result.notices.join()).toMatch(
    /because of the dose's statistical uncertainty.* Planning with --histories 200000/,
  );
});

test("by Monte Carlo, every plan's saved result gives the dose that judged it", async () => {
  const { plans } = await planFromGoals(small(), SETTINGS, { ...PRESCRIBED, histories: 200_000 });
  expect(new Set(plans.map(({ result }) => JSON.stringify(result.engine))).size).toBe(1);
  for (const { result } of [plans[0], plans[1]]) {
    const saved = JSON.parse(JSON.stringify(result));
    expect(saved.physics.denoised).toBe(true);
    expect((await evaluate(small(), saved.plan, saved, { threads: 2 })).clinicalGoals).toEqual(saved.clinicalGoals);
    const { dose } = await computeVolumes(small(), saved);
    expect(dose.reduce((most, value) => Math.max(most, value))).toBeCloseTo(saved.metrics.maximum.dose, 4);
  }
  const longer = await evaluate(small(), plans[1].result.plan, plans[1].result, { histories: 300_000 });
  expect([longer.physics.denoised, longer.engine.spotHistories]).toEqual([undefined, undefined]);
});

test("a cube whose edges lie on the spots' lattice gets spots beyond them, and meets its goals", async () => {
  const cube = scene({ CTV: (point) => point.every((mm) => Math.abs(mm) < 10) }, { voxelMm: 2.5 });
  const { result } = await planFromGoals(
    cube,
    { beams: [{ gantry: 0 }, { gantry: 90 }] },
    { ...QUICK, engine: "pencil" },
  );
  expect(missed(result)).toEqual([]);
  const { xMm, zMm } = result.beams[0].spots;
  expect([xMm, zMm].flatMap((all) => [Math.min(...all), Math.max(...all)])).toEqual([-15, 15, -15, 15]);
});

test("the last solve sees the points inside a 4 mm nerve", async () => {
  const Nerve = ([x, y]) => Math.hypot(x - 13.3, y - 0.4) <= 2;
  const fine = scene({ CTV: ball([0, 0, 0], 10), Nerve }, { sizeMm: [60, 70, 40], voxelMm: [0.5, 0.5, 2] });
  const given = { ...SETTINGS, ...goals("Nerve,D0.03cc <= 35 Gy,1") };
  const { result } = await planFromGoals(fine, given, { ...QUICK, engine: "pencil" });
  expect(result.clinicalGoals[0].achieved).toSatisfy((gy) => gy <= 35 && gy > 34.5);
  expect(result.decisions.map(({ name }) => name)).not.toContain("tightenedAfterJudging");
});
