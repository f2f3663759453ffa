import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { cell, column, matrix, structs, table } from "../../src/io/mat/build.js";
import { EMPTY } from "../../src/io/mat/value.js";
import { readSources } from "../../src/io/read-case.js";
import { readCase } from "../../src/node/read.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { hasPython, python, scratchPaths } from "../mat/tools.js";
import { hasShared, sharedPath } from "../support/shared.js";
import {
  BODY,
  beamOf,
  CT,
  columnsOf,
  cstOf,
  DOSE_GRID,
  denseOf,
  fileOf,
  opened,
  range,
  read,
  refusalOf,
  sparseOf,
  summaryOf,
  TARGET,
  uncompressed,
  workspaceOf,
} from "./workspace.js";

const scratch = scratchPaths();
const NO_AXES = { x: undefined, y: undefined, z: undefined };
const refusalWith = async (changes) => refusalOf(await fileOf(workspaceOf(changes)));
const withVoxels = (voxels) => ({ cst: cstOf([{ ...TARGET, voxels }, BODY]) });
const withEntry = (value) => ({ dij: { mLETDose: cell([sparseOf(columnsOf(2).with(3, range(60).with(7, value)))]) } });

describe("a workspace", () => {
  it("gives its grids, CT, structures, spots and matrices", async () => {
    const { patient, influence } = await read({ resultGUI: { w: column([1, 0, 2, 3, 4]) } });
    expect([...patient.grid.y]).toEqual(CT.y);
    expect([[...influence.grid.x], influence.grid.spacingMm]).toEqual([DOSE_GRID.x, [4, 4, 4]]);
    expect(patient.image).toEqual({ unit: "hu", values: Int16Array.from(range(315, -1000, 5)) });
    expect(patient.structures[0]).toEqual({
      name: "CTV",
      role: "target",
      voxels: Int32Array.from(range(63, 126)),
      color: [1, 0.5, 0],
      alphaBetaGy: 10,
    });
    expect(influence.beams[0]).toEqual({
      gantryDeg: 0,
      couchDeg: 10,
      isocentreMm: [-4, 28, 4],
      sourceAxisDistanceMm: 10000,
      spotSpacingMm: 5,
      spots: [
        {
          xMm: 0,
          zMm: -5,
          energyMeV: 80,
          focusIndex: 1,
          rangeShifter: { waterEquivalentMm: 30, distanceFromSourceMm: 9500 },
        },
        { xMm: 0, zMm: -5, energyMeV: 100, focusIndex: 1 },
        { xMm: 5, zMm: -5, energyMeV: 110, focusIndex: 1 },
      ],
    });
    expect([...influence.beamOfSpot]).toEqual([0, 0, 0, 1, 1]);
    expect([denseOf(influence.nominal.dose), denseOf(influence.nominal.letDose)]).toEqual([columnsOf(1), columnsOf(2)]);
    expect([[...patient.weights], patient.notices]).toEqual([[1, 0, 2, 3, 4], []]);
  });

  it("is the same from bytes, a Blob and a path, compressed or not, and as v7.3", async () => {
    const bytes = await fileOf(workspaceOf());
    writeFileSync(scratch("case.mat"), bytes);
    const first = await opened(bytes);
    expect(first.patient.source.sha256).toBe(createHash("sha256").update(bytes).digest("hex"));
    const unaligned = Buffer.concat([Buffer.of(0), uncompressed(bytes)]).subarray(1);
    const others = [
      new Uint8Array(bytes).buffer,
      new Blob([bytes]),
      [new Blob([bytes])],
      scratch("case.mat"),
      unaligned,
      await fileOf(workspaceOf(), { hdf5: true }),
    ];
    for (const input of others) expect(await summaryOf(await opened(input))).toEqual(await summaryOf(first));
  });

  it.skipIf(!hasPython)("is the same from the HDF5 library's compressed chunks", async () => {
    writeFileSync(scratch("v7.mat"), await fileOf(workspaceOf()));
    python("save-v73", scratch("v7.mat"), scratch("v73.mat"));
    expect(await summaryOf(await opened(readFileSync(scratch("v73.mat"))))).toEqual(await summaryOf(await read()));
  });

  const { dij } = workspaceOf();
  const deep = range(200).reduce((inner) => cell([inner]), EMPTY);
  it.each([
    ["indices as integers", withVoxels(cell([column(Int32Array.from(range(63, 127)))]))],
    ["indices as a row, outside a cell", withVoxels(range(63, 127))],
    ["indices out of order and repeated", withVoxels(cell([[130, ...range(63, 189, -1)]]))],
    ["matrices outside cells", { dij: { physicalDose: sparseOf(columnsOf(1)), mLETDose: sparseOf(columnsOf(2)) } }],
    ["a full matrix", { dij: { physicalDose: cell([matrix([60, 5], columnsOf(1).flat())]) } }],
    ["matrices before their grid", { dij: structs([Object.fromEntries(Object.entries(dij).reverse())]) }],
    [
      "unused scenario cells",
      { dij: { physicalDose: cell([sparseOf(columnsOf(1)), EMPTY, sparseOf(range(5).map(() => range(60, 0, 0)))]) } },
    ],
    ["a ct without coordinates", { ct: NO_AXES }],
    ["a dij without ctGrid", { dij: { ctGrid: undefined } }],
    ["a dose grid without coordinates", { dij: { doseGrid: { ...DOSE_GRID, ...NO_AXES } } }],
    [
      "a corner from DICOM",
      { ct: { ...NO_AXES, dicomInfo: { ImagePositionPatient: [-10, 20, 0] } }, dij: { ctGrid: undefined } },
    ],
    [
      "anything in what is not needed",
      { notes: deep, ct: { cube: "x", hlut: deep }, dij: { mAlphaDose: deep }, pln: { propSeq: deep } },
    ],
  ])("is the same with %s", async (_, changes) => {
    expect(await summaryOf(await read(changes))).toEqual(await summaryOf(await read()));
  });

  it("needs only dij and cst", async () => {
    const { patient, influence } = await read({ ct: undefined, pln: undefined, stf: undefined });
    expect([[...patient.grid.x], [...influence.beamOfSpot], patient.image]).toEqual([CT.x, [0, 0, 0, 1, 1], undefined]);
  });

  it("centres a CT that has no position, and takes its beams from pln", async () => {
    const pln = {
      propStf: { gantryAngles: 90, couchAngles: 5, bixelWidth: 4 },
      propDoseCalc: { doseGrid: { resolution: DOSE_GRID.resolution } },
    };
    const { patient, influence } = await read({ ct: NO_AXES, dij: EMPTY, stf: undefined, pln });
    expect([patient.grid.x[0], patient.grid.y[0], patient.grid.z[0], influence]).toEqual([-7, -9, -5, undefined]);
    expect(patient.storedPlan).toMatchObject({ beams: [{ gantry: 90, couch: 5 }], spotSpacing: 4, doseGrid: 4 });
  });

  it("reads an old one: stopping powers, matrices on the CT grid, and isocentres from the CT's corner", async () => {
    const { patient, influence } = await read({
      ct: { cubeHU: undefined, cube: cell([matrix(CT.dimensions, range(315, 0, 0.25))]) },
      dij: structs([{ physicalDose: cell([sparseOf(columnsOf(1, 315, 1))]) }]),
      stf: structs([{ ...beamOf(0, [[100]]), machine: undefined, isoCenter: [8, 10, 6] }]),
    });
    expect(patient.image).toEqual({ unit: "stoppingPower", values: Float32Array.from(range(315, 0, 0.25)) });
    expect([influence.grid, denseOf(influence.nominal.dose)]).toEqual([patient.grid, columnsOf(1, 315, 1)]);
    expect(influence.beams[0].isocentreMm).toEqual([-4, 28, 4]);
  });

  it("keeps a spot that reaches no voxel", async () => {
    const columns = columnsOf(1).with(0, range(60, 0, 0));
    expect(denseOf((await read({ dij: { physicalDose: sparseOf(columns) } })).influence.nominal.dose)).toEqual(columns);
  });

  it.each(["numParticlesPerMU", "numOfParticlesPerMU"])("has minimum weights from minMU and %s", async (field) => {
    const { influence } = await read({ dij: { minMU: column([0, 1, 2, 3, 4]), [field]: 2.5e6 } });
    expect([...influence.minSpotWeights]).toEqual([0, 2.5, 5, 7.5, 10]);
  });

  it("has the scenarios of its cells, described by pln.multScen", async () => {
    const cells = (seeds) =>
      cell(
        seeds.map((seed) => (seed ? sparseOf(columnsOf(seed)) : EMPTY)),
        [1, 2, 2],
      );
    const dij = { physicalDose: cells([1, 3, 4, 0]), mLETDose: cells([2, 5, 6, 0]) };
    const multScen = {
      linearMask: table([
        [1, 1, 1],
        [1, 2, 1],
        [1, 1, 2],
      ]),
      isoShift: table([
        [0, 0, 0],
        [0, -3, 0],
        [0, 0, 0],
      ]),
      relRangeShift: column([0, 0, 0.035]),
    };
    expect((await summaryOf(await read({ dij, pln: { multScen } }))).scenarios).toEqual([
      { name: "y -3 mm", shiftMm: [0, -3, 0], rangePercent: 0, matrices: [columnsOf(3), columnsOf(5)] },
      { name: "density +3.5%", shiftMm: [0, 0, 0], rangePercent: 3.5, matrices: [columnsOf(4), columnsOf(6)] },
    ]);
    expect((await read({ dij })).influence.scenarios.map(({ name }) => name)).toEqual(["scenario 2", "scenario 3"]);
  });

  it.each([
    [{ resultGUI: { w: [1, 2] } }, /2 weights for 5 spots/, ({ patient }) => patient.weights],
    [{ resultGUI: { w: [1, 2, Number.NaN, 4, 5] } }, /not finite/, ({ patient }) => patient.weights],
    [{ stf: structs([beamOf(0, [[100]])]) }, /not the columns of dij/, ({ influence }) => influence.beams],
    [
      { dij: { rayNum: [2, 1, 1, 1, 1], bixelNum: [1, 1, 2, 1, 2] } },
      /not the columns of dij/,
      ({ influence }) => influence.beams,
    ],
    [
      { stf: structs([{ ...beamOf(0, [[100]]), SAD: "far" }]) },
      /stf.SAD must be numbers/,
      ({ patient }) => patient.beams,
    ],
  ])("leaves out what does not fit, and says so: %#", async (changes, notice, part) => {
    const contents = await read(changes);
    expect([contents.patient.notices, part(contents)]).toEqual([[expect.stringMatching(notice)], undefined]);
  });

  it("tells structures of one name apart", async () => {
    const { patient } = await read({ cst: cstOf([TARGET, { ...BODY, name: "CTV" }]) });
    expect(patient.structures.map(({ name }) => name)).toEqual(["CTV", "CTV (2)"]);
  });

  it("stops when it is cancelled, and keeps nothing", async () => {
    const [bytes, before, controller] = [await fileOf(workspaceOf()), allocatedBytes(), new AbortController()];
    const reading = readCase(bytes, { signal: controller.signal });
    controller.abort(new Error("Enough."));
    await expect(reading).rejects.toThrow("Enough.");
    expect(allocatedBytes()).toBe(before);
  });
});

describe("a faulty input", () => {
  it.each([
    [withEntry(Number.NaN), /case.mat: dij.mLETDose\{1\} holds NaN for voxel 8 of spot 4/],
    [withEntry(-1), /holds -1/],
    [{ dij: { physicalDose: sparseOf(columnsOf(1, 59)) } }, /59 rows, but the dose grid has 60 voxels/],
    [{ dij: { mLETDose: sparseOf(columnsOf(2, 60, 4)) } }, /mLETDose\{1\} has 4 columns/],
    [{ dij: { physicalDose: undefined } }, /dij.physicalDose is missing/],
    [{ dij: { doseGrid: { ...DOSE_GRID, z: [0, 4, 12] } } }, /doseGrid.z must rise in even steps/],
    [{ dij: { doseGrid: { ...DOSE_GRID, dimensions: [4, 5, 3] } } }, /dimensions is 4×5×3/],
    [{ dij: { ctGrid: DOSE_GRID } }, /ctGrid has 5×4×3 voxels, but ct has 9×7×5/],
    [{ dij: { minMU: Number.NaN } }, /dij.minMU must be finite/],
    [{ dij: { minMU: 1 } }, /dij.numParticlesPerMU is missing/],
    [{ ct: { cubeHU: matrix(CT.dimensions, range(315).with(9, Number.NaN)) } }, /ct.cubeHU holds NaN/],
    [withVoxels([0, 1]), /cst\{1,4\} holds 0/],
    [withVoxels([1.5]), /holds 1.5/],
    [withVoxels([316]), /\(CTV\) has the voxel index 316, but the CT has 315/],
    [{ pln: { radiationMode: "p".repeat(2 ** 23 + 1) } }, /text of over 16 MiB/],
    [{ cst: undefined }, /no cst, and holds only ct, pln, stf, dij/],
    [{ ct: undefined, dij: undefined }, /neither a ct nor a dij/],
    [{ resultGUI: { w: range(70).reduce((inner) => cell([inner]), EMPTY) } }, /nested over 64 deep/],
  ])("is refused by its cause: %#", async (changes, message) => {
    expect(await refusalWith(changes)).toMatch(message);
  });

  it("is refused if it is cut off", async () => {
    const bytes = await fileOf(workspaceOf());
    for (const whole of [bytes, uncompressed(bytes), await fileOf(workspaceOf(), { hdf5: true })]) {
      for (const length of [60, 131, 300, whole.length - 9, whole.length - 1]) {
        expect(await refusalOf(whole.subarray(0, length))).toMatch(/^case.mat is cut off/);
      }
    }
  });

  it("is refused if only its checksum is wrong", async () => {
    const bytes = await fileOf(workspaceOf({ dij: { last: range(100_000) } }));
    bytes[bytes.length - 1] ^= 1;
    expect(await refusalOf(bytes)).toMatch(/^case.mat is damaged/);
  });

  it("is refused at once if it only claims to be huge", async () => {
    const bytes = await fileOf(workspaceOf(), { hdf5: true });
    const count = Buffer.from(BigUint64Array.of(BigInt(sparseOf(columnsOf(1)).columnStarts.at(-1))).buffer);
    const dataspace = Buffer.concat([Buffer.of(1, 1, 0, 0, 0, 0, 0, 0), count]);
    for (let at = bytes.indexOf(dataspace); at >= 0; at = bytes.indexOf(dataspace))
      bytes.writeBigUInt64LE(3_000_000_000n, at + 8);
    expect(await refusalOf(bytes)).toMatch(/3000 million non-zeros, needs about 8.7 GiB.*coarser doseGrid/);
  });

  it("is refused without being read to its end", async () => {
    const bytes = await fileOf(workspaceOf({ cst: cell([1]) }), { hdf5: true });
    let furthest = 0;
    const read = async (offset, length) => {
      furthest = Math.max(furthest, offset);
      await setImmediate();
      return offset < bytes.length ? new Uint8Array(bytes.subarray(offset, offset + length)) : new Uint8Array(0);
    };
    await expect(readSources([{ name: "huge.mat", size: 2 ** 36, read }], { threads: 1 })).rejects.toThrow(
      /cst must be a cell/,
    );
    expect(furthest).toBeLessThan(2 ** 30);
  });

  it.each([
    [Buffer.alloc(0), /is empty/],
    [Buffer.from("# Created by Octave 7.3.0"), /Octave's own format/],
    [gzipSync("MATLAB"), /Unpack it first/],
    [Buffer.from("{}"), /neither a MAT file .* nor DICOM/],
    ["no-such-file.mat", /no-such-file.mat cannot be read: there is no such file/],
    [42, /readCase takes/],
  ])("is named for what it is: %#", async (input, message) => {
    expect(await refusalOf(input)).toMatch(message);
  });
});

describe.skipIf(!hasShared)("matRad's own files", () => {
  it.each([
    ["protons_testData", "protons", 14, 1968],
    ["protons_with_objects", "protons", 14, 528],
    ["pyradplan_protons_testData", "protons", 12, 1680],
    ["carbon_testData", "carbon", 14, 1008],
    ["photons_testData", "photons", 10, 8206],
  ])("reads %s", async (name, modality, spotCount, nonZeros) => {
    const { patient, influence } = await opened(sharedPath(`matrad/${name}.mat`));
    expect([patient.modality, patient.weights.length, influence.nominal.dose.nonZeros]).toEqual([
      modality,
      spotCount,
      nonZeros,
    ]);
    expect(influence.beams.map(({ gantryDeg }) => gantryDeg)).toEqual([0, 180]);
    expect(patient.storedPlan.objectives.map(({ weight }) => weight)).toEqual([800 * 1.5 ** 2, 400 * 1.5 ** 2]);
  });

  it.each(["2018_structs", "2018_v73"])("reads the same box and objectives from %s", async (form) => {
    const digest = async (name) => {
      const { image, structures, grid, storedPlan } = (await opened(sharedPath(`matrad/${name}.mat`))).patient;
      const hash = (array) => createHash("sha256").update(array).digest("hex");
      return [grid, storedPlan, hash(image.values), structures.map(({ voxels }) => hash(voxels))];
    };
    expect(await digest(`BOXPHANTOM_${form}`)).toEqual(await digest("BOXPHANTOM"));
  });
});
