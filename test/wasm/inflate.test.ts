import "../../src/node/threads.js";
import { constants, deflateSync, inflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { bytesSource } from "../../src/platform/source.js";
import { allocatedBytes } from "../../src/wasm/heap.js";
import { inflateAhead } from "../../src/wasm/inflate.js";
import { openTeam } from "../../src/wasm/team.js";
import { seeded } from "../support/random.js";

const random = seeded(1);
const below = (limit) => Math.floor(limit * random());

async function inflate(packed, threads = 1) {
  // Other bytes lie on both sides, as in a file.
  const source = bytesSource(Buffer.concat([Buffer.alloc(3, 7), packed, Buffer.alloc(9, 7)]));
  const chunks = [];
  const corrupt = () => new Error("corrupt");
  for await (const chunk of inflateAhead(await openTeam(threads), source, 3, 3 + packed.length, corrupt))
    chunks.push(chunk.slice());
  return Buffer.concat(chunks);
}

/** Noise, skewed letters whose rare ones get 15-bit codes, and repeats of every period and length. */
function mixedBytes(length) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const [kind, end] = [below(4), Math.min(length, at + 1 + below(2 ** below(14)))];
    const period = Math.min(at, 1 + below(2 ** below(16)));
    for (; at < end; at++) {
      if (kind === 0) bytes[at] = below(256);
      else if (kind === 1) bytes[at] = -2 * Math.log2(random());
      else bytes[at] = bytes[at - period];
    }
  }
  return bytes;
}

const SETTINGS = [
  { level: 0 },
  { level: 1 },
  { level: 9, memLevel: 9 },
  { memLevel: 1, windowBits: 9 },
  ...["Z_FIXED", "Z_HUFFMAN_ONLY", "Z_RLE"].map((name) => ({ strategy: constants[name] })),
];

describe("our inflater", () => {
  it("gives back what zlib deflated, with any settings, across chunks and refills", async () => {
    const large = mixedBytes(6_000_000);
    for (const [index, settings] of SETTINGS.entries()) {
      for (const length of [0, 1, 300, 2 ** 21, 2 ** 21 + 1, large.length]) {
        const bytes = large.subarray(0, length);
        const back = await inflate(deflateSync(bytes, settings), 1 + (index % 2));
        expect(back.equals(bytes), `${length} bytes with ${JSON.stringify(settings)}`).toBe(true);
      }
    }
  });

  it("sums bytes of 255, the worst for its checksum, and shares one worker between streams", async () => {
    const streams = [Buffer.alloc(7_000_000, 255), mixedBytes(5_000_000)];
    const back = await Promise.all(streams.map((bytes) => inflate(deflateSync(bytes, { level: 1 }), 2)));
    expect(back.map((bytes, i) => bytes.equals(streams[i]))).toEqual([true, true]);
  });

  it("refuses every damaged or cut stream that zlib refuses, and keeps no memory", async () => {
    await openTeam(1);
    const before = allocatedBytes();
    for (let trial = 0; trial < 700; trial++) {
      const bytes = mixedBytes(1 + below(3000));
      let packed = deflateSync(bytes, SETTINGS[trial % SETTINGS.length]);
      if (trial % 5 === 0) packed = packed.subarray(0, below(packed.length));
      else packed[below(Math.min(packed.length, trial % 2 ? 80 : Infinity))] ^= 1 << below(8);
      const outcome = await inflate(packed).catch((error) => error.message);
      // A flipped bit may be one that does not matter.
      if (outcome === "corrupt") expect(() => inflateSync(packed)).toThrow();
      else expect(outcome).toEqual(bytes);
    }
    expect(allocatedBytes()).toBe(before);
  });
});
