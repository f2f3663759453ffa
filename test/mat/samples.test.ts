import { existsSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { hasShared, sharedPath } from "../support/shared.js";
import { hasPython, python, variablesIn } from "./tools.js";

const sample = (name) => variablesIn(readFileSync(sharedPath(`matlab/${name}`)));
const scalar = (value) => ({ dims: [1, 1], numbers: [value] });

// Nothing here imports Node's codecs, so these go through the browser's DecompressionStream.
describe.skipIf(!hasShared)("files that MATLAB wrote", () => {
  it("gives the same values in v6, v7 and v7.3", async () => {
    const names = readdirSync(sharedPath("matlab/v7"));
    expect(names.length).toBeGreaterThan(10);
    for (const name of names) {
      const expected = await sample(`v7/${name}`);
      expect(await sample(`v7.3/${name}`), name).toEqual(expected);
      if (existsSync(sharedPath(`matlab/v6/${name}`))) expect(await sample(`v6/${name}`), name).toEqual(expected);
    }
  });

  it.skipIf(!hasPython).each(["big_endian", "v7/array", "v7/cell", "v7/struct", "v7/logical"])(
    "agrees with SciPy on %s",
    async (name) => {
      expect(await sample(`${name}.mat`)).toEqual(python("read", sharedPath(`matlab/${name}.mat`)));
    },
  );

  it("reads numbers of every class", async () => {
    const variables = await sample("v7.3/simple.mat");
    expect(Object.values(variables)).toEqual(new Array(11).fill(scalar(1)));
  });

  it("reads text", async () => {
    expect(await sample("v7/string.mat")).toMatchObject({
      accented_string: "thé qüîck browñ fòx",
      concatenated_strings: "this is a string      \nthis is another string",
      empty_string: "",
    });
    expect((await sample("v7/char_unicode.mat")).d).toBe("Mixed planes: A Ω Ж 中 😀 🚀 🧬");
  });

  it("reads sparse matrices, and passes over complex ones and function handles", async () => {
    expect(await sample("v7/sparse.mat")).toMatchObject({
      sparse_random: { dims: [3, 3], starts: [0, 1, 2, 4], rows: [1, 0, 1, 2], values: [8, 6, 1, 9] },
      sparse_zeros: { dims: [20, 20], rows: [] },
      sparse_complex: "other",
    });
    expect(await sample("v7/function_handles.mat")).toEqual({ anonymous: "other", sin: "other" });
  });

  it("reads the properties of objects, and their classes' defaults", async () => {
    const objects = await sample("v7/user_defined_classdefs.mat");
    expect(objects.obj_with_vals.struct[0].a).toEqual(scalar(10));
    expect(objects.obj_with_default_val.struct[0].b).toEqual(scalar(10));
    expect(objects.obj_array.struct.map(({ a }) => a)).toEqual([1, 3, 2, 4].map(scalar));
  });
});
