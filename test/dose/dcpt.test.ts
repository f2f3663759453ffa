// Four fields of a real machine, from their monitor units, against other Monte Carlo codes.
// LETOPT_HISTORIES=5e6 gives the figures of docs/validation.md.
import "../../src/node/threads.js";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { betheStoppingPower, WATER_EXCITATION_EV } from "../../src/case/bethe.js";
import { contentsOf } from "../../src/case/case.js";
import { regularGrid } from "../../src/case/grid.js";
import { weightPerMonitorUnit } from "../../src/case/monitor-units.js";
import { setUp } from "../../src/dose/compute.js";
import { recipeOf } from "../../src/dose/recipe.js";
import { NOMINAL } from "../../src/dose/scenarios.js";
import { startTask } from "../../src/dose/task.js";
import { readMachine } from "../../src/problem/read-machine.js";
import { storedWeights } from "../../src/problem/stored.js";
import { openTeam } from "../../src/wasm/team.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { beamOf, blockCase } from "./support.js";

const HISTORIES = Number(process.env.LETOPT_HISTORIES ?? 1_200_000);
const BINS = 205;
/** The reference's stopping powers are relative to water with I = 75 eV, at 100 MeV. */
const TO_OUR_WATER = betheStoppingPower(100, 75) / betheStoppingPower(100, WATER_EXCITATION_EV);
/** Each field's library, and the depths of its middle. */
const FIELDS = [
  ["sobp", "v2", [85, 95]],
  ["mono160", "v2", [80, 90]],
  ["sobp-shallow", "v5", [70, 80]],
  ["shifter-shallow", "v5", [40, 50]],
];

const text = (path) => readFileSync(sharedPath(`montecarlo/dcpt/${path}`), "utf8");

function table(path) {
  const [heading, ...rows] = text(path)
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(row.map((cell, i) => [heading[i], Number.isNaN(+cell) ? cell : +cell])));
}

/** The slabs as a CT of 1 mm slices across the beam, with the field as an RT Ion Plan's reader would give it. */
function caseOf(field, powerScale) {
  const { slabs, isocentreDepthMm } = JSON.parse(text(`${field}/setup.json`));
  const materials = JSON.parse(text("materials.json"));
  const isocentreMm = isocentreDepthMm - BINS / 2;
  const powerAt = ([, y]) =>
    slabs.reduce((sum, { material, zMm: [from, to] }) => {
      const overlapMm = Math.min(y - isocentreMm + 0.5, to) - Math.max(y - isocentreMm - 0.5, from);
      return sum + Math.max(overlapMm, 0) * materials[material].relativeStoppingPower * powerScale;
    }, 0);
  const lexan = slabs.find(({ material }) => material === "lexan");
  const rangeShifter = lexan && {
    waterEquivalentMm: 0,
    distanceFromSourceMm: 2280 + lexan.zMm[1],
    plates: [{ id: "RS_3CM" }],
  };
  const rows = table(`${field}/spots.csv`);
  const spots = rows.map((row) => ({ xMm: row.x_mm, zMm: row.y_mm, energyMeV: row.nominal_mev, rangeShifter }));
  const block = { sizeMm: [300, BINS, 300], voxelMm: [20, 1, 20] };
  const { values } = contentsOf(blockCase({ ...block, hu: powerAt })).patient.image;
  return blockCase({
    ...block,
    image: { unit: "stoppingPower", values },
    beams: [beamOf(spots, { isocentreMm: [0, isocentreMm, 0], sourceAxisDistanceMm: 2280 })],
    weights: Float64Array.from(rows, (row) => row.mu * weightPerMonitorUnit(row.nominal_mev)),
    metersetUnit: "MU",
  });
}

/** Dose and LET times dose in each mm of depth, over the central 20 × 20 mm. */
async function columnOf(field, model, options, powerScale = TO_OUR_WATER) {
  const machine = await readMachine(readFileSync(sharedPath(`machines/dcpt-${model}.txt`)));
  const patientCase = caseOf(field, powerScale);
  const weights = Float64Array.from(storedWeights(patientCase, { machine }));
  const { recipe } = recipeOf(contentsOf(patientCase), undefined, { machine, ...options }, false);
  const grid = regularGrid([2, BINS, 2], [-5, (1 - BINS) / 2, -5], [10, 1, 10]);
  const task = startTask({ team: await openTeam() });
  const { calculator, notices } = await setUp(task, { ...recipe, grid }, [NOMINAL], weights);
  expect(notices).toEqual([]);
  const [[tiled]] = await calculator.beamDoses(task, NOMINAL, [weights]);
  const tiles = [...tiled.reached.keys()].filter((tile) => tiled.reached[tile]);
  return [tiled.dose, tiled.letDose].map((values) => {
    const column = new Float64Array(BINS + 1);
    for (const [at, value] of values.entries()) column[2 * tiles[at >> 3] + (at & 1)] += value / 4;
    return column;
  });
}

/** As the reference's summary defines them. */
function figuresOf([dose, letDose], middle, isSinglePeak) {
  const meanOver = (values, [from, to]) => values.slice(from, to).reduce((sum, value) => sum + value) / (to - from);
  const letOver = (depths) => meanOver(letDose, depths) / meanOver(dose, depths);
  const level = 0.8 * (isSinglePeak ? Math.max(...dose) : meanOver(dose, middle));
  const bin = dose.findLastIndex((value) => value >= level);
  const share = (dose[bin] - level) / (dose[bin] - dose[bin + 1]);
  return {
    entrance_gy: meanOver(dose, [5, 15]),
    mid_gy: meanOver(dose, middle),
    r80_mm: bin + 0.5 + share,
    letd_protons_entrance: letOver([5, 15]),
    letd_protons_mid: letOver(middle),
    letd_protons_r80: (1 - share) * letOver([bin, bin + 1]) + share * letOver([bin + 1, bin + 2]),
  };
}

describe.skipIf(!hasShared).each(FIELDS)("the DCPT field %s", (field, model, middle) => {
  it.each([
    ["montecarlo", 2.5, 5],
    ["pencil", 2.5, 7],
  ])("has the other codes' dose, range and LET with the engine %s", async (engine, dosePercent, letPercent) => {
    const ours = figuresOf(await columnOf(field, model, { engine, histories: HISTORIES }), middle, field === "mono160");
    const codes = table("summary.csv").filter((row) => row.case === field && /shieldhit|topas/.test(row.code));
    const reference = codes.find(({ code }) => code === "shieldhit12a");
    const doses = ["entrance_gy", "mid_gy"].map((key) => 100 * (ours[key] / reference[key] - 1));
    const rangeMm = ours.r80_mm - reference.r80_mm;
    const lets = ["entrance", "mid", "r80"].map((place) => {
      const [own, theirs] = [ours[`letd_protons_${place}`], codes.map((row) => row[`letd_protons_${place}`])];
      return 100 * (own / Math.min(Math.max(own, Math.min(...theirs)), Math.max(...theirs)) - 1);
    });
    const shown = (values) => values.map((value) => value.toFixed(1)).join(", ");
    console.log(
      `${field}, ${engine}: dose ${shown(doses)}%; range ${shown([rangeMm])} mm; LET outside ${shown(lets)}%`,
    );
    for (const percent of doses) expect(Math.abs(percent)).toBeLessThan(dosePercent);
    expect(Math.abs(rangeMm)).toBeLessThan(1);
    for (const percent of lets) expect(Math.abs(percent)).toBeLessThan(letPercent);
  });

  it("goes about a mm too deep with the stopping powers as they are given, which are for other water", async () => {
    const column = await columnOf(field, model, { engine: "montecarlo", histories: Math.round(HISTORIES / 5) }, 1);
    const reference = table("summary.csv").find((row) => row.case === field && row.code === "shieldhit12a");
    const rangeMm = figuresOf(column, middle, field === "mono160").r80_mm - reference.r80_mm;
    console.log(`${field}, as given: range ${rangeMm.toFixed(1)} mm`);
    expect(Math.abs(rangeMm - 1.1)).toBeLessThan(0.5);
  });
});
