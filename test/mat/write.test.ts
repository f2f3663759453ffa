import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { cell, matrix, matValueOf, structs } from "../../src/io/mat/build.js";
import { EMPTY } from "../../src/io/mat/value.js";
import { writeMat } from "../../src/io/mat/write.js";
import { bytesFrom, hasPython, plain, python, scratchPaths, variablesIn } from "./tools.js";

const scratch = scratchPaths();

const sparse = (dims, columnStarts, rows, values) => ({
  kind: "sparse",
  dims,
  columnStarts,
  entries: () => [{ rows: Int32Array.from(rows), values: Float64Array.from(values) }],
});

const variables = {
  cube: matrix([2, 1, 3], Int16Array.of(-1000, 2, 3, 4, 5, 3000)),
  singles: matrix([1, 3], Float32Array.of(0.5, 1.25, -2)),
  keptSingle: { ...matrix([1, 3], Float32Array.of(0.5, 1.25, -2)), single: true },
  texts: cell(["", "a", "Rückenmark Ω", "🧬 CTV"]),
  nested: {
    none: EMPTY,
    inner: { x: 0.1 },
    list: structs([
      { a: 1, b: "one" },
      { a: [2, 3], b: cell([4]) },
    ]),
  },
  odd: sparse([5, 3], [0, 2, 2, 3], [0, 4, 1], [1.5, 2.5, 1e-9]),
  zeros: sparse([4, 2], [0, 0, 0], [], []),
  // More than one level of HDF5's B-tree holds.
  many: cell(Array.from({ length: 700 }, (_, i) => i)),
};
const expected = Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, plain(matValueOf(value))]));

describe.each([false, true])("writing, hdf5: %s", (hdf5) => {
  it("reads back the same", async () => {
    expect(await variablesIn(await bytesFrom(writeMat(variables, { hdf5 })))).toEqual(expected);
  });

  it.skipIf(!hasPython)("is read by SciPy or the HDF5 library", async () => {
    writeFileSync(scratch("values.mat"), await bytesFrom(writeMat(variables, { hdf5 })));
    expect(python("read", scratch("values.mat"))).toEqual(expected);
  });
});

it.skipIf(spawnSync("matdump", ["--version"]).error)(
  "shows libmatio every field of a v7.3 struct, in order",
  async () => {
    const wide = Object.fromEntries(Array.from({ length: 200 }, (_, i) => [`field${200 - i}`, i]));
    writeFileSync(scratch("fields.mat"), await bytesFrom(writeMat({ nested: variables.nested, wide }, { hdf5: true })));
    const dump = (variable) => execFileSync("matdump", ["-d", scratch("fields.mat"), variable], { encoding: "utf8" });
    expect(dump("nested").match(/Fields\[\d+\]/g)).toEqual(["Fields[3]", "Fields[1]", "Fields[2]"]);
    expect(
      dump("wide")
        .match(/^\d+ $/gm)
        .map(Number),
    ).toEqual(Object.values(wide));
  },
);

it("keeps cubes in v7 as singles where doubles would pass 2 GB", async () => {
  const cube = matrix([2 ** 24, 1], new Float32Array(2 ** 24));
  const { value } = await writeMat({ resultGUI: cell(Array.from({ length: 20 }, () => cube)) }).next();
  expect(Buffer.from(value).toString("latin1", 0, 10)).toBe("MATLAB 5.0");
});

it("takes v7.3 once a variable passes 2 GB", async () => {
  const startOf = async (count) => {
    const entries = function* () {
      for (;;) yield { rows: new Int32Array(2 ** 16), values: new Float64Array(2 ** 16) };
    };
    for await (const chunk of writeMat({
      dij: { dose: { kind: "sparse", dims: [1e9, 1], columnStarts: [0, count], entries } },
    })) {
      return Buffer.from(chunk).toString("latin1", 0, 10);
    }
  };
  expect(await startOf(178e6)).toBe("MATLAB 5.0");
  expect(await startOf(180e6)).toBe("MATLAB 7.3");
});
