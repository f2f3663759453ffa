import { describe, expect, test } from "vitest";
import { box, ctSeries, read, steps, structureOf, structureSet, TARGET, voxelsWhere } from "./study.js";

const within = (value, low, high) => value > low && value < high;
const readRois = (rois, ct) => read([...ctSeries(ct), structureSet(rois)]);

async function expectShape(contours, isInside, ct) {
  const { grid, structures } = await readRois([{ name: "Shape", contours }], ct);
  expect(structures[0].voxels).toEqual(voxelsWhere(grid, isInside));
}

describe("contours", () => {
  test.each(["HFS", "FFP"])("hold the voxels whose centres are inside, for %s", async (position) => {
    const triangle = [[-20.2, -15, 3, 30, -15, 3, -20.2, 10.1, 3]];
    await expectShape(triangle, (x, y, z) => z === 3 && x > -20.2 && y > -15 && y < -15 + (30 - x) / 2, { position });
  });

  test("inside others are holes, and those inside holes are islands", async () => {
    const square = (mm) => box([-mm, mm], [-mm, mm], [0]);
    await expectShape([...square(12), ...square(24), ...square(6), ...box([30, 36], [0, 6], [0])], (x, y, z) => {
      const mm = Math.max(Math.abs(x), Math.abs(y));
      return z === 0 && (mm < 6 || within(mm, 12, 24) || (within(x, 30, 36) && within(y, 0, 6)));
    });
  });

  test("with a keyhole leave the hole out", async () => {
    const corners = [-12, 0, -12, -12, 12, -12, 12, 12, -12, 12, -12, 0, -6, 0, -6, 6, 6, 6, 6, -6, -6, -6, -6, 0];
    const contour = corners.flatMap((mm, i) => (i % 2 ? [mm, 0] : [mm]));
    await expectShape([contour], (x, y, z) => z === 0 && within(Math.max(Math.abs(x), Math.abs(y)), 6, 12));
  });

  const [left, right] = [
    [-12, 6],
    [-6, 12],
  ].map((xs) => box(xs, [0, 6], [0]));
  const typed = (ContourGeometricType, contours) =>
    contours.map((ContourData) => ({ ContourGeometricType, ContourData }));
  const inBar = (x, y, z) => z === 0 && within(x, -12, 12) && within(y, 0, 6);

  test("that cross are joined, with a notice, and keep their holes", async () => {
    const hole = box([-2, 2], [0.5, 3], [0]);
    await expectShape([...left, ...hole, ...right], (x, y, z) => inBar(x, y, z) && !(Math.abs(x) < 2 && y < 3));
    const notices = async (contours) => (await readRois([{ name: "Shape", contours }])).notices.join();
    expect(await notices([...left, ...right])).toMatch(/cross were joined.*: Shape/);
    expect(await notices([...left, ...hole])).not.toMatch(/cross/);
  });

  test("that leave another by less than a voxel are no holes in it", () =>
    expectShape([...box([-12, 12], [0, 6], [0]), ...box([0, 12.5], [0.5, 3], [0])], inBar));

  test("that share an edge with their outline are holes", () =>
    expectShape([...box([-12, 12], [0, 6], [0]), ...box([0, 12], [0, 6], [0])], (x, y, z) => inBar(x, y, z) && x < 0));

  test("count once when they are repeated from another point", () =>
    expectShape([...left, [...left[0].slice(3), ...left[0].slice(0, 3)]], (x, y, z) => inBar(x, y, z) && x < 6));

  test("of the type XOR cancel where they overlap", () =>
    expectShape(typed("CLOSEDPLANAR_XOR", [...left, ...right]), (x, y, z) => inBar(x, y, z) && Math.abs(x) > 6));

  test("of a viewer's own type count, and open ones do not", async () => {
    const at = (...zs) => box([0, 6], [0, 6], zs);
    const contours = [...at(-9, 3), ...typed("INTERPOLATED_PLANAR", at(-6, -3, 0)), ...typed("OPEN_PLANAR", at(6))];
    await expectShape(contours, (x, y, z) => within(x, 0, 6) && within(y, 0, 6) && within(z, -10, 4));
    const { notices } = await readRois([{ name: "Shape", contours }]);
    expect(notices.join()).toMatch(/not the standard's.*: Shape.*open lines.*: Shape/);
  });

  test.each([-0.14, 0.7, 1.4])("of an island that lies %f mm off its slices are kept", (offMm) => {
    const zs = [-3, 0, 3];
    const contours = [
      ...box([-12, -6], [0, 6], zs),
      ...box(
        [6, 12],
        [0, 6],
        zs.map((z) => z + offMm),
      ),
    ];
    return expectShape(contours, (x, y, z) => zs.includes(z) && inBar(x, y, 0) && Math.abs(x) > 6);
  });

  test("of a hole that lies off its slice make a hole", () =>
    expectShape(
      [...box([-12, 12], [0, 6], [0]), ...box([-6, 6], [0, 6], [0.3])],
      (x, y, z) => inBar(x, y, z) && Math.abs(x) > 6,
    ));

  test("of a finely drawn cone are not holes in each other", () =>
    expectShape(
      steps(-3, 3, 0.5).flatMap((z) => box([-12, 6 - 2 * z], [0, 6], [z])),
      (x, y, z) => Math.abs(z) <= 3 && inBar(x, y, 0) && x < 6 - 2 * z,
    ));

  test("fill the slab that they stand for", () =>
    expectShape(
      [{ ContourData: left[0], ContourSlabThickness: 9, ContourOffsetVector: [0, 0, 3] }],
      (x, y, z) => within(z, -1, 7) && inBar(x, y, 0) && x < 6,
    ));

  test("that skip slices or lack points get a notice", async () => {
    const { notices } = await readRois([
      TARGET,
      { name: "Skipping", contours: box([0, 6], [0, 6], [-9, 0, 3]) },
      { name: "Cut", contours: [{ ContourData: left[0], NumberOfContourPoints: 9 }] },
    ]);
    expect(notices.join()).toMatch(/stay gaps, in: Skipping\..*cut short, in: Cut\./);
  });

  const inSquare = (x, y) => within(x, 0, 6) && within(y, 0, 6);
  test.each([
    ["leave a gap between islands", [-9, -6, 0, 3], [-9, -6, 0, 3]],
    ["leave a gap between two single slices", [-3, 3], [-3, 3]],
    ["count once when they are there twice", [0, 0], [0]],
    ["go to the nearest slice", [-2.6, 0.4, 3.4], [-3, 0, 3]],
    ["half way between slices keep their volume", [-1.5, 1.5], [-3, 0]],
    ["on every second slice are solid", [-6, 0, 6], [-9, -6, -3, 0, 3, 6]],
    ["that are finer than the slices don't cancel", steps(-3, 3, 1), [-3, 0, 3]],
  ])("%s", async (_, drawn, filled) => {
    await expectShape(box([0, 6], [0, 6], drawn), (x, y, z) => inSquare(x, y) && filled.includes(z));
  });

  test("on uneven slices are solid", async () => {
    const zs = [-18, -12, -6, -2, 0, 2, 8, 14];
    await expectShape(box([0, 6], [0, 6], zs.slice(1, -1)), (x, y, z) => inSquare(x, y) && within(z, -15, 11), { zs });
  });

  test("beyond the CT are cut off, with a notice", async () => {
    const contours = box([30, 90], [-90, 90], steps(9, 21, 3));
    await expectShape(contours, (x, _, z) => x > 30 && z >= 9);
    expect((await readRois([{ name: "Arm", contours }, TARGET])).notices.join()).toMatch(/cut off: Arm\./);
  });
});

describe("structures", () => {
  test("get roles, colours and names of their own", async () => {
    const kinds = [
      ["Boost", "GTV"],
      ["ctv_54", ""],
      ["PTV ring", "CONTROL"],
      ["Table", "SUPPORT"],
      ["BOOST", "ORGAN"],
      ["", "EXTERNAL"],
    ];
    const patient = await readRois(kinds.map(([name, type]) => ({ ...TARGET, name, type })));
    expect(patient.structures.map(({ name, role }) => `${name}: ${role}`)).toEqual([
      "Boost: target",
      "ctv_54: target",
      "PTV ring: oar",
      "Table: ignored",
      "BOOST (2): oar",
      "ROI 6: oar",
    ]);
    expect(patient.structures[0].color).toEqual([1, 0, 0.2]);
    expect(patient.storedPlan).toEqual({ body: "ROI 6" });
  });

  test("that can't be placed are named in a notice", async () => {
    const patient = await readRois([
      TARGET,
      { name: "Point", contours: [[0, 0, 0]] },
      { name: "CTV", contours: [] },
      { name: "Cord", contours: [] },
      { name: "Seed", contours: box([0.1, 0.2], [0.1, 0.2], [0]) },
      { name: "Sagittal", contours: [[0, 0, 0, 0, 9, 0, 0, 9, 9]] },
      { ...TARGET, name: "On MR", frame: "1.4" },
    ]);
    expect(patient.structures.map(({ name }) => name)).toEqual(["Target", "BODY"]);
    expect(patient.notices.join()).toMatch(/no contours: CTV, Cord\..*points or open lines: Point\./);
    expect(patient.notices.join()).toMatch(/Left out.*: Seed, Sagittal, On MR\./);
  });

  test("that all miss the CT are refused", async () => {
    await expect(readRois([{ name: "Far", contours: box([0, 9], [0, 9], [500]) }])).rejects.toThrow(
      /no closed axial contour.*Left out.*: Far/,
    );
  });
});

describe("a missing body contour", () => {
  const ct = { xs: steps(-129, 129, 2), ys: steps(-99, 99, 2), zs: steps(-3, 3, 3) };
  const trunk = (x, y) => within(x, -70, 70) && within(y, -50, 50);
  const lung = (x, y) => within(x, -50, -10) && within(y, -30, 30);
  const arm = (x, y) => within(x, 90, 120) && within(y, 0, 30);
  const ear = (x, y) => within(x, -90, -69) && within(y, -2, 2);
  const patientAt = (x, y) => trunk(x, y) || arm(x, y) || ear(x, y);
  const couches = {
    "a hollow shell": (x, y) => within(y, 54, 58) || within(y, 86, 90) || (within(y, 54, 90) && Math.abs(x) > 124),
    "a solid top": (_, y) => within(y, 54, 80),
    rails: (x, y) => within(Math.abs(x), 40, 70) && within(y, 60, 90),
  };
  const cases = Object.keys(couches).flatMap((couch) => [
    [couch, "HFS", 1],
    [couch, "HFP", -1],
  ]);

  test.each(cases)("is made with lungs, limbs and ears, without %s, for %s", async (couch, position, down) => {
    const huAt = (x, y) => (lung(x, y) ? -800 : patientAt(x, y) ? 20 : couches[couch](x, down * y) ? 200 : -1000);
    const patient = await readRois([TARGET], { ...ct, position, huAt });
    expect(structureOf(patient, "BODY").voxels).toEqual(voxelsWhere(patient.grid, patientAt));
    expect(patient.storedPlan.body).toBe("BODY");
    expect(patient.notices.join()).toMatch(/BODY was made from the CT/);
  });

  test.each(Object.keys(couches))("is made without %s for a patient on their left side", async (couch) => {
    const huAt = (x, y) => (patientAt(y, x) ? 20 : couches[couch](y, x) ? 200 : -1000);
    const patient = await readRois([TARGET], { ...ct, xs: ct.ys, ys: ct.xs, position: "HFDL", huAt });
    expect(structureOf(patient, "BODY").voxels).toEqual(voxelsWhere(patient.grid, (x, y) => patientAt(y, x)));
  });

  test("takes from a shell that the patient lies on only the part that touches", async () => {
    const huAt = (x, y) => (trunk(x, y) || within(y, 50, 54) || within(y, 86, 90) ? 0 : -1000);
    const patient = await readRois([TARGET], { ...ct, huAt });
    expect(structureOf(patient, "BODY").voxels).toEqual(
      voxelsWhere(patient.grid, (x, y) => within(x, -70, 70) && within(y, -50, 54)),
    );
  });

  test("is made where the set's own is empty, and not where it has one by name", async () => {
    const names = async (roi) => (await readRois([TARGET, roi])).structures.map(({ name }) => name);
    expect(await names({ name: "External", type: "EXTERNAL", contours: [] })).toEqual(["Target", "BODY"]);
    expect(await names({ ...TARGET, name: "body", type: "ORGAN" })).toEqual(["Target", "body"]);
  });
});
