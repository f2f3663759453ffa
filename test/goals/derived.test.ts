import { expect, it } from "vitest";
import {
  computeDose,
  createPhantom,
  draftGoals,
  evaluate,
  inspect,
  parseGoals,
  reportFiles,
  storedPlan,
} from "../../src/node.js";
import { onArrays, planWith, randomScene, range } from "../evaluate/scene.js";

it("derives margins, unions, intersections and differences as plain distances do", async () => {
  const [nx, ny, nz] = [9, 8, 7];
  const { arrays } = randomScene(3, [nx, ny, nz], 2, 0);
  const all = range(nx * ny * nz);
  const placeMm = (i) => [2 * (Math.floor(i / ny) % nx), 3 * (i % ny), 5 * Math.floor(i / (nx * ny))];
  const distanceMm = (i, j) => Math.hypot(...placeMm(i).map((mm, axis) => mm - placeMm(j)[axis]));
  // The ball is cut by the end of the scan.
  const [ball, seed] = [all.filter((i) => distanceMm(i, 108) < 12), [300]];
  arrays.structures.push({ name: "Ball", voxels: ball }, { name: "Seed", voxels: seed });
  const [T, O, B] = arrays.structures.map(({ voxels }) => voxels);
  const core = ball.filter((i) => all.every((j) => ball.includes(j) || distanceMm(i, j) > 5));
  const grown = all.filter((i) => [...core, ...seed].some((j) => distanceMm(i, j) <= 6));
  const derivedStructures = [
    { name: "Core", of: "ball", marginMm: -5 },
    { name: "Grown", of: ["Core", "Seed"], marginMm: 6 },
    { name: "Cut", of: ["Grown"], within: ["B", "O"], without: ["T"] },
  ];
  const expected = [core, grown, grown.filter((i) => B.includes(i) && O.includes(i) && !T.includes(i))];
  expect(expected.every(({ length }) => length > 3)).toBe(true);
  await onArrays(arrays, planWith({ derivedStructures }), ({ regions }) => {
    expect(derivedStructures.map(({ name }) => [...regions.voxelsOf(name)])).toEqual(expected);
  });
});

it("places spots on a derived target, anew when it changes, and never for a clinical goal alone", async () => {
  const phantom = await createPhantom("brain");
  const coarse = { doseGrid: 8, spotSpacing: 12, beams: [{ gantry: 90 }] };
  const plan = { ...storedPlan(phantom), ...coarse };
  const spotsOf = async (changes) => {
    const computed = await computeDose(phantom, { ...plan, ...changes }, { threads: 1 });
    const { length } = (await withSpots(computed, { ...plan, ...changes })).weights;
    computed.dispose();
    return length;
  };
  const withSpots = async (computed, changed) =>
    evaluate(computed, changed, new Array((await inspect(computed)).matrices.spots).fill(10), { threads: 1 });
  const ptv = (marginMm) => ({
    derivedStructures: [{ name: "PTV", of: ["CTV"], marginMm }],
    prescription: { ...plan.prescription, target: "PTV" },
  });
  const plain = await spotsOf({});
  expect(await spotsOf({ clinicalGoals: [{ structure: "Eyes", goal: "Dmin > 5 Gy" }] })).toBe(plain);
  expect(await spotsOf({ targets: [{ structure: "Eyes", dose: 5 }] })).toBeGreaterThan(plain);
  expect(await spotsOf(ptv(12))).toBeGreaterThan(await spotsOf(ptv(6)));

  const computed = await computeDose(phantom, { ...plan, ...ptv(6) }, { threads: 1 });
  const result = await withSpots(computed, { ...plan, ...ptv(6) });
  const [report] = await reportFiles(computed, [{ label: "Plan", result }], { threads: 1 });
  expect(report.text).toContain("to PTV");
  for (const each of [computed, phantom]) each.dispose();
}, 60_000);

it.each([
  [{}, 60],
  [{ dose: 66 }, 66],
])("a second target's lower dose leaves the first its own, with the options %j", async (options, dose) => {
  const phantom = await createPhantom("brain");
  const goals = parseGoals("structure,goal,prescription,definition\nCTV,D95% >= 100%\nPTV,D95% >= 98%,40,CTV + 6 mm");
  const plan = await draftGoals(phantom, { ...goals, beams: [{ gantry: 90 }] }, { ...options, threads: 1 });
  phantom.dispose();
  expect(plan).toMatchObject({ prescription: { target: "CTV", dose }, targets: [{ structure: "PTV", dose: 40 }] });
});
