import { expect, it, onTestFinished } from "vitest";
import { contentsOf } from "../../../src/case/case.js";
import { computeVolumes, evaluate } from "../../../src/node.js";
import { beamOf, blockCase, planWith } from "../support.js";

async function peakGy(patientCase, plan) {
  onTestFinished(() => patientCase.dispose());
  const result = await evaluate(patientCase, plan, [100], { engine: "montecarlo", histories: 60_000, threads: 1 });
  return (await computeVolumes(patientCase, result)).dose.reduce((most, gy) => Math.max(most, gy));
}

it("takes Hounsfield units as tissue, whose bone scatters more than an image of the same stopping powers", async () => {
  // 30 mm of bone, then 60 mm of air in which the spot widens, then water.
  const layout = { beams: [beamOf([{ energyMeV: 100 }])], hu: ([, y]) => (y < -30 ? 700 : y < 30 ? -999 : 0) };
  const plan = planWith({ doseGrid: 4 });
  const tissue = blockCase(layout);
  const values = contentsOf(tissue).patient.image.values.map((hu) => 1 + hu / 1000);
  const asWater = await peakGy(blockCase({ ...layout, image: { unit: "stoppingPower", values } }), plan);
  const asTissue = await peakGy(tissue, {
    ...plan,
    stoppingPower: [
      [-999, 0.001],
      [700, 1.7],
    ],
  });
  expect(asTissue / asWater).toSatisfy((ratio) => ratio > 0.7 && ratio < 0.9);
});
