import { describe, expect, test } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { summaryOf } from "../../src/cli/summary.js";
import {
  computeDose,
  computeVolumes,
  createCase,
  createPhantom,
  evaluate,
  optimize,
  reportFiles,
  startingPlan,
} from "../../src/index.js";
import { valueAt } from "../../src/report/slices/sheet.js";
import { blockCase, planWith as blockPlan } from "../dose/support.js";
import { plainStatistics, range, sparse } from "./scene.js";

const COUNTS = [5, 3, 3];
const at = (ix, iy, iz) => iy + 3 * (ix + 5 * iz);
const TARGET = [at(1, 1, 1), at(2, 1, 1), at(2, 2, 1)];
const STEM = [at(2, 2, 1), at(3, 2, 1), at(4, 2, 2)];

/** Each voxel but those `unreached` has a spot of its own, so the weights are the doses. */
async function judged(doses, changes = {}, unreached = []) {
  const columns = range(45).map((spot) => range(45).map((row) => Number(row === spot && !unreached.includes(row))));
  const patientCase = await createCase({
    dose: sparse(columns),
    grid: { counts: COUNTS, spacingMm: [10, 20, 5], order: "yxz" },
    structures: [
      { name: "Body", voxels: range(45) },
      { name: "T", voxels: TARGET },
      { name: "Stem", voxels: STEM },
    ],
  });
  const plan = { prescription: { target: "T", dose: 60, fractions: 1 }, objectives: [], ...changes };
  const weights = range(45).map((voxel) => doses[voxel] ?? (TARGET.includes(voxel) ? 60 : 1));
  const result = await evaluate(patientCase, plan, weights, { threads: 1 });
  const [{ text: report }] = await reportFiles(patientCase, [{ label: "Plan", result }]);
  const { grid } = await computeVolumes(patientCase, result);
  patientCase.dispose();
  return { result, report, grid, summary: summaryOf(result).join("\n"), notices: result.notices.join("\n") };
}

describe("a hot spot", () => {
  test("is named with its dose, place and size, and marked in the report", async () => {
    const { result, report, grid, summary, notices } = await judged({ [at(4, 2, 2)]: 90, [at(0, 0, 0)]: 67 });
    const positionMm = [grid.x[4], grid.y[2], grid.z[2]];
    const place = { structure: "Stem", voxel: at(4, 2, 2), positionMm };
    expect(result.metrics.hotSpot).toMatchObject({ ...place, voxels: 2, volumeCm3: 2 });
    expect(result.metrics.maximum.percent).toBeCloseTo(150, 2);
    const words = `90.0 Gy (150%) in Stem, at x, y, z = ${positionMm.map((mm) => mm.toFixed(1)).join(", ")} mm`;
    expect(notices).toContain(`Hot spot outside the targets: ${words}`);
    expect(summary).toContain(words);
    expect(report).toMatch(/class="warning[^>]*>Hot spot outside the targets/);
    expect(report.match(/Max dose 90\.0/g).length).toBeGreaterThanOrEqual(3);
  });

  test("begins above 110% of the highest target's dose, and not inside a target", async () => {
    expect((await judged({ 0: 65.9, [TARGET[0]]: 70 })).notices).not.toContain("Hot spot");
    expect((await judged({ 0: 32_790 })).notices).toMatch(/32,790\.\d Gy \(54,650%\)/);
    expect((await judged({ 0: 66.1 })).notices).toContain("Hot spot outside");
    expect((await judged({ 0: 60.1 }, { rbe: 1.1 })).notices).toContain("66.1 Gy(RBE)");
    const boosted = await judged({ 0: 70, [STEM[2]]: 80 }, { targets: [{ structure: "Stem", dose: 70 }] });
    expect(boosted.notices).not.toContain("Hot spot");
    expect((await judged({ [TARGET[0]]: 80 })).notices).toContain("Hot spot inside a target: 80.0 Gy");
  });
});

test("target voxels that no spot reaches are counted, unlike those whose spots are unused", async () => {
  const { result, notices, report } = await judged({ [TARGET[1]]: 0 }, {}, [TARGET[0]]);
  expect(result.metrics.unreached).toEqual([{ structure: "T", voxels: 1 }]);
  expect(notices).toMatch(/No spot reaches 1 of T's 3 voxels, so its minimum is 0.0 Gy/);
  expect(report).toContain("No spot reaches 1 of");
});

test("a limit on a structure that priorities have cut gives both figures", async () => {
  const constraints = [{ structure: "Stem", type: "max", value: 54 }];
  const cut = await judged({ [STEM[0]]: 63, [STEM[1]]: 54 }, { constraints, priorities: { T: 1, Stem: 2 } });
  const [{ achieved, met, wholeStructure }] = cut.result.constraints;
  expect([achieved, met]).toEqual([expect.closeTo(54, 2), true]);
  expect(wholeStructure).toEqual({
    achieved: expect.closeTo(63, 2),
    met: false,
    voxels: 3,
    countedVoxels: 2,
    lostTo: ["T"],
  });
  expect(cut.notices).toMatch(/counts only 2 of Stem's 3 voxels, those outside T.*54\.00.*63\.00/);
  expect(cut.summary).toContain("met in 2 of Stem's 3 voxels, those outside T; 63 in all, NOT MET");
  expect(cut.report).toContain("✗ 63.00 Gy");
  expect((await judged({}, { constraints })).result.constraints[0].wholeStructure).toBeUndefined();
});

test("the target's coverage on the CT's grid is that of the interpolated dose, with a notice where it differs", async () => {
  const patientCase = blockCase({ sizeMm: [60, 80, 60], source: { kind: "arrays", sha256: "block" } });
  const plan = blockPlan({ beams: [{ gantry: 0 }, { gantry: 90 }], spotSpacing: 8, doseGrid: 7 });
  const withMatrices = await computeDose(patientCase, plan, { threads: 1 });
  const result = await optimize(withMatrices, plan, { threads: 1, iterations: 20 });
  const volumes = await computeVolumes(withMatrices, result);
  const { grid, structures } = contentsOf(patientCase).patient;
  const [nx, ny] = [grid.x.length, grid.y.length];
  const doses = Array.from(structures.find(({ name }) => name === "CTV").voxels, (voxel) =>
    valueAt(volumes.grid, volumes.dose, [
      grid.x[Math.floor(voxel / ny) % nx],
      grid.y[voxel % ny],
      grid.z[Math.floor(voxel / ny / nx)],
    ]),
  );
  const [{ dose, voxels }] = result.metrics.onCtGrid;
  expect(voxels).toBe(doses.length);
  for (const [key, value] of Object.entries(plainStatistics(doses))) expect(dose[key] / value).toBeCloseTo(1, 5);
  expect(result.notices.join()).toContain(`but ${dose.d95.toFixed(1)} Gy on the CT's grid`);
  expect(summaryOf(result).join()).toMatch(new RegExp(`CT's grid.*${dose.d95.toFixed(2)}`));
  expect((await judged({})).notices).not.toContain("CT's grid");
});

test("a drafted plan stays under 115% with every method", async () => {
  const phantom = await createPhantom("lung");
  const patientCase = makeCase({ ...contentsOf(phantom).patient, storedPlan: undefined });
  const plan = { ...startingPlan(patientCase, { target: "CTV" }), doseGrid: 6, spotSpacing: 8 };
  const withMatrices = await computeDose(patientCase, plan, { threads: 1 });
  for (const method of ["cd", "icr", "qn"]) {
    const { metrics } = await optimize(withMatrices, plan, { method, threads: 1 });
    expect(metrics.maximum.percent).toBeLessThan(115);
    expect(metrics.structures.find(({ name }) => name === "CTV").dose.d95).toBeGreaterThan(54);
  }
});
