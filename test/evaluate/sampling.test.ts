import { expect, test } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { computeVolumes, evaluate, optimize } from "../../src/index.js";
import { valueAt } from "../../src/report/slices/sheet.js";
import { ball, blockCase, planWith as blockPlan } from "../dose/support.js";
import { plainStatistics } from "./scene.js";

const objectives = [
  { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 },
  { structure: "BODY", type: "squaredDeviation", value: 0, weight: 0.1 },
];
const settings = { objectives, beams: [{ gantry: 0 }, { gantry: 90 }], spotSpacing: 8, doseGrid: 5 };
const block = () =>
  blockCase({
    sizeMm: [60, 80, 60],
    regions: { CTV: ball([0, 0, 0], 18) },
    source: { kind: "arrays", sha256: "block" },
  });

test("with sampleAt, statistics and goals are those of the dose at the CT's voxels", async () => {
  const patientCase = block();
  const clinicalGoals = [{ structure: "CTV", goal: "D98% >= 1 Gy" }];
  const result = await optimize(patientCase, blockPlan({ ...settings, sampleAt: "ct", clinicalGoals }), { threads: 1 });
  const volumes = await computeVolumes(patientCase, result);
  const { grid, structures } = contentsOf(patientCase).patient;
  const [nx, ny] = [grid.x.length, grid.y.length];
  const centreOf = (voxel) => [
    grid.x[Math.floor(voxel / ny) % nx],
    grid.y[voxel % ny],
    grid.z[Math.floor(voxel / ny / nx)],
  ];
  const { voxels } = structures.find(({ name }) => name === "CTV");
  const measured = result.metrics.structures.find(({ name }) => name === "CTV");
  expect(measured.voxels).toBe(voxels.length);
  for (const quantity of ["dose", "bio"]) {
    const values = Array.from(voxels, (voxel) => valueAt(volumes.grid, volumes[quantity], centreOf(voxel)));
    for (const [key, value] of Object.entries(plainStatistics(values)))
      expect(measured[quantity][key]).toBeCloseTo(value, 3);
  }
  expect(result.clinicalGoals[0].achieved).toBeCloseTo(measured.dose.d98, 4);
  const { maximum } = result.metrics;
  expect(maximum.dose).toBeCloseTo(
    volumes.dose.reduce((most, value) => Math.max(most, value)),
    4,
  );
  expect(maximum.dose).toBeCloseTo(valueAt(volumes.grid, volumes.dose, maximum.positionMm), 3);
});

test("with sampleAt, a solve covers more of the target as it is drawn", async () => {
  const patientCase = block();
  const drawn = blockPlan({ ...settings, sampleAt: "ct" });
  const coverage = async (plan) => {
    const { metrics } = await evaluate(patientCase, drawn, await optimize(patientCase, plan, { threads: 1 }));
    return metrics.structures.find(({ name }) => name === "CTV").dose.d98;
  };
  expect(await coverage(drawn)).toBeGreaterThan(1.1 * (await coverage(blockPlan(settings))));
});
