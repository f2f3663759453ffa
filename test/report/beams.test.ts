import { expect, test } from "vitest";
import { regularGrid } from "../../src/case/grid.js";
import { computeVolumes, optimize, reportFiles } from "../../src/node.js";
import { beamVolumesOf } from "../../src/report/beam-dose.js";
import { beamFigures, weighedBeams } from "../../src/report/beams.js";
import { htmlOf } from "../../src/report/markup.js";
import { listStructures } from "../../src/report/roles.js";
import { blockCase, planWith } from "../dose/support.js";

const POSE = { couchDeg: 0, isocentreMm: [0, 0, 0], sourceAxisDistanceMm: 2000 };
const record = (gantryDeg) => ({
  ...POSE,
  gantryDeg,
  layers: [{ energyMeV: 120 }, { energyMeV: 100 }, { energyMeV: 90 }],
  spots: { layer: [0, 1, 1, 2], xMm: [10, 10, -10, 0], zMm: [20, 20, 0, -20] },
});
const RESULT = {
  beams: [record(0), record(180)],
  weights: [1, 3, 1, 0, 5, 0, 0, 0],
  plan: { prescription: { target: "T" } },
};
// One voxel, at the patient's left and towards the head.
const ANATOMY = {
  grid: regularGrid([3, 3, 3], [-10, -10, -20], [10, 10, 20]),
  structures: [{ name: "T", voxels: Int32Array.of(1 + 3 * (2 + 3 * 2)) }],
};

test("a beam's layers sum its own spots' weights, without the unused", () => {
  expect(weighedBeams(RESULT).map(({ layers }) => layers.map(Object.values))).toEqual([
    [
      [100, 4],
      [120, 1],
    ],
    [[120, 5]],
  ]);
});

test("the eye view has areas that follow the weights, and the target on the side where the source sees it", () => {
  const [front, back] = weighedBeams(RESULT).map((beam) =>
    htmlOf(beamFigures({ anatomy: ANATOMY, plans: [] }, RESULT, beam)),
  );
  const widthAt = (html, place) => Number(html.match(new RegExp(`stroke-width="([\\d.]+)" d="M${place}h`))[1]);
  expect(widthAt(front, "10.0 -20.0") / widthAt(front, "-10.0 0.0")).toBeCloseTo(2, 1);
  expect(front).toMatch(/class="unused"[^>]*d="M0.0 20.0h.*3 spots in 2 layers/s);
  const middleOf = (html) => {
    const numbers = html
      .match(/class="shadow"[^>]* d="M[^Q]*([^"]*)/)[1]
      .match(/-?[\d.]+/g)
      .map(Number);
    return [0, 1].map((axis) =>
      Math.round(numbers.reduce((sum, n, i) => sum + (i % 2 === axis ? n : 0), 0) / (numbers.length / 2)),
    );
  };
  expect([middleOf(front), middleOf(back)]).toEqual([
    [10, -20],
    [-10, -20],
  ]);
  expect(htmlOf(beamFigures({ anatomy: ANATOMY, plans: [] }, RESULT, weighedBeams(RESULT)[0], 1))).toContain(
    "1 spot at 120.0 MeV",
  );
});

test("the beams' doses add up to the plan's, and the report shows each beam", async () => {
  const patientCase = blockCase({ sizeMm: [60, 80, 60], source: { kind: "arrays", sha256: "block" } });
  const plan = planWith({ beams: [{ gantry: 0 }, { gantry: 90 }], spotSpacing: 8, doseGrid: 5 });
  const result = await optimize(patientCase, plan, { threads: 1, iterations: 10 });
  const { dose } = await computeVolumes(patientCase, result);
  const [a, b] = await Promise.all(
    [0, 1].map(async (beam) => (await beamVolumesOf(patientCase, result, beam, {})).dose),
  );
  expect(dose.every((value, i) => Math.abs(a[i] + b[i] - value) < 1e-3)).toBe(true);
  expect([a.some((value, i) => value > 5 && b[i] === 0), b.some((value, i) => value > 5 && a[i] === 0)]).toEqual([
    true,
    true,
  ]);
  const [{ text }] = await reportFiles(patientCase, [{ label: "Plan", result }]);
  expect(text).toMatch(/Beam 1: gantry 0°.*Energy layers.*Beam 2: gantry 90°.*Energy layers/s);
});

test("no two of many structures share a colour", () => {
  const structures = Array.from({ length: 60 }, (_, i) => ({ name: `S${i}`, role: i === 9 ? "target" : "oar" }));
  expect(new Set(listStructures({ anatomy: { structures }, plans: [] }).map(({ color }) => color)).size).toBe(60);
});
