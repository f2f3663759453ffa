import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { createPhantom, InputError, optimize, storedPlan } from "../../src/node.js";
import { Arena } from "../../src/wasm/arena.js";
import { allocate, allocatedBytes, release } from "../../src/wasm/heap.js";
import { ready } from "../../src/wasm/module.js";

beforeAll(ready);

describe("Wasm memory", () => {
  // First, while the memory is untouched: the 2 GiB that are set aside then cost no physical pages.
  it("gives the same plans above 2 GiB, where addresses have their sign bit set", async () => {
    const solve = async () => {
      const patientCase = await createPhantom("lung");
      const plan = { ...storedPlan(patientCase), doseGrid: 8, spotSpacing: 10, normalize: { volume: 95 } };
      const robust = {
        ...plan,
        robustness: { setupMm: 3, rangePercent: 3 },
        objectives: plan.objectives.with(0, { ...plan.objectives[0], robust: "worstCase" }),
        constraints: [{ structure: plan.rings[0].name, quantity: "mcnamara", type: "maxEud", exponent: 4, value: 55 }],
      };
      const results = [];
      for (const method of ["cd", "icr", "qn"])
        results.push(await optimize(patientCase, plan, { method, iterations: 5, threads: 2 }));
      results.push(await optimize(patientCase, robust, { iterations: 5, threads: 2 }));
      patientCase.dispose();
      return results.map(({ weights, objective, metrics }) => ({ weights, objective, metrics }));
    };
    const low = await solve();
    const filler = new Arena();
    for (let half = 0; half < 2; half++) filler.bytes(2 ** 30);
    expect(await solve()).toEqual(low);
    filler.free();
    expect(allocatedBytes()).toBe(0);
  });

  it("never hands out the same bytes twice, and joins what is freed", () => {
    const start = allocate(1);
    release(start, 1);
    const property = (steps) => {
      const live = [];
      for (const [bytes, freed] of steps) {
        const address = allocate(bytes);
        expect(live.every(([other, size]) => address + bytes <= other || other + size <= address)).toBe(true);
        live.push([address, bytes]);
        if (freed < live.length) release(...live.splice(freed, 1)[0]);
      }
      for (const block of live) release(...block);
      expect(allocate(2 ** 20)).toBe(start);
      release(start, 2 ** 20);
    };
    fc.assert(fc.property(fc.array(fc.tuple(fc.nat(5000), fc.nat(8)), { maxLength: 40 }), property), { seed: 1 });
  });

  it("is zeroed when it is used again, and can't be read once it is freed", () => {
    const [first, second] = [new Arena(), new Arena()];
    const old = first.floats([1, 2, 3]);
    first.free();
    expect([...second.floats(3).view]).toEqual([0, 0, 0]);
    expect(() => old.view).toThrow(/disposed/);
    second.free();
  });

  it("refuses more than 4 GiB, with the cure", () => {
    expect(() => allocate(2 ** 32)).toThrow(InputError);
    expect(() => allocate(5 * 2 ** 30)).toThrow(/5\.0 GiB.*ends at 4\.0 GiB.*coarser doseGrid/);
  });
});
