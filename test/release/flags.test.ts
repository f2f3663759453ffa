// Flags that the other tests leave out have their effect, through the built command.
import { mkdirSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { beforeAll, expect, it } from "vitest";
import { column, structs } from "../../src/io/mat/build.js";
import { writeMat } from "../../src/io/mat/write.js";
import { sandbox } from "../cli/support.js";
import { box, bytesOf, ctSeries, steps, structureSet, TARGET } from "../dicom/study.js";

const { path, run, json, write } = sandbox();

async function succeed(line) {
  const { status, stdout, stderr } = await run(`${line} --threads 1`);
  expect(status, stderr).toBe(0);
  return stdout;
}

/** A machine whose LET is 7 keV/µm at every depth, and whose double Gaussian has half the dose in a wide halo. */
function machine() {
  const flat = (value) => column([value, value, value]);
  const layer = (peakPos) => ({
    energy: 30 + peakPos,
    peakPos,
    depths: column([0, peakPos, peakPos + 4]),
    Z: column([5, 25, 0]),
    LET: flat(7),
    sigma: flat(0),
    sigma1: flat(0),
    sigma2: flat(40),
    weight: flat(0.5),
    initFocus: { dist: column([1000, 3000]), sigma: column([4, 4]) },
  });
  return {
    meta: { machine: "Bench", radiationMode: "protons", SAD: 2000, BAMStoIsoDist: 500, fitAirOffset: 440 },
    data: structs(steps(8, 40, 4).map(layer)),
  };
}

beforeAll(async () => {
  const body = { name: "BODY", type: "EXTERNAL", contours: box([-30, 30], [-21, 21], steps(-12, 12, 3)) };
  const older = structureSet([{ ...TARGET, name: "Boost" }, body], { SOPInstanceUID: "1.2.3.9" });
  for (const [folder, sets] of [
    ["study", [structureSet([TARGET, body])]],
    ["two-sets", [structureSet([TARGET, body]), older]],
  ]) {
    mkdirSync(path(folder));
    for (const [i, file] of [...ctSeries(), ...sets].entries()) writeFileSync(path(folder, `${i}.dcm`), bytesOf(file));
  }
  await writeFile(path("bench.mat"), writeMat({ machine: machine() }));
  write("plan.json", {
    prescription: { target: "Target", dose: 60, fractions: 30 },
    beams: [{ gantry: 0 }],
    objectives: [{ structure: "Target", type: "squaredDeviation", value: 60, weight: 1 }],
  });
});

const targetOf = (folder) => json(`${folder}/result.json`).metrics.structures.find(({ name }) => name === "Target");

it("--machine gives the machine's LET, and --lateral double its halo", async () => {
  const solve = "optimize study --plan plan.json --machine bench.mat --no-report";
  await succeed(`${solve} --out single`);
  await succeed(`${solve} --lateral double --out double`);
  const [single, double] = ["single", "double"].map((folder) => json(`${folder}/result.json`));
  expect(single.input.machine).toMatch(/Bench, single/);
  expect(double.input.machine).toMatch(/Bench, double/);
  for (const folder of ["single", "double"]) {
    expect(targetOf(folder).let.mean).toBeCloseTo(7, 1);
    expect(targetOf(folder).dose.mean / 60).toBeCloseTo(1, 1);
  }
  // Nearly all of the halo misses the target, so the same dose takes nearly twice the protons.
  const protons = double.metrics.beams[0].weight / single.metrics.beams[0].weight;
  expect(protons).toBeGreaterThan(1.7);
  expect(protons).toBeLessThan(2.05);
});

it("--structure-set chooses among several", async () => {
  const namesIn = async (uid) =>
    JSON.parse(await succeed(`inspect two-sets --json --structure-set ${uid}`)).structures.map(({ name }) => name);
  expect(await namesIn("1.2.3.3")).toEqual(["Target", "BODY"]);
  expect(await namesIn("1.2.3.9")).toEqual(["Boost", "BODY"]);
});

it("--dose and --fractions make the prescription", async () => {
  const plan = JSON.parse(await succeed("init study --target Target --dose 54 --fractions 27"));
  expect(plan.prescription).toEqual({ target: "Target", dose: 54, fractions: 27 });
});

it("demo --resolution paper plans on the paper's grids", async () => {
  await succeed("demo lung --resolution paper --iterations 1 --no-report --out paper");
  const { plan, metrics, engine } = json("paper/result.json");
  expect([plan, engine]).toMatchObject([{ doseGrid: 3, spotSpacing: 5 }, { doseGrid: 3 }]);
  expect(metrics.structures[0].volumeCm3 / metrics.structures[0].voxels).toBeCloseTo(0.027, 3);
});

it("demo --robust covers the target in its worst scenario", async () => {
  await succeed("demo lung --robust --iterations 40 --no-report --out robust");
  const { plan, metrics } = json("robust/without-let/result.json");
  const target = metrics.robustness.structures.find(({ name }) => name === "CTV");
  expect(plan).toMatchObject({ doseGrid: 3.5, robustness: { setupMm: 3, rangePercent: 3.5 } });
  expect(metrics.robustness.scenarios).toHaveLength(9);
  expect(target.dose.lowest.d95 / plan.prescription.dose).toBeGreaterThan(0.9);
});
