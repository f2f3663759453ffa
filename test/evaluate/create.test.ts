import { afterEach, describe, expect, it } from "vitest";
import { createCase } from "../../src/case/create.js";
import { volumesOf } from "../../src/evaluate/volumes.js";
import { InputError } from "../../src/platform/errors.js";
import { inspect } from "../../src/problem/inspect.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { onArrays, planWith, range, sparse, times } from "./scene.js";

const columns = [
  [1, 0, 2],
  [0, 4, 8],
];
const dose = sparse(columns);
const structures = [{ name: "T", voxels: [0, 2] }];
const doseOf = (arrays, weights) => onArrays(arrays, planWith(), (problem) => [...volumesOf(problem, weights).dose]);

async function hashOf(changes) {
  const patientCase = await createCase({ dose, structures, ...changes });
  const { sha256 } = inspect(patientCase).input;
  patientCase.dispose();
  return sha256;
}

afterEach(() => expect(allocatedBytes()).toBe(0));

describe("createCase", () => {
  const big = (numbers) => BigInt64Array.from(numbers, BigInt);
  const sameMatrix = {
    csc: dose,
    csr: sparse(columns, "csr"),
    typed: {
      ...dose,
      indptr: Uint8Array.from(dose.indptr),
      indices: Float64Array.from(dose.indices),
      data: Float32Array.from(dose.data),
    },
    "64-bit": { ...sparse(columns, "csr"), indptr: big([0, 1, 2, 4]), indices: big([0, 1, 1, 0]), data: [1, 4, 8, 2] },
  };

  it.each(Object.entries(sameMatrix))("gives the same dose and hash from %s arrays", async (_, matrix) => {
    expect(await doseOf({ dose: matrix, structures }, [1, 0.5])).toEqual([1, 2, 6]);
    expect(await hashOf({ dose: matrix })).toBe(await hashOf({}));
  });

  it("sums repeated entries, and counts a repeated voxel once", async () => {
    const shuffled = { ...dose, indptr: [0, 3, 5], indices: [2, 0, 2, 2, 1], data: [0.5, 1, 1.5, 8, 4] };
    expect(await doseOf({ dose: shuffled, structures }, [1, 0.5])).toEqual([1, 2, 6]);
    expect(await hashOf({ structures: [{ name: "T", voxels: [2, 0, 2] }] })).toBe(await hashOf({}));
  });

  it.each(["csc", "csr"])("takes a %s matrix of several batches", async (format) => {
    const many = range(300).map((spot) => range(2000).map((voxel) => 1 + ((7 * spot + voxel) % 5)));
    const weights = range(300).map((spot) => spot % 7);
    expect(await doseOf({ dose: sparse(many, format), structures }, weights)).toEqual(times(many, weights));
  });

  it("hashes everything that it is given", async () => {
    const hashes = [];
    for (const changes of [
      {},
      { dose: { ...dose, data: [1, 2, 4, 9] } },
      { dose: { ...dose, indices: [1, 2, 1, 2] } },
      { letDose: dose },
      { scenarios: [{ name: "a", dose }] },
      { structures: [{ name: "T", voxels: [0, 1] }] },
      { structures: [{ name: "U", voxels: [0, 2] }] },
      { minSpotWeights: [1, 1] },
      { minSpotWeights: [1, 2] },
      { grid: { counts: [3, 1, 1], spacingMm: [1, 1, 1], order: "xyz" } },
      { grid: { counts: [3, 1, 1], spacingMm: [2, 1, 1], order: "xyz" } },
    ]) {
      hashes.push(await hashOf(changes));
    }
    expect(new Set(hashes).size).toBe(hashes.length);
    expect(hashes[0]).toMatch(/^[0-9a-f]{64}$/);
  });

  it.each(["xyz", "xzy", "yxz", "yzx", "zxy", "zyx"])("puts voxels in the order %s in their places", async (order) => {
    const size = { x: 2, y: 3, z: 5 };
    const [fast, middle, slow] = order;
    const places = range(30).map((i) => ({
      [fast]: i % size[fast],
      [middle]: Math.floor(i / size[fast]) % size[middle],
      [slow]: Math.floor(i / size[fast] / size[middle]),
    }));
    const ours = places.map(({ x, y, z }) => y + 3 * (x + 2 * z));
    const arrays = {
      dose: sparse([ours.map((voxel) => voxel + 1)]),
      structures: [{ name: "T", voxels: [7] }],
      grid: { counts: [2, 3, 5], spacingMm: [1, 1, 1], order },
    };
    expect(await doseOf(arrays, [1])).toEqual(range(30).map((voxel) => voxel + 1));
    expect(await onArrays(arrays, planWith(), ({ regions }) => [...regions.voxelsOf("T")])).toEqual([ours[7]]);
  });

  const grid = { counts: [3, 1, 1], spacingMm: [1, 1, 1], order: "xyz" };
  it.each([
    [{ dose: undefined }, /dose must be an object with the keys format, shape/],
    [{ letdose: dose }, /unknown key "letdose". Its keys are dose, letDose/],
    [{ dose: { ...dose, format: "coo" } }, /dose.format must be one of "csc", "csr"/],
    [{ dose: { ...dose, format: "csr" } }, /dose.indptr has 3 numbers.*each voxel and one more: 4/],
    [{ dose: { ...dose, shape: [3, 0] } }, /dose.shape must be \[voxels, spots\]/],
    [{ dose: { ...dose, shape: [1e12, 2] } }, /the limit is/],
    [{ dose: { ...dose, indptr: [1, 3, 5] } }, /dose.indptr\[0\] is 1/],
    [{ dose: { ...dose, indptr: [0, 2, 3] } }, /dose.indptr\[2\] is 3.*length of data, 4/],
    [{ dose: { ...dose, indptr: [0, 1.5, 4] } }, /dose.indptr\[1\] is 1.5/],
    [{ dose: { ...dose, indices: [1, 3, 2, 3] } }, /dose.indices\[1\] is 3, but voxels are whole numbers from 0 to 2/],
    [{ dose: { ...dose, indices: [0, 2, null, 2] } }, /dose.indices\[2\] is null/],
    [{ dose: { ...sameMatrix.csr, indices: [0, 2, 0, 1] } }, /dose.indices\[1\] is 2, but spots/],
    [{ dose: { ...dose, data: [1, 2, 4] } }, /indices has 4 numbers and data has 3/],
    [{ dose: { ...dose, data: "1248" } }, /dose.data must be a plain or typed array/],
    [{ dose: { ...dose, data: [1, "2", 4, 8] } }, /dose.data\[1\] is the text "2"/],
    [{ letDose: { ...dose, data: [1, 2, Number.NaN, 8] } }, /letDose.data\[2\] is NaN/],
    [{ letDose: sparse([[1, 1, 1]]) }, /letDose.shape is 3 × 1, but dose.shape is 3 × 2/],
    [
      { scenarios: [{ name: "a", dose: { ...sameMatrix.csr, data: [1, 2, 4, -8] } }] },
      /scenarios\[0\].dose.data\[3\] is -8/,
    ],
    [{ letDose: dose, scenarios: [{ name: "a", dose }] }, /Give letDose .* scenarios\[0\], or for neither/],
    [{ scenarios: [{ name: "nominal", dose }] }, /"nominal", is taken/],
    [{ structures: { T: [0] } }, /structures must be a list of at least one/],
    [{ structures: [...structures, ...structures] }, /structures\[1\].name, "T", is taken/],
    [{ structures: [{ name: "T", voxels: [1, 3] }] }, /structures\[0\].voxels\[1\] is 3.*Count from 0/],
    [{ structures: [{ name: "T", voxels: [true, false, true] }] }, /voxels\[0\] is true/],
    [{ grid: { ...grid, order: undefined } }, /grid.order must be one of "xyz"/],
    [{ grid: { ...grid, counts: [2, 2, 1] } }, /grid.counts is 2 × 2 × 1, but dose has 3 voxels/],
    [{ grid: { ...grid, spacingMm: [1, 0, 1] } }, /grid.spacingMm must be/],
    [{ minSpotWeights: [1] }, /minSpotWeights has 1 numbers, but dose has 2 spots/],
    [{ minSpotWeights: [1, Infinity] }, /minSpotWeights\[1\] is Infinity/],
    [{ beamOfSpot: [0, -1] }, /beamOfSpot\[1\] is -1/],
  ])("refuses bad arrays by their place, and frees what it took (%#)", async (changes, message) => {
    const error = await createCase({ dose, structures, ...changes }).catch((caught) => caught);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it("stops on an abort", async () => {
    const signal = AbortSignal.abort(new Error("Stop"));
    await expect(createCase({ dose, structures }, { signal })).rejects.toThrow("Stop");
  });
});
