import { expect, test } from "vitest";
import { createPhantom, evaluate, planFromGoals } from "../../src/index.js";
import { planningFigures } from "../../src/planning/table.js";
import { warningsOf } from "../../src/report/details.js";
import { figureTiles } from "../../src/report/figures.js";
import { goalsTable } from "../../src/report/goals.js";
import { markup } from "../../src/report/markup.js";
import { ball } from "../dose/support.js";
import { BEAMS, inStructure, missed, PRESCRIBED, scene } from "./support.js";

const QUICK = { ...PRESCRIBED, tradeOff: false };
const SETTINGS = { beams: BEAMS, spotSpacing: 6 };
const small = () => scene({ CTV: ball([0, 0, 0], 10) }, { voxelMm: [1.5, 1.5, 3] });
const bare = ({ plan }, changes) => ({ ...plan, objectives: [], constraints: [], ...changes });

test("a pencil-beam plan keeps its coverage and its maximum on a grid that it has not seen", async () => {
  const patientCase = small();
  const { result } = await planFromGoals(patientCase, SETTINGS, { ...QUICK, engine: "pencil" });
  expect([missed(result), result.engine.doseGrid, result.plan.sampleAt]).toEqual([[], 2, "ct"]);
  const other = await evaluate(patientCase, bare(result, { doseGrid: 1.3, sampleAt: undefined }), result, {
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
  // The short run's noise would show the plan before the LET stage as the less even one.
  const { values } = planningFigures([before, result]).find(({ name }) => name === "CTV D5 − D95 *");
  expect(values[0]).toBeLessThan(values[1]);
  expect(Math.abs(result.asSolved.targets[0].dose.mean / inStructure(result, "CTV").dose.mean - 1)).toBeLessThan(0.005);
  // Nor may the report blame it for that noise.
  expect(missed(before)).not.toEqual([]);
  const plans = [before, result].map((each, i) => ({ label: i ? "After" : "Before", result: each }));
  const shown = markup`${goalsTable(plans)}${warningsOf(plans)}${figureTiles(plans)}`.safeHtml;
  expect(shown).toMatch(/Before \*.*After \*.*Before had a shorter run.*Against Before \*/s);
  expect(shown).not.toMatch(/Fail|Hot spot/);
  expect(result.timings.dose).toBeGreaterThan(before.timings.dose);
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
  expect(result.notices.join()).toMatch(/could explain. Planning with --histories 200000/);
});
