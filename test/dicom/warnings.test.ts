// What makes a dose wrong though every file is valid must be named, and an ordinary study must pass in silence.
import { describe, expect, onTestFinished, test } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { computeDose, evaluate, inspect, optimize, startingPlan } from "../../src/index.js";
import { box, ctSeries, read, steps, structureSet, TARGET } from "./study.js";

const zs = steps(-15, 15, 3);
const across = steps(-49, 49, 2);
const inBox = (x, y) => Math.abs(x) < 30 && Math.abs(y) < 30;
const water = (x, y) => (inBox(x, y) ? 0 : -1000);
const BODY = { name: "BODY", type: "EXTERNAL", contours: box([-30, 30], [-30, 30], zs) };
const PLAN = {
  prescription: { target: "Target", dose: 2, fractions: 1 },
  objectives: [{ structure: "Target", type: "squaredDeviation", value: 2, weight: 1 }],
  beams: [{ gantry: 0 }, { gantry: 180 }],
  doseGrid: 4,
  spotSpacing: 6,
};
const WARNING = /enters through|crosses matter|beyond the calibration|outside the body/;

function kept(patientCase) {
  onTestFinished(() => patientCase.dispose());
  return patientCase;
}

const caseOf = async ({ huAt = water, rois = [TARGET, BODY] }) =>
  kept(makeCase(await read([...ctSeries({ xs: across, ys: across, zs, huAt }), structureSet(rois)])));

async function warningsOf(study, plan) {
  const computed = kept(await computeDose(await caseOf(study), { ...PLAN, ...plan }));
  return inspect(computed).notices.filter((notice) => WARNING.test(notice));
}

const under = (hu) => (x, y) => (y > 36 && y < 42 ? hu : water(x, y));
const withMetal = (isMetal) => (x, y, z) => (isMetal(x, y, z) ? 9000 : water(x, y));
const inFront = (x, y) => Math.abs(x) < 10 && y > -24 && y < -20;
const METAL = { name: "Metal", contours: box([-10, 10], [-24, -20], zs) };
const IN_AIR = { ...TARGET, contours: box([0, 12], [-38, -26], [-3, 0, 3]) };
const inView = (x, y) => Math.hypot(x, y) < 50;

describe("a dose", () => {
  test.each([
    ["an ordinary study", {}],
    ["noise in the air", { huAt: (x, y) => (inBox(x, y) ? 0 : -950) }],
    ["a blurred skin", { huAt: (x, y) => (inBox(x, y) ? 0 : Math.abs(y) < 32 ? -400 : -1000) }],
    ["a couch that no beam crosses", { huAt: under(0) }, { beams: [{ gantry: 0 }] }],
    [
      "a contoured couch",
      { huAt: under(0), rois: [TARGET, BODY, { name: "Couch", contours: box([-48, 48], [36, 42], zs) }] },
    ],
    ["a filling beside the beams", { huAt: withMetal((x, y, z) => x === -25 && y === 1 && z === 0) }],
    [
      "overridden metal",
      { huAt: withMetal(inFront), rois: [TARGET, BODY, METAL] },
      { densityOverrides: [{ structure: "Metal", stoppingPower: 5 }] },
    ],
    [
      "metal within the calibration",
      { huAt: withMetal(inFront) },
      {
        stoppingPower: [
          [-1000, 0.001],
          [0, 1],
          [9000, 4],
        ],
      },
    ],
    [
      "a target in a bolus",
      {
        rois: [
          IN_AIR,
          BODY,
          { name: "Wax", type: "BOLUS", properties: { REL_STOP_RATIO: 1 }, contours: box([-20, 20], [-40, -30], zs) },
        ],
      },
    ],
  ])("has no warning for %s", async (_, study, plan) => expect(await warningsOf(study, plan)).toEqual([]));

  test.each([
    [
      "a cut face",
      { huAt: (x, y) => (Math.abs(x) < 30 && y < 30 ? 0 : -1000), rois: [TARGET] },
      /^Beam 1 \(gantry 0°.*a side of the CT/,
    ],
    [
      "the field of view",
      { huAt: (x, y) => (inView(x, y) && x > -4 && y > -30 && (y < 40 || x > 10) ? 0 : -1000), rois: [TARGET] },
      /^Beam 2 .*rim of the CT's field of view/,
    ],
    ["a couch without a contour", { huAt: under(0) }, /^Beam 2 \(gantry 180°.*outside all contours.* 6 mm too far/],
    [
      "metal in a beam",
      { huAt: withMetal(inFront) },
      /^2.64 cm³.*end at 3000 HU, as far as 9000 HU.*Beam 1 crosses.*densityOverrides/,
    ],
    ["an implant beside the beams", { huAt: withMetal((x, y) => x < -24 && inBox(x, y)) }, /No spot's axis crosses/],
    ["a target in air", { rois: [IN_AIR, BODY] }, /^67% of the target Target lies outside the body/],
  ])("has a warning for %s", async (_, study, warning) =>
    expect(await warningsOf(study)).toEqual([expect.stringMatching(warning)]),
  );

  test("has a warning for values below a calibration that does not start in air", async () => {
    const huAt = (x, y) => (inFront(x, y) ? -1000 : water(x, y));
    const stoppingPower = [
      [-200, 0.8],
      [0, 1],
      [3000, 2.5],
    ];
    expect((await warningsOf({ huAt }, { stoppingPower })).join()).toMatch(/end at -200 HU, as far as -1000 HU/);
  });

  test("names the overrides that have lost their contours, as in a workspace", async () => {
    const { patient } = contentsOf(
      await caseOf({ rois: [TARGET, BODY, { ...METAL, properties: { REL_STOP_RATIO: 2 } }] }),
    );
    const noticesOf = async (given) => inspect(kept(await computeDose(kept(makeCase(given)), PLAN))).notices.join();
    expect(await noticesOf(patient)).not.toMatch(/whole voxels/);
    expect(await noticesOf(structuredClone(patient))).toMatch(/whole voxels.*: Metal\./);
  });

  test("has its warnings in a result too, with either engine", async () => {
    const patientCase = await caseOf({ huAt: under(0), rois: [IN_AIR, BODY] });
    const solved = await optimize(patientCase, PLAN, { iterations: 2 });
    const simulated = await evaluate(patientCase, PLAN, solved, { engine: "montecarlo", histories: 2000 });
    for (const { notices } of [solved, simulated]) {
      expect(notices.join()).toMatch(/Beam 2 .* crosses matter/);
      expect(notices.join()).toMatch(/of the target Target lies outside the body/);
    }
  });
});

describe("targets whose names and types disagree", () => {
  const typed = (types) => caseOf({ rois: Object.entries(types).map(([name, type]) => ({ ...TARGET, name, type })) });

  test.each(["z_ring", "PTV_ring"])("leave the choice to the user, beside %s", async (ring) => {
    const patientCase = await typed({ PTV_60: "AVOIDANCE", [ring]: "PTV" });
    expect(() => startingPlan(patientCase)).toThrow(`Choose one with --target: PTV_60, ${ring}.`);
    expect(inspect(patientCase).notices.join()).toContain(`PTV_60 (AVOIDANCE), ${ring} (PTV)`);
  });

  test("are named beside a target on which both agree", async () => {
    const patientCase = await typed({ PTV_60: "PTV", PTV_old: "AVOIDANCE" });
    expect(startingPlan(patientCase).prescription.target).toBe("PTV_60");
    expect(inspect(patientCase).notices.join()).toMatch(/types say otherwise.*PTV_old \(AVOIDANCE\)/);
  });
});
