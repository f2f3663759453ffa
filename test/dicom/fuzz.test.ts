import { constants, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { readDicom } from "../../src/io/dicom/read.js";
import { InputError } from "../../src/platform/errors.js";
import { seeded } from "../support/random.js";
import { box, bytesOf, ctSeries, ionPlan, read, sourcesOf, steps, structureSet, TARGET } from "./study.js";
import { filesIn, folderOf, hasPydicom, pydicom } from "./tools.js";

const small = { xs: steps(-14, 14, 4), ys: steps(-10, 10, 4), zs: [-3, 0, 3] };
const study = () => [...ctSeries(small), structureSet(), ionPlan()];
const rising = (values) => values.every((value, i) => Number.isFinite(value) && (i === 0 || value > values[i - 1]));

function isSound({ grid, image, structures, beams = [], weights = [] }) {
  const count = grid.x.length * grid.y.length * grid.z.length;
  return (
    [grid.x, grid.y, grid.z].every(rising) &&
    image.values.length === count &&
    structures.every(({ voxels }) => rising(voxels) && voxels[0] >= 0 && voxels.at(-1) < count) &&
    beams.flatMap(({ spots }) => spots).length === weights.length &&
    !JSON.stringify([beams, Array.from(weights)]).includes("null")
  );
}

/** Reads `rounds` spoilt studies. Each must end in a sound case or an InputError, and both must happen. */
async function fuzz(rounds, spoil) {
  const endings = new Set();
  for (let seed = 1; seed <= rounds; seed++) {
    const random = seeded(seed);
    const below = (limit) => Math.floor(random() * limit);
    const ending = await read(spoil(below)).then(
      (patient) => (isSound(patient) ? "case" : `seed ${seed}: an unsound case`),
      (error) => (error instanceof InputError ? "refusal" : `seed ${seed}: ${error.stack}`),
    );
    endings.add(ending);
  }
  expect([...endings].sort()).toEqual(["case", "refusal"]);
}

const spoilBytes = (files) => (below) => {
  const index = below(files.length);
  const bytes = new Uint8Array(files[index]);
  if (below(8) === 0) return files.with(index, bytes.subarray(0, below(bytes.length)));
  for (let left = 1 + below(3); left > 0; left--) {
    // The rewritten files have a long private attribute in the middle.
    const at = below(2) ? below(600) : bytes.length - 1 - below(1200);
    bytes.fill([0, 255, 57, below(256)][below(4)], at, at + 1 + below(4));
  }
  return files.with(index, bytes);
};

function spoilValue(value, below) {
  const isItem = (item) => typeof item === "object" && !(item instanceof Uint8Array);
  if (!isItem(value) || Object.keys(value).length === 0 || below(12) === 0) {
    const odd = [0, -1, 0.001, 7, 65535, 1e9, 1e300, Number.NaN];
    return typeof value === "number" ? odd[below(odd.length)] : Array.isArray(value) ? value.slice(1) : "";
  }
  const key = Object.keys(value)[below(Object.keys(value).length)];
  const spoilt = spoilValue(value[key], below);
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: spoilt });
}

describe("spoilt input ends in a case or a clear error", () => {
  test("with changed bytes", () => fuzz(1500, spoilBytes(study().map(bytesOf))));

  test("with changed values", () =>
    fuzz(600, (below) => {
      const files = study();
      const index = below(files.length);
      return files.with(index, spoilValue(files[index], below) || new Uint8Array());
    }));

  test.skipIf(!hasPydicom).each(["big", "deflated", "rle"])("with changed bytes in the %s form", (form) => {
    const folder = folderOf(study().map((file, i) => ({ name: `${i}`, bytes: bytesOf(file) })));
    pydicom("rewrite", folder, form);
    return fuzz(250, spoilBytes(filesIn(folder)));
  });
});

describe("limits", () => {
  const withTail = (...words) => Buffer.concat([bytesOf(structureSet()), Buffer.from(words.join(""), "hex")]);
  const [sequence, item] = ["07400010ffffffff", "feff00e0"];

  test.each([
    ["an element that claims 4 GB", withTail("07400010f0ffffff"), /cut short/],
    ["endless nesting", withTail(`${sequence}${item}ffffffff`.repeat(20000)), /deeper than the limit of 32/],
    ["endless items", withTail(sequence, `${item}00000000`.repeat(1e6 + 1)), /limit of 1000000 sequence items/],
    ["too many structures", structureSet(Array(1001).fill(TARGET)), /limit of 1000 structures/],
    ["a contour in outer space", structureSet([{ name: "Far", contours: box([0, 1e12], [0, 1], [0]) }]), /ContourData/],
  ])("refuse %s", async (_, set, message) => {
    await expect(read([...ctSeries(small), set])).rejects.toThrow(message);
  });

  test("refuse an image that only claims to be huge", async () => {
    const slices = ctSeries({ ...small, Rows: 65535, Columns: 65535 });
    await expect(read([...slices, structureSet()])).rejects.toThrow(/does not hold 65535 × 65535 pixels/);
  });

  test("refuse too large a file or series from the heads alone", async () => {
    const claiming = (files, size) =>
      sourcesOf(files).map((source) => ({
        ...source,
        size,
        read: (offset, length) =>
          length > 2 ** 14 ? Promise.reject(new Error("Read too much")) : source.read(offset, length),
      }));
    const slices = ctSeries({ ...small, zs: steps(0, 60, 3), Rows: 8192, Columns: 8192 });
    await expect(readDicom([...claiming(slices, 2 ** 28), ...sourcesOf([structureSet()])])).rejects.toThrow(
      /8192 × 8192 × 21 voxels/,
    );
    await expect(readDicom(claiming([structureSet()], 2 ** 32))).rejects.toThrow(/limit of 256 MiB/);
  });

  test("refuse a file that inflates beyond the limit", async () => {
    const head = Buffer.from(bytesOf(structureSet())).toString("latin1").split("1.2.840.10008.1.2\0")[0].slice(0, -2);
    // A block of zeros that is not marked as the last, padded to a whole byte by an empty stored block.
    const block = deflateRawSync(new Uint8Array(2 ** 24), { finishFlush: constants.Z_FULL_FLUSH });
    const bomb = Buffer.concat([
      Buffer.from(`${head}\x16\x001.2.840.10008.1.2.1.99`, "latin1"),
      ...Array(40).fill(block),
    ]);
    await expect(read([...ctSeries(small), bomb])).rejects.toThrow(/limit of 256 MiB/);
  });
});
