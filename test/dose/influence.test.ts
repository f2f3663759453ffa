import { afterEach, describe, expect, it } from "vitest";
import { contentsOf } from "../../src/case/case.js";
import { ANALYTIC_MACHINE } from "../../src/dose/analytic-machine.js";
import { computeDose, influenceFor } from "../../src/dose/influence.js";
import { checkPlan } from "../../src/plan/check.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { openTeam } from "../../src/wasm/team.js";
import { ball, beamOf, blockCase, mismatch, planWith, product, withDose } from "./support.js";

const team = await openTeam(2);
const beams = [{ gantry: 30 }];
const robustness = { setupMm: 3, rangePercent: 3.5 };
const find = (patientCase, settings, options = {}) =>
  influenceFor(contentsOf(patientCase), checkPlan(planWith(settings)), { team, ...options });

afterEach(() => expect(allocatedBytes()).toBe(0));

describe("a case's matrices", () => {
  it("are kept while only the weights of objectives change, and replaced otherwise", async () => {
    const patientCase = blockCase();
    const first = await find(patientCase, { beams });
    const objectives = [{ structure: "BODY", type: "squaredDeviation", value: 0, weight: 2 }];
    const again = await find(patientCase, { beams, objectives, minSpotWeight: 9 });
    expect([again.influence === first.influence, first.seconds > 0, again.seconds]).toEqual([true, true, undefined]);
    expect(first.influence.scenarios).toEqual([]);
    const changes = [
      [{ beams: [{ gantry: 31 }] }],
      [{ spotSpacing: 6 }],
      [{ doseGrid: 4 }],
      [{ robustness }],
      [
        {
          stoppingPower: [
            [0, 1.1],
            [1, 1.2],
          ],
        },
      ],
      [{}, { lateral: "double" }],
      [{}, { machine: { ...ANALYTIC_MACHINE } }],
    ];
    for (const [settings, options] of changes) {
      await find(patientCase, { beams });
      expect((await find(patientCase, { beams, ...settings }, options)).seconds).toBeGreaterThan(0);
    }
    patientCase.dispose();
  });

  it("win over the plan's beams where the input has them, but not over a call for scenarios", async () => {
    const patientCase = await computeDose(blockCase(), planWith({ beams, doseGrid: 4, spotSpacing: 6 }));
    const stored = contentsOf(patientCase).influence;
    const plain = await find(patientCase, { beams: [{ gantry: 90 }], doseGrid: 2 });
    expect(plain.influence).toBe(stored);
    expect(plain.notices).toEqual([expect.stringMatching(/matrices win over these settings: beams, doseGrid\./)]);
    const { influence, notices } = await find(patientCase, { robustness });
    expect(notices).toEqual([expect.stringMatching(/computed anew/)]);
    expect(influence.grid).toBe(stored.grid);
    expect(influence.beams).toMatchObject([{ gantryDeg: 30, spotSpacingMm: 6 }]);
    expect(influence.spotCount).toBeGreaterThan(stored.spotCount);
    patientCase.dispose();
  });

  it("are for the input's own spots unless the plan has beams", async () => {
    const own = [beamOf([{ energyMeV: 80.123 }, { energyMeV: 90, xMm: 4 }])];
    const patientCase = blockCase({ beams: own, weights: Float64Array.of(1, 2) });
    const [kept, placed] = [await computeDose(patientCase), await computeDose(patientCase, planWith({ beams }))];
    expect(contentsOf(kept).influence).toMatchObject({ beams: own, spotCount: 2 });
    expect(contentsOf(kept).patient.weights).toHaveLength(2);
    expect(contentsOf(kept).patient.notices).toEqual([expect.stringMatching(/built-in analytic machine/)]);
    expect(contentsOf(placed).patient).toMatchObject({ weights: undefined, beams: [{ gantryDeg: 30 }], notices: [] });
    kept.dispose();
    placed.dispose();
  });
});

describe("scenarios", () => {
  const spots = [{ energyMeV: 80 }, { energyMeV: 95 }, { energyMeV: 95, xMm: 9, zMm: -6 }];
  const hu = ([x, y]) => (x > 2 && y < -20 ? 350 : 0);
  const caseAt = (isocentreMm) =>
    blockCase({ hu, beams: [beamOf(spots, { gantryDeg: 25, couchDeg: 10, isocentreMm })] });

  it.each([
    [9, 9, robustness],
    [21, 21, robustness],
    [7, 21, { setupMm: 2, rangePercent: 0 }],
  ])("number %d where %d are asked for with %j", async (count, scenarios, errors) => {
    const names = await withDose(caseAt([0, 0, 0]), { robustness: { ...errors, scenarios } }, {}, (influence) =>
      influence.scenarios.map(({ name }) => name),
    );
    expect([names.length, new Set(names).size]).toEqual([count - 1, count - 1]);
  });

  it("equal the nominal dose with the isocentre moved and the stopping power scaled", async () => {
    await withDose(
      caseAt([0, 0, 0]),
      { robustness: { ...robustness, scenarios: 21 } },
      {},
      async ({ scenarios, nominal }) => {
        for (const scenario of scenarios) {
          const scale = 1 + scenario.rangePercent / 100;
          const stoppingPower = [
            [0, scale],
            [350, 1.199 * scale],
          ];
          const wanted = await withDose(caseAt(scenario.shiftMm), { stoppingPower }, {}, (moved) =>
            product(moved.nominal.letDose),
          );
          const got = await scenario.withMatrices({ team, letDose: true }, ({ letDose }) => product(letDose));
          expect(mismatch(got, wanted)).toBeLessThan(0.02);
          expect(mismatch(product(nominal.letDose), wanted)).toBeGreaterThan(0.1);
        }
      },
    );
  });

  it("hold only the tiles and spots that are asked for", async () => {
    await withDose(caseAt([0, 0, 0]), { robustness }, {}, async ({ scenarios: [scenario], tiling }) => {
      const tiles = new Uint8Array(tiling.tileCount).map((_, tile) => tile % 3);
      const slots = tiling.slotsOf(new Int32Array(tiling.voxelCount).map((_, voxel) => voxel));
      const whole = await scenario.withMatrices({ team, letDose: true }, ({ dose }) => product(dose, [1, 0, 1]));
      await scenario.withMatrices({ team, letDose: false, tiles, spots: [5, 0, 1] }, ({ dose, letDose }) => {
        expect(letDose).toBeUndefined();
        expect(
          mismatch(
            product(dose),
            whole.map((value, voxel) => (tiles[slots[voxel] >> 3] ? value : 0)),
          ),
        ).toBe(0);
      });
    });
  });
});

describe("the engine", () => {
  const own = (spot, pose?) => ({ beams: [beamOf([spot], pose)] });

  it.each([
    [
      "a target beyond the range",
      { hu: () => 3000, sizeMm: [40, 300, 40] },
      { beams: [{ gantry: 0 }] },
      /Beam 1 \(gantry 0°.*down to 40\d mm.*reaches only 35\d mm.*angle/,
    ],
    ["too thick a shifter", {}, { beams: [{ gantry: 0, rangeShifterMm: 300 }] }, /thinner rangeShifterMm/],
    [
      "a beam that misses",
      own({ energyMeV: 100 }, { isocentreMm: [300, 0, 0] }),
      {},
      /Beam 1.*misses the body.*isocentre/,
    ],
    ["a body of air", { hu: () => -1000 }, { beams }, /misses the body/],
    ["an energy that the machine lacks", own({ energyMeV: 400 }), {}, /400 MeV.*30.0 to 240.0 MeV/],
    [
      "a grid too fine for memory",
      {},
      { beams, doseGrid: 0.25 },
      /spots and about [\d,]+ million non-zeros needs about.*coarser doseGrid/,
    ],
    ["a grid with too many voxels", {}, { beams, doseGrid: 0.1 }, /voxels.*coarser doseGrid/],
    ["a grid in metres", {}, { beams, doseGrid: 0.003 }, /doseGrid.*is in mm/],
    ["a spacing in metres", {}, { beams, spotSpacing: 0.005 }, /spotSpacing.*too many spots/],
    [
      "a target between the voxels",
      { regions: { CTV: ball([1, 1, 1], 1) } },
      { beams, doseGrid: 30 },
      /CTV has no voxel.*finer doseGrid/,
    ],
    ["no beams", {}, {}, /plan must give them/],
    ["photons", { modality: "photons" }, { beams }, /photons.*only protons/],
    ["carbon", { modality: "carbon" }, { beams }, /carbon.*only protons/],
    ["no CT", { image: undefined }, { beams }, /takes a CT/],
    ["a hole in the CT", { hu: ([x]) => (x > 30 ? Number.NaN : 0) }, { beams }, /CT holds NaN/],
  ])("refuses %s", async (_name, block, settings, message) => {
    const computing = computeDose(blockCase(block), planWith(settings));
    await expect(computing).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
  });

  it("counts the scenarios that a robust plan will keep", async () => {
    const objectives = [{ structure: "BODY", type: "squaredOverdose", value: 9, weight: 1, robust: "expected" }];
    const plan = planWith({ beams, doseGrid: 0.6, objectives, robustness: { ...robustness, scenarios: 21 } });
    await expect(computeDose(blockCase(), plan)).rejects.toThrow(/non-zeros in each of 21 scenarios needs/);
  });

  it("warns of spots too far apart to add up evenly", async () => {
    const notices = await withDose(blockCase(), { beams, spotSpacing: 12 }, {}, (_, found) => found);
    expect(notices).toEqual([expect.stringMatching(/12 mm apart.*ripple/)]);
  });

  it.each([
    [{ lateral: "triple" }, /"single" or "double"/],
    [{ machine: Promise.resolve() }, /await/],
  ])("refuses the option %j", async (options, message) => {
    await expect(computeDose(blockCase(), planWith({ beams }), options)).rejects.toThrow(message);
  });

  it.each([
    [
      "no body contour",
      { regions: { BODY: ball([0, 0, 0], 15) } },
      beams,
      [/add a body contour/, /Beam 1 .* crosses matter/],
    ],
    ["a beam through the end of the scan", {}, [{ gantry: 90, couch: 90 }], [/first or last slice/]],
  ])("warns of %s", async (_name, block, angles, messages) => {
    const notices = await withDose(blockCase(block), { beams: angles }, {}, (_, found) => found);
    expect(notices).toEqual(messages.map((message) => expect.stringMatching(message)));
  });
});
