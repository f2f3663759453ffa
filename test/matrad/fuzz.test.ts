import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { readCase } from "../../src/node/read.js";
import { InputError } from "../../src/platform/errors.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { hasPython, python, scratchPaths, variablesIn } from "../mat/tools.js";
import { seeded } from "../support/random.js";
import { hasShared, sharedPath } from "../support/shared.js";
import { fileOf, uncompressed, workspaceOf } from "./workspace.js";

const scratch = scratchPaths();
/** Raise it for a longer search. */
const ROUNDS = Number(process.env.LETOPT_FUZZ_ROUNDS ?? 300);
const WORDS = [0, 1, 2, 5, 8, 14, 0xffff, 0x10000, 0x3fffffff, 0x7ff80000, 0x7fffffff, 0x80000000, 0xffffffff];

function mutated(original, random) {
  const bytes = Buffer.from(original);
  const below = (limit) => Math.floor(random() * limit);
  for (let edits = 1 + below(3); edits > 0; edits--) {
    let at = 128 + below(bytes.length - 140);
    // Most of an HDF5 file is zeros that nothing reads.
    while (at < bytes.length - 12 && bytes[at] === 0 && random() < 0.98) at++;
    const kind = below(3);
    if (kind === 0) bytes[at] ^= 1 << below(8);
    else if (kind === 1) bytes.writeUInt32LE(WORDS[below(WORDS.length)], at & ~3);
    else original.subarray(below(bytes.length)).copy(bytes, at, 0, 8);
  }
  return random() < 0.05 ? bytes.subarray(0, below(bytes.length)) : bytes;
}

const readAndDispose = async (bytes) => (await readCase(bytes, { threads: 1 })).dispose();

async function fuzz(original, use = readAndDispose) {
  await use(original);
  const before = allocatedBytes();
  let refused = 0;
  for (let seed = 1; seed <= ROUNDS; seed++) {
    await use(mutated(original, seeded(seed))).catch((error) => {
      if (!(error instanceof InputError)) throw new Error(`Seed ${seed} ends in ${error.stack}`);
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(ROUNDS / 10);
  expect(allocatedBytes()).toBe(before);
}

it("ends in a case or a clear error on a damaged v7 file", async () => fuzz(await fileOf(workspaceOf())));

it("and on an uncompressed one", async () => fuzz(uncompressed(await fileOf(workspaceOf()))));

it("and on v7.3", async () => fuzz(await fileOf(workspaceOf(), { hdf5: true })));

it.skipIf(!hasPython)("and on v7.3 in compressed chunks", async () => {
  writeFileSync(scratch("v7.mat"), await fileOf(workspaceOf({ ct: undefined, stf: undefined })));
  python("save-v73", scratch("v7.mat"), scratch("v73.mat"));
  await fuzz(readFileSync(scratch("v73.mat")));
});

it.skipIf(!hasShared)("and on MATLAB's objects", async () => {
  await fuzz(uncompressed(readFileSync(sharedPath("matlab/v7/user_defined_classdefs.mat"))), variablesIn);
  await fuzz(readFileSync(sharedPath("matlab/v7.3/user_defined_classdefs.mat")), variablesIn);
});
