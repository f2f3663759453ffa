import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { createCase } from "../../src/case/create.js";
import { regularGrid } from "../../src/case/grid.js";
import { withMargin } from "../../src/case/margin.js";
import { resampleStructure } from "../../src/case/resample.js";
import { countIn, difference, holds, intersection, runsFrom, union, voxelsIn } from "../../src/case/runs.js";
import { withProblem } from "../../src/problem/prepare.js";
import { ready } from "../../src/wasm/module.js";
import { seeded } from "../support/random.js";
import { onArrays, planWith, range, sparse } from "./scene.js";

const triple = (of) => fc.tuple(of, of, of);
const grids = fc
  .tuple(
    triple(fc.integer({ min: 1, max: 9 })),
    triple(fc.integer({ min: -4, max: 4 })),
    triple(fc.constantFrom(0.1, 1, 1.5, 2, 3)),
  )
  .map((layout) => regularGrid(...layout));
const shares = fc.constantFrom(0, 0.02, 0.3, 0.9, 1);

/** In the order of the voxels' numbers. */
const centresOf = ({ x, y, z }) => [...z].flatMap((cz) => [...x].flatMap((cx) => [...y].map((cy) => [cx, cy, cz])));

function someOf(count, share, seed) {
  const random = seeded(seed);
  return Int32Array.from(range(count).filter(() => random() < share));
}

describe("runs of voxels", () => {
  it("behave as sets", () => {
    const property = (shareA, shareB, seed) => {
      const [a, b] = [someOf(60, shareA, seed), someOf(60, shareB, seed + 1)];
      const [runsA, runsB] = [runsFrom(a), runsFrom(b)];
      const where = (keeps) => Int32Array.from(range(60).filter((i) => keeps(a.includes(i), b.includes(i))));
      expect(voxelsIn(runsA)).toEqual(a);
      expect(countIn(runsA)).toBe(a.length);
      expect(range(61).filter((i) => holds(runsA, i))).toEqual([...a]);
      expect(union(runsA, runsB)).toEqual(runsFrom(where((p, q) => p || q)));
      expect(intersection(runsA, runsB)).toEqual(runsFrom(where((p, q) => p && q)));
      expect(difference(runsA, runsB)).toEqual(runsFrom(where((p, q) => p && !q)));
    };
    fc.assert(fc.property(shares, shares, fc.nat(1e6), property), { seed: 1 });
  });
});

describe("a structure on the dose grid", () => {
  it("takes the nearest CT voxel's membership, and the higher one in a tie, on any two grids", () => {
    const nearest = (centres, point) =>
      range(centres.length - 1).filter((i) => (centres[i] + centres[i + 1]) / 2 <= point).length;
    const property = (ct, dose, share, seed) => {
      const voxels = someOf(centresOf(ct).length, share, seed);
      const wanted = centresOf(dose).flatMap(([x, y, z], voxel) =>
        voxels.includes(nearest(ct.y, y) + ct.y.length * (nearest(ct.x, x) + ct.x.length * nearest(ct.z, z)))
          ? [voxel]
          : [],
      );
      expect([...voxelsIn(resampleStructure(voxels, ct, dose))]).toEqual(wanted);
    };
    fc.assert(fc.property(grids, grids, shares, fc.nat(1e6), property), { seed: 2, numRuns: 300 });
  });
});

describe("a margin", () => {
  beforeAll(ready);

  it("holds exactly the voxels within its distance, on any spacing", () => {
    const property = (grid, share, mm, seed) => {
      const centres = centresOf(grid);
      const inner = someOf(centres.length, share, seed);
      const near = ([x, y, z]) =>
        inner.some((i) => Math.hypot(x - centres[i][0], y - centres[i][1], z - centres[i][2]) <= mm + 1e-9);
      const wanted = centres.flatMap((centre, voxel) => (near(centre) ? [voxel] : []));
      expect([...voxelsIn(withMargin(runsFrom(inner), grid, mm))]).toEqual(wanted);
    };
    const margins = fc.constantFrom(0.3, 1, 2.5, 3, 5, 7.2, 1e6);
    fc.assert(fc.property(grids, fc.constantFrom(0, 0.005, 0.02, 0.2), margins, fc.nat(1e6), property), {
      seed: 3,
      numRuns: 400,
    });
  });
});

describe("a plan's regions", () => {
  const line = {
    dose: sparse([range(9).map(() => 1)]),
    grid: { counts: [9, 1, 1], spacingMm: [2, 2, 2], order: "xyz" },
    structures: [
      { name: "T", voxels: [4, 3] },
      { name: "O", voxels: [4, 5, 6] },
      { name: "B", voxels: [2, 3, 4, 5, 6, 7] },
    ],
  };
  const rings = [{ name: "ring", around: "T", mm: 4 }];
  const ringOf = ({ regions }) => [...regions.voxelsOf("ring")];

  it("bound a ring by the body, and only if there is one", async () => {
    expect(await onArrays(line, planWith({ rings }), ringOf)).toEqual([1, 2, 5, 6]);
    expect(await onArrays(line, planWith({ rings, body: "B" }), ringOf)).toEqual([2, 5, 6]);
  });

  it("take from a goal only what a listed structure of a lower number holds", async () => {
    const plan = planWith({ rings, priorities: { T: 1, O: 2, B: 2 } });
    await onArrays(line, plan, ({ regions }) => {
      expect(regions.names.map((name) => [...regions.goalVoxelsOf(name)])).toEqual([
        [3, 4],
        [5, 6],
        [2, 5, 6, 7],
        [1, 2, 5, 6],
      ]);
      expect([...regions.voxelsOf("O")]).toEqual([4, 5, 6]);
    });
  });

  it("are kept while the rings stay, and rebuilt when they change", async () => {
    const patientCase = await createCase(line);
    const voxels = (changes) =>
      withProblem(patientCase, planWith(changes), {}, async ({ regions }) => regions.voxelsOf("ring"));
    expect(await voxels({ rings })).toBe(await voxels({ rings, minSpotWeight: 5 }));
    expect([...(await voxels({ rings: [{ ...rings[0], mm: 2 }] }))]).toEqual([2, 5]);
    patientCase.dispose();
  });
});
