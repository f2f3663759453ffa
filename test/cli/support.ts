import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { cell, column, matrix } from "../../src/io/mat/build.js";
import { writeMat } from "../../src/io/mat/write.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(ROOT, "bin", "letopt.js");

/** Starts a program. `done` gives its exit status and all that it printed. */
export function start(program, args, options) {
  const child = spawn(program, args, options);
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (printed[name] += text));
  const done = new Promise((resolve, reject) => {
    child.on("close", (status) => resolve({ status, ...printed })).on("error", reject);
  });
  return { child, done };
}

/** A folder that lasts for the test file, and the built command run in it. */
export function sandbox() {
  const cwd = mkdtempSync(join(tmpdir(), "letopt-"));
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  const path = (...names) => join(cwd, ...names);
  const launch = (line, options) =>
    start(process.execPath, [BIN, ...line.split(" ").filter(Boolean)], { cwd, ...options });
  const text = (name) => readFileSync(path(name), "utf8");
  const files = (folder) =>
    readdirSync(path(folder), { recursive: true })
      .filter((name) => statSync(path(folder, name)).isFile())
      .sort();
  return {
    path,
    launch,
    text,
    files,
    run: (line) => launch(line).done,
    json: (name) => JSON.parse(text(name)),
    write: (name, value) =>
      writeFileSync(path(name), typeof value === "string" ? value : JSON.stringify(value, null, 2)),
    writeWorkspace: (name, options) => writeFile(path(name), writeMat(workspace(options))),
  };
}

export const PLAN = {
  prescription: { target: "CTV", dose: 60, fractions: 30 },
  body: "BODY",
  minSpotWeight: 5,
  rings: [{ name: "Ring", around: "CTV", mm: 10 }],
  objectives: [
    { structure: "CTV", type: "squaredDeviation", value: 60, weight: 1 },
    { structure: "Cord", type: "maxMean", value: 10, weight: 0.1 },
    { structure: "Ring", type: "squaredDeviation", value: 0, weight: 0.002 },
    { structure: "Ring", quantity: "let", type: "squaredDeviation", value: 0, weight: 0.001 },
  ],
};

const N = 8;
const VOXELS = Array.from({ length: N ** 3 }, (_, i) => ({ i, y: i % N, x: (i >> 3) % N, z: i >> 6 }));
const inTarget = ({ x, y, z }) => [x, y, z].every((each) => each >= 3 && each <= 5);
const BEAMS = [1, -1].flatMap((side) => [
  { side, along: "y", beside: "x" },
  { side, along: "x", beside: "y" },
]);
const SPOTS = VOXELS.filter(inTarget).flatMap((peak) => BEAMS.map((beam) => ({ ...peak, ...beam })));

/** Four beams, with a spot from each ending in every target voxel. LET rises with depth. */
function entryOf(spot, voxel) {
  const { side, along, beside } = spot;
  const beyond = side * (voxel[along] - spot[along]);
  const across = (voxel[beside] - spot[beside]) ** 2 + (voxel.z - spot.z) ** 2;
  if (beyond > 1 || across > 2) return undefined;
  const depthDose = beyond === 1 ? 0.2 : 0.3 + 0.7 * Math.exp(2 * beyond);
  return { dose: 0.004 * depthDose * Math.exp(-1.5 * across), let: 1 + 4 * Math.exp(beyond) };
}

function sparse(spots, valueFor) {
  const columns = spots.map((spot) => VOXELS.filter((voxel) => entryOf(spot, voxel)));
  const columnStarts = [0];
  for (const { length } of columns) columnStarts.push(columnStarts.at(-1) + length);
  const entries = () =>
    columns.map((voxels, j) => ({
      rows: Int32Array.from(voxels, ({ i }) => i),
      values: Float64Array.from(voxels, (voxel) => valueFor(entryOf(spots[j], voxel), j)),
    }));
  return cell([{ kind: "sparse", dims: [VOXELS.length, spots.length], columnStarts, entries }]);
}

/** A matRad workspace of 8 × 8 × 8 voxels and 108 spots, with no objectives. */
function workspace({
  spotCount = SPOTS.length,
  hasLet = true,
  isTarget = inTarget,
  spoil = (dose) => dose,
  w,
  organ = "Cord",
} = {}) {
  const axis = Array.from({ length: N }, (_, i) => 10 * i);
  const grid = { resolution: { x: 10, y: 10, z: 10 }, x: axis, y: axis, z: axis };
  const rows = [
    ["CTV", "TARGET", isTarget],
    [organ, "OAR", ({ x, y }) => x === 4 && y === 7],
    ["BODY", "OAR", () => true],
  ].map(([name, role, holds], i) => [
    i,
    name,
    role,
    cell([column(VOXELS.filter(holds).map(({ i }) => i + 1))]),
    { Priority: 1 },
  ]);
  const spots = SPOTS.slice(0, spotCount);
  return {
    ct: { ...grid, cubeDim: [N, N, N], cubeHU: cell([matrix([N, N, N], new Float64Array(N ** 3))]) },
    cst: cell(
      rows[0].flatMap((_, j) => rows.map((row) => row[j])),
      [rows.length, rows[0].length],
    ),
    pln: { radiationMode: "protons", numOfFractions: 30 },
    dij: {
      doseGrid: { ...grid, dimensions: [N, N, N] },
      physicalDose: sparse(spots, ({ dose }, spot) => spoil(dose, spot)),
      mLETDose: hasLet ? sparse(spots, (entry) => entry.dose * entry.let) : undefined,
    },
    resultGUI: w && { w: column(w) },
  };
}

/** The target's mean dose in Gy over 30 fractions, by plain arithmetic. */
export function meanTargetDose(weights) {
  const target = VOXELS.filter(inTarget);
  const doses = target.flatMap((voxel) => weights.map((weight, j) => weight * (entryOf(SPOTS[j], voxel)?.dose ?? 0)));
  return (30 * doses.reduce((sum, dose) => sum + dose)) / target.length;
}
