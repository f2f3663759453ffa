import { expect, test } from "vitest";
import { makeCase } from "../../src/case/case.js";
import { computeDose, computeVolumes, evaluate, optimize } from "../../src/index.js";
import { achievedText } from "../../src/report/goal-words.js";
import { valueAt } from "../../src/report/slices/sheet.js";
import { box, ctSeries, read, steps, structureSet } from "../dicom/study.js";
import { ball, blockCase, planWith } from "../dose/support.js";

const NERVE = { x: 24.4, y: 1.1, radius: 2, zs: steps(-7.5, 7.5, 3) };
const circle = (z) =>
  steps(0, 355, 5).flatMap((deg) => {
    const angle = (deg * Math.PI) / 180;
    return [NERVE.x + NERVE.radius * Math.cos(angle), NERVE.y + NERVE.radius * Math.sin(angle), z];
  });

/** A box of 48 cm³ beside a nerve of 4 mm, on pixels of 2.5 mm. */
async function study() {
  const [across, zs] = [steps(-48.75, 48.75, 2.5), steps(-28.5, 28.5, 3)];
  const patient = await read([
    ...ctSeries({ xs: across, ys: across, zs, huAt: (x, y) => (Math.max(Math.abs(x), Math.abs(y)) < 45 ? 0 : -1000) }),
    structureSet([
      { name: "CTV", type: "PTV", contours: box([-20, 20], [-20, 20], steps(-13.5, 13.5, 3)) },
      { name: "Nerve", contours: NERVE.zs.map(circle) },
      { name: "BODY", type: "EXTERNAL", contours: box([-45, 45], [-45, 45], zs) },
    ]),
  ]);
  return makeCase(patient);
}

const inStructure = ({ metrics }, name) => metrics.structures.find((each) => each.name === name);
const objectives = [
  { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 },
  { structure: "BODY", type: "squaredDeviation", value: 0, weight: 0.1 },
];

test.each([2, 3, 5])("on a grid of %i mm, a box has its volume, and a nerve its D0.03cc", async (doseGrid) => {
  const patientCase = await study();
  const clinicalGoals = [
    { structure: "Nerve", goal: "D0.03cc <= 54 Gy" },
    { structure: "BODY", goal: "Dmax <= 66 Gy" },
  ];
  const plan = planWith({ objectives, clinicalGoals, doseGrid, beams: [{ gantry: 0 }], spotSpacing: 7 });
  const result = await optimize(patientCase, plan, { threads: 1, iterations: 30 });
  expect(inStructure(result, "CTV").volumeCm3).toBeCloseTo(48, 6);
  expect(inStructure(result, "Nerve").volumeCm3 / (Math.PI * 4 * 18e-3)).toBeCloseTo(1, 1);

  const { grid, dose } = await computeVolumes(patientCase, result);
  const offsets = steps(-1.95, 1.95, 0.1);
  const inNerve = steps(-8.75, 8.75, 0.5)
    .flatMap((z) => offsets.flatMap((dx) => offsets.map((dy) => [dx, dy, z])))
    .filter(([dx, dy]) => Math.hypot(dx, dy) <= NERVE.radius)
    .map(([dx, dy, z]) => valueAt(grid, dose, [NERVE.x + dx, NERVE.y + dy, z]))
    .sort((a, b) => b - a);
  expect(inNerve[0] - inNerve.at(-1)).toBeGreaterThan(10);
  expect(Math.abs(result.clinicalGoals[0].achieved - inNerve[Math.round(30 / (0.1 * 0.1 * 0.5))])).toBeLessThan(0.4);
  const highest = dose.reduce((most, value) => Math.max(most, value));
  expect(result.clinicalGoals[1].achieved).toBeCloseTo(highest, 3);
  expect(result.metrics.maximum.dose).toBeCloseTo(highest, 3);
});

test("the air beyond the skin does not pull down a target's dose between the voxels", async () => {
  const inBody = ([, y]) => y > -21;
  const regions = { CTV: (point) => inBody(point) && ball([0, -20, 0], 10)(point), BODY: inBody };
  const shallow = blockCase({ sizeMm: [60, 70, 60], voxelMm: 1, regions, hu: (point) => (inBody(point) ? 0 : -1000) });
  const result = await optimize(shallow, planWith({ beams: [{ gantry: 180 }], doseGrid: 4 }), { threads: 1 });
  expect(inStructure(result, "CTV").dose.d95).toBeGreaterThan(55);
  expect(result.metrics.onCtGrid[0].dose.d95).toBeLessThan(45);
});

test("an input's own matrices are judged on their grid, and a goal that passes only there is named", async () => {
  const clinicalGoals = [
    { structure: "CTV", goal: "D98% >= 55 Gy" },
    { structure: "CTV", goal: "Dmean >= 50 Gy" },
  ];
  const plan = planWith({ objectives, clinicalGoals, doseGrid: 7, beams: [{ gantry: 0 }, { gantry: 90 }] });
  const block = blockCase({ regions: { CTV: ball([0, 0, 0], 18) } });
  const result = await optimize(await computeDose(block, plan, { threads: 1 }), plan, { threads: 1 });
  expect(result.clinicalGoals.map(({ met, asDrawn }) => [met, asDrawn.met])).toEqual([
    [true, false],
    [true, true],
  ]);
  expect(result.notices.filter((notice) => notice.includes("passes only"))).toEqual([
    expect.stringMatching(/^CTV: D98%/),
  ]);
  const computed = await evaluate(block, plan, result.weights, { threads: 1 });
  expect(computed.clinicalGoals.map(({ achieved }) => achieved)).toEqual(
    result.clinicalGoals.map(({ asDrawn }) => asDrawn.achieved),
  );
});

test("a goal above a dose that no voxel reaches says so", async () => {
  const clinicalGoals = ["LETmax <= 3 keV/um above 90 Gy", "LETmax <= 30 keV/um above 9 Gy"].map((goal) => ({
    structure: "CTV",
    goal,
  }));
  const result = await optimize(blockCase(), planWith({ clinicalGoals, doseGrid: 6, beams: [{ gantry: 0 }] }), {
    threads: 1,
  });
  expect(result.clinicalGoals.map(achievedText)).toEqual([
    "no voxel has that dose",
    expect.stringMatching(/^\d.* keV/),
  ]);
});

test("a constraint loses no voxels to priorities that were never given", async () => {
  const constraints = [{ structure: "CTV", type: "max", value: 50 }];
  const plan = planWith({ constraints, sampleAt: "ct", doseGrid: 6, beams: [{ gantry: 0 }] });
  const result = await optimize(blockCase(), plan, { threads: 1, iterations: 5 });
  expect([result.constraints[0].wholeStructure, result.notices.join().includes("priorities")]).toEqual([
    undefined,
    false,
  ]);
});
