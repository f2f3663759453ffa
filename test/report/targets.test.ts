// Several targets, and plans of different RBEs.
import { beforeAll, expect, test } from "vitest";
import { regularGrid } from "../../src/case/grid.js";
import { createView, evaluate, optimize, readCase, writeDicom } from "../../src/node.js";
import { reportHtml } from "../../src/report/document.js";
import { listStructures } from "../../src/report/roles.js";
import { framingsOf, PLANES } from "../../src/report/slices/planes.js";
import { STANDARD_WINDOWS } from "../../src/report/slices/scales.js";
import { layerOf, sceneOf } from "../../src/report/slices/scene.js";

const PLAN = {
  prescription: { target: "High", dose: 60, fractions: 30 },
  targets: [{ structure: "Low", dose: 70 }],
  derivedStructures: [
    { name: "Above 60 Gy", of: ["Low"], marginMm: 5 },
    { name: "High alone", of: ["High"], without: ["Above 60 Gy"] },
    { name: "Low alone", of: ["Low"], marginMm: -1, without: ["High"] },
    { name: "Body alone", of: ["Body"], without: ["Cord"] },
  ],
  body: "Body",
  rbe: 1.1,
  beams: [{ gantry: 0 }],
  spotSpacing: 8,
  objectives: [
    { structure: "High alone", type: "squaredDeviation", value: 60, weight: 1 },
    { structure: "Low", type: "squaredDeviation", value: 70, weight: 1 },
  ],
};
const made = {};

beforeAll(async () => {
  const patientCase = await readCase(new URL("../web/files/case.zip", import.meta.url).pathname);
  const result = await optimize(patientCase, PLAN, { threads: 1, iterations: 10 });
  const physical = await evaluate(patientCase, { ...PLAN, rbe: 1 }, result, { threads: 1 });
  const plans = [
    { label: "Physical", result: physical },
    { label: "Plan", result },
  ];
  Object.assign(made, { patientCase, result, view: await createView(patientCase, plans, { threads: 1 }) });
});

test("each target has its prescription, key figure, isodose line, histogram mark and outline in the eye view", () => {
  const { anatomy, plans } = made.view;
  const html = reportHtml({ anatomy, plans: plans.slice(1) });
  expect(html).toContain("60 Gy(RBE) in 30 fractions to High, 70 Gy(RBE) to Low");
  for (const [name, dose] of Object.entries({ High: 60, Low: 70 }))
    for (const part of [`<dt>${name} D95</dt>`, `95% of ${name}`, `<title>${name}: ${dose} Gy(RBE)</title>`])
      expect(html).toContain(part);
  const { isoLines, high } = layerOf("dose", plans[1], STANDARD_WINDOWS).scale;
  expect([high, ...isoLines.map(({ level }) => level)]).toEqual([77, 57, 66.5, 35].map((gy) => expect.closeTo(gy)));
  expect(new Set(html.match(/class="shadow" stroke="[^"]*"/g)).size).toBe(2);
});

test("the planner's own structures are not listed, and name no place", () => {
  expect(listStructures(made.view).map(({ name }) => name)).toEqual(["High", "Low", "Body", "Cord"]);
  expect(["High", "Low", "Body"]).toContain(made.result.metrics.maximum.structure);
});

test("the RT Ion Plan states both prescriptions", async () => {
  const [{ bytes }] = await writeDicom(made.patientCase, made.result, { threads: 1 });
  expect(Buffer.from(bytes).toString("latin1")).toMatch(/High.{8}TARGET.{8}60.*Low .{8}TARGET.{8}70/s);
});

test("one dose under two RBEs does not differ from itself", () => {
  const { anatomy, plans } = made.view;
  const framing = framingsOf(anatomy, anatomy.grid, "High").whole;
  const layer = layerOf("dose", plans[1], STANDARD_WINDOWS, plans[0]);
  const { sheet, dose } = sceneOf(anatomy, { plane: PLANES[0], framing, structures: [], layer }).wash;
  expect(Math.max(...dose.values)).toBeGreaterThan(55);
  expect(Math.max(...sheet.values.map(Math.abs))).toBeLessThan(0.01);
  const html = reportHtml(made.view);
  expect(html).toMatch(
    /<dt>High D95<\/dt>\s*<dd><b>([\d.]+)<\/b>[^<]*<\/dd>\s*<dd class="before">Physical: \1 <em>0.0%/,
  );
  expect(html).toContain("the doses of Physical are converted from its RBE of 1 to 1.1");
});

const grid = regularGrid([60, 60, 60], [0, 0, 0], [5, 5, 5]);
const at = (name, [ix, iy, iz], role = "oar") => ({ name, role, voxels: Int32Array.of(iy + 60 * (ix + 60 * iz)) });

test("both zooms hold targets that lie far apart along any axis", () => {
  for (const far of [
    [50, 5, 5],
    [5, 50, 5],
    [5, 5, 50],
  ]) {
    const anatomy = { structures: [at("A", [5, 5, 5]), at("B", far)] };
    for (const { centreMm, widthMm } of Object.values(framingsOf(anatomy, grid, "A", "B")))
      for (const place of [[5, 5, 5], far])
        for (const [axis, index] of place.entries())
          expect(Math.abs(5 * index - centreMm[axis])).toBeLessThan(widthMm / (axis === 0 ? 2 : 2.4));
  }
});

test("neighbours get colours far apart, wherever they are in the list", () => {
  const rgbOf = (color) =>
    color.startsWith("#")
      ? color.match(/\w\w/g).map((part) => Number.parseInt(part, 16))
      : color.match(/\d+/g).map(Number);
  // Each of the first five touches the one that is five places on.
  const structures = Array.from({ length: 10 }, (_, i) => at(`S${i}`, [10 * (i % 5), Math.floor(i / 5), 0]));
  const colors = listStructures({ anatomy: { grid, structures }, plans: [] }).map(({ color }) => rgbOf(color));
  for (let i = 0; i < 5; i++)
    expect(Math.hypot(...colors[i].map((part, channel) => part - colors[i + 5][channel]))).toBeGreaterThan(150);
});
