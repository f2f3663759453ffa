// A small workspace for tests to vary: a CT of 2 mm voxels, a dose grid of 4 mm, and two beams.
import { inflateSync } from "node:zlib";
import { expect, onTestFinished } from "vitest";
import "../../src/node/threads.js";
import { contentsOf } from "../../src/case/case.js";
import { cell, column, matrix, structs } from "../../src/io/mat/build.js";
import { EMPTY } from "../../src/io/mat/value.js";
import { writeMat } from "../../src/io/mat/write.js";
import { readCase } from "../../src/node/read.js";
import { InputError } from "../../src/platform/errors.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { bytesFrom } from "../mat/tools.js";
import { seeded } from "../support/random.js";

export const range = (length, first = 0, step = 1) => Array.from({ length }, (_, i) => first + i * step);

function gridOf([ny, nx, nz], mm) {
  const axes = { x: range(nx, -10, mm), y: range(ny, 20, mm), z: range(nz, 0, mm) };
  return { resolution: { x: mm, y: mm, z: mm }, ...axes, dimensions: [ny, nx, nz] };
}

export const CT = gridOf([9, 7, 5], 2);
export const DOSE_GRID = gridOf([5, 4, 3], 4);
export const SPOTS = 5;

/** Columns of values with few enough digits to survive packing exactly. */
export function columnsOf(seed, rowCount = 60, spotCount = SPOTS) {
  const random = seeded(seed);
  return range(spotCount).map(() =>
    range(rowCount).map(() => (random() < 0.4 ? 0 : Math.ceil(4096 * random()) / 4096)),
  );
}

export function sparseOf(columns) {
  const entries = columns.map((values) => [...values.entries()].filter(([, value]) => value !== 0));
  const columnStarts = range(columns.length + 1).map((j) => entries.slice(0, j).flat().length);
  const all = {
    rows: Int32Array.from(entries.flat(), ([row]) => row),
    values: Float64Array.from(entries.flat(), ([, value]) => value),
  };
  return { kind: "sparse", dims: [columns[0].length, columns.length], columnStarts, entries: () => [all] };
}

export function denseOf(packed) {
  return Array.from(packed.unpack(), ({ rows, values }) => {
    const dense = new Array(packed.tiling.voxelCount).fill(0);
    for (const [i, row] of rows.entries()) dense[row] = values[i];
    return dense;
  });
}

export const objective = (name, parameters, penalty, more = {}) => ({
  className: `DoseObjectives.matRad_${name}`,
  parameters: cell(parameters),
  penalty,
  ...more,
});
export const constraint = (name, parameters) => ({
  className: `DoseConstraints.matRad_${name}`,
  parameters: cell(parameters),
});

/** `voxels` is column 4 as it is saved. So is `goals`, unless it is a list. */
export const TARGET = {
  name: "CTV",
  type: "TARGET",
  voxels: cell([column(range(63, 127))]),
  priority: 1,
  goals: [objective("SquaredDeviation", [60], 800)],
};
export const BODY = {
  name: "BODY",
  type: "OAR",
  voxels: cell([column(range(315, 1))]),
  priority: 2,
  goals: [objective("SquaredOverdosing", [30], 100)],
};

export function cstOf(structures, columnCount = 6) {
  const rows = structures.map(({ name, type, voxels, priority, goals, alphaX = 0.5 }, i) => {
    const properties = { Priority: priority, alphaX, betaX: 0.05, visibleColor: [1, 0.5, 0] };
    return [i, name, type, voxels, properties, Array.isArray(goals) ? cell(goals) : (goals ?? EMPTY)];
  });
  return cell(
    range(columnCount).flatMap((j) => rows.map((row) => row[j])),
    [rows.length, columnCount],
  );
}

export function beamOf(gantryAngle, energiesByRay) {
  const rays = energiesByRay.map((energy, i) => ({
    rayPos_bev: [5 * i, 0, -5],
    energy,
    focusIx: energy.map(() => 2),
    rangeShifter: structs(energy.map((mev) => ({ eqThickness: mev < 90 ? 30 : 0, sourceRashiDistance: 9500 }))),
  }));
  return {
    gantryAngle,
    couchAngle: 10,
    isoCenter: [-4, 28, 4],
    SAD: 10000,
    bixelWidth: 5,
    machine: "Generic",
    ray: structs(rays),
  };
}

/** `changes` replaces fields of `ct`, `pln` and `dij`, and other variables whole. Undefined removes either. */
export function workspaceOf(changes = {}) {
  const { dimensions, ...axes } = CT;
  const variables = {
    ct: { ...axes, cubeDim: dimensions, cubeHU: cell([matrix(dimensions, range(315, -1000, 5))]) },
    cst: cstOf([TARGET, BODY]),
    pln: { radiationMode: "protons", numOfFractions: 30 },
    stf: structs([beamOf(0, [[80, 100], [110]]), beamOf(90, [[120, 130]])]),
    dij: {
      ctGrid: CT,
      doseGrid: DOSE_GRID,
      beamNum: column([1, 1, 1, 2, 2]),
      physicalDose: cell([sparseOf(columnsOf(1))]),
      mLETDose: cell([sparseOf(columnsOf(2))]),
    },
  };
  for (const [name, change] of Object.entries(changes)) {
    variables[name] = change && !change.kind && variables[name] ? { ...variables[name], ...change } : change;
  }
  return variables;
}

export const fileOf = (variables, options = {}) => bytesFrom(writeMat(variables, options));

/** A v7 file as v6 would have it, without compression. */
export function uncompressed(bytes) {
  const parts = [bytes.subarray(0, 128)];
  for (let at = 128; at < bytes.length; at += 8 + bytes.readUInt32LE(at + 4)) {
    parts.push(inflateSync(bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at + 4))));
  }
  return Buffer.concat(parts);
}

/** The case and its contents, until the test ends. */
export async function opened(input) {
  const patientCase = await readCase(input, { name: "case.mat", threads: 1 });
  onTestFinished(() => patientCase.dispose());
  return { patientCase, ...contentsOf(patientCase) };
}

export const read = async (changes) => opened(await fileOf(workspaceOf(changes)));

/** The message with which the input is refused. Nothing may be left in memory. */
export async function refusalOf(input) {
  const before = allocatedBytes();
  const error = await opened(input).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(allocatedBytes()).toBe(before);
  return error.message;
}

/** All that a case says, as plain data, but for where it came from. */
export async function summaryOf({ patient: { source, storedPlan, ...patient }, influence }) {
  const both = ({ dose, letDose }) => [denseOf(dose), letDose && denseOf(letDose)];
  if (!influence) return { patient };
  const { nominal, scenarios, machine, ...rest } = influence;
  const others = [];
  for (const { name, shiftMm, rangePercent, withMatrices } of scenarios) {
    others.push({
      name,
      shiftMm,
      rangePercent,
      matrices: await withMatrices({ team: { size: 1 }, letDose: true }, both),
    });
  }
  return { patient, ...rest, nominal: both(nominal), scenarios: others };
}
