import { afterEach, describe, expect, it } from "vitest";
import { contentsOf, makeCase } from "../../src/case/case.js";
import { createCase } from "../../src/case/create.js";
import { regularGrid } from "../../src/case/grid.js";
import { metricsOf } from "../../src/evaluate/metrics.js";
import { createPhantom } from "../../src/phantoms/index.js";
import { parsePlan } from "../../src/plan/parse.js";
import { InputError } from "../../src/platform/errors.js";
import { inspect } from "../../src/problem/inspect.js";
import { withProblem } from "../../src/problem/prepare.js";
import { storedPlan } from "../../src/problem/stored.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { onArrays, onCase, planWith, sparse } from "./scene.js";

const dose = sparse([
  [1, 1, 1, 0],
  [0, 0, 0, 0],
]);
const bare = {
  dose,
  structures: [
    { name: "T", voxels: [0, 1], role: "target" },
    { name: "O", voxels: [1], alphaBetaGy: 3 },
    { name: "cold", voxels: [3] },
    { name: "none", voxels: [] },
  ],
};
const full = { ...bare, letDose: dose, grid: { counts: [4, 1, 1], spacingMm: [5, 5, 5], order: "xyz" } };
const goal = (changes) => ({ objectives: [{ structure: "T", type: "maxMean", value: 1, weight: 1, ...changes }] });
const target = (name) => ({ prescription: { target: name, dose: 1, fractions: 1 } });

/** The case of `arrays`, with changes that only a file could bring. */
async function changedCase(arrays, patientChanges, influenceChanges = () => ({})) {
  const { patient, influence } = contentsOf(await createCase(arrays));
  return makeCase({ ...patient, ...patientChanges }, { ...influence, ...influenceChanges(influence) });
}

async function refusalOf(made, changes) {
  const error = await onCase(made, planWith(changes), () => {}).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

afterEach(() => expect(allocatedBytes()).toBe(0));

describe("a plan that does not fit its case", () => {
  const limit = { structure: "T", type: "max", value: 1, robust: "worstCase" };
  it.each([
    [full, target("none"), /prescription.target names "none", which is empty/],
    [full, { body: "none" }, /body names "none", which is empty/],
    [full, goal({ structure: "none" }), /objectives\[0\] names "none", which is empty/],
    [full, target("cold"), /"cold", which no spot reaches/],
    [full, { ...goal({ structure: "O" }), priorities: { T: 1, O: 2 } }, /"O", which loses all its voxels/],
    [full, { ...goal({ structure: "R" }), rings: [{ name: "R", around: "T", mm: 4 }] }, /5 × 5 × 5 mm. A ring of 4 mm/],
    [full, goal({ robust: "expected" }), /objectives\[0\] is robust, but there are no error scenarios/],
    [full, { constraints: [limit] }, /constraints\[0\] is robust, but there are no error scenarios/],
    [bare, goal({ quantity: "let" }), /"let", but the case has no LET matrix/],
    [bare, goal({ quantity: "carabe" }), /"carabe", but the case has no LET matrix/],
    [bare, { rings: [{ name: "R", around: "T", mm: 5 }] }, /rings need a grid/],
  ])("is refused (%#)", async (arrays, changes, message) => {
    expect(await refusalOf(createCase(arrays), changes)).toMatch(message);
  });

  it.each([
    ["photons", goal({ quantity: "let" }), /"let", which is for protons, but this is a photon case/],
    ["carbon", goal({ quantity: "mcnamara" }), /"mcnamara", which is for protons, but this is a carbon case/],
    ["carbon", { alphaBeta: { T: 10 } }, /alphaBeta asks for variable RBE/],
  ])("is refused on %s", async (modality, changes, message) => {
    expect(await refusalOf(changedCase(full, { modality }), changes)).toMatch(message);
  });

  it("is refused where a structure falls between the dose grid's voxels", async () => {
    const structures = [
      { name: "T", voxels: Int32Array.of(0) },
      { name: "lens", voxels: Int32Array.of(2, 3) },
    ];
    const made = changedCase(full, { structures, grid: regularGrid([16, 1, 1], [0, 0, 0], [1, 5, 5]) });
    expect(await refusalOf(made, goal({ structure: "lens" }))).toMatch(/"lens", which has no voxel.*finer doseGrid/);
  });

  it("is refused before any dose is computed where a ring is thinner than the dose grid", async () => {
    const patientCase = await createPhantom("brain");
    const plan = storedPlan(patientCase);
    const thin = { ...plan, rings: plan.rings.map((ring) => ({ ...ring, mm: 1 })) };
    await expect(withProblem(patientCase, thin, {}, async () => {})).rejects.toThrow(/thinner than a voxel/);
    expect(allocatedBytes()).toBe(0);
    patientCase.dispose();
  });

  it("is refused where a robust LET goal meets a scenario without LET", async () => {
    const made = changedCase(full, {}, ({ nominal }) => ({
      scenarios: [{ name: "shift", withMatrices: async (_, use) => use({ dose: nominal.dose }), free() {} }],
    }));
    expect(await refusalOf(made, goal({ quantity: "bio", robust: "expected" }))).toMatch(/scenario "shift" has no LET/);
  });

  it("is refused by its file and line", async () => {
    const plan = parsePlan(JSON.stringify(planWith(target("cold")), null, 1), "a.json");
    await expect(onArrays(full, plan, () => {})).rejects.toThrow(/^a.json, line 3: prescription.target/);
  });
});

describe("a problem", () => {
  it("tells what is left out", async () => {
    const made = changedCase(bare, { notices: ["From the reader."] });
    expect(await onCase(made, planWith(), ({ notices }) => notices)).toEqual([
      "From the reader.",
      expect.stringMatching(/no voxel on the dose grid: "none"/),
      "Spots that reach no voxel: 1 of 2.",
      expect.stringMatching(/no LET matrix/),
    ]);
  });

  it("takes the minimum weight from the plan, else from the input, else 0", async () => {
    const minimum = (arrays, changes) => onArrays(arrays, planWith(changes), (problem) => [...problem.minSpotWeights]);
    const own = { ...bare, minSpotWeights: [2, 3] };
    expect(await minimum(own, { minSpotWeight: 0 })).toEqual([0, 0]);
    expect(await minimum(own, {})).toEqual([2, 3]);
    expect(await minimum(bare, { minSpotWeight: 5 })).toEqual([5, 5]);
    expect(await minimum(bare, {})).toEqual([0, 0]);
  });

  it("takes α/β from the plan, else from the input, else 2 Gy", async () => {
    const ratios = ({ alphaBetaGyOf }) => ["T", "O", "cold"].map(alphaBetaGyOf);
    expect(await onArrays(full, planWith({ alphaBeta: { T: 10 } }), ratios)).toEqual([10, 3, 2]);
  });

  it("reports no LET for carbon, even with a LET matrix", async () => {
    const metrics = await onCase(changedCase(full, { modality: "carbon" }), planWith(), (problem) =>
      metricsOf(problem, [1, 0]),
    );
    expect(metrics.structures[0]).toMatchObject({ dose: { mean: 1 }, let: null, bio: null });
    expect(metrics.conformity.bio).toBeNull();
  });
});

describe("tasks on one case", () => {
  const turn = () => new Promise((resolve) => setTimeout(resolve, 5));

  it("take turns in order, whether earlier ones fail or are aborted while they wait", async () => {
    const patientCase = await createCase(full);
    const events = [];
    const task = (name, signal) =>
      withProblem(patientCase, planWith(), { signal }, async () => {
        events.push(`${name} starts`);
        await turn();
        events.push(`${name} ends`);
        if (name === "a") throw new Error("a fails");
      }).catch((error) => events.push(error.message));
    const controller = new AbortController();
    const all = Promise.all([task("a"), task("b", controller.signal), task("c")]);
    controller.abort(new Error("b is aborted"));
    await all;
    expect(events.filter((event) => event !== "a fails" && event !== "a starts")).toEqual([
      "b is aborted",
      "a ends",
      "c starts",
      "c ends",
    ]);
    expect(events).toContain("a fails");
    patientCase.dispose();
  });

  it("fail cleanly, and leave no memory behind, when the case is disposed of under them", async () => {
    const patientCase = await createCase(full);
    const run = () =>
      withProblem(patientCase, planWith(), {}, async (problem) => {
        patientCase.dispose();
        return metricsOf(problem, [1, 0]);
      });
    await Promise.all([run(), run()].map((task) => expect(task).rejects.toThrow(/disposed of/)));
  });
});

describe("a case's summary", () => {
  it("is plain data that says what the case holds, and not whose it is", async () => {
    const arrays = {
      ...full,
      minSpotWeights: [10, 2],
      beamOfSpot: [1, 1],
      scenarios: [{ name: "far", dose, letDose: dose }],
    };
    const patientCase = await changedCase(arrays, { dicom: { attributes: { PatientName: "Secret" } } });
    const summary = inspect(patientCase);
    patientCase.dispose();
    expect(JSON.parse(JSON.stringify(summary))).toStrictEqual(summary);
    expect(JSON.stringify(summary)).not.toContain("Secret");
    expect(summary.doseGrid).toEqual({ counts: [4, 1, 1], spacingMm: [5, 5, 5], firstCentreMm: [0, 0, 0] });
    expect(summary.structures[0]).toEqual({
      name: "T",
      role: "target",
      voxels: 2,
      volumeCm3: 0.25,
      doseVoxels: 2,
      alphaBetaGy: null,
    });
    expect(summary.beams.map(({ spots }) => spots)).toEqual([0, 2]);
    expect(summary.matrices).toEqual({
      voxels: 4,
      spots: 2,
      nonZeros: 3,
      hasLet: true,
      scenarios: ["nominal", "far"],
      minSpotWeight: { lowest: 2, highest: 10 },
    });
  });
});
