import {
  letQuantity,
  powerMean,
  selectRank,
  splitAtRank,
  traceRuns,
  valueAtRank,
  voxelPenalty,
  worstValues,
} from "../objective/index";
import { bytes, copyOf, expectNear, floatAt, randomFloats } from "./support";

describe("ranks", () => {
  it("are those of sorting, for any length and with ties", () => {
    Math.seedRandom(2);
    for (let count = 1; count < 40; count += 3) {
      const values = new Array<f32>(count).map<f32>(() => Mathf.floor(6 * Mathf.random()));
      const rising = values.slice().sort();
      for (let rank = 1; rank <= count; rank++)
        expect(selectRank(copyOf(values), count, rank)).toBe(rising[count - rank]);
    }
  });

  it("are found among many members, also where the sample of them misleads", () => {
    Math.seedRandom(8);
    const tiles = 640;
    const scratch = bytes(32 * tiles);
    for (let shape = 0; shape < 3; shape++) {
      const values = randomFloats(8 * tiles, 0, 1);
      const members = bytes(32 * tiles);
      const sorted: f32[] = [];
      for (let lane = 0; lane < 8 * tiles; lane++) {
        // The sample takes every 21st lane.
        if (shape === 1 && lane % 21 === 0) store<f32>(values + 4 * lane, floatAt(values, lane) * 9 - 4);
        if (shape === 2) store<f32>(values + 4 * lane, floor(floatAt(values, lane) * 3));
        if (Math.random() < 0.3) continue;
        store<f32>(members + 4 * lane, 1);
        sorted.push(floatAt(values, lane));
      }
      sorted.sort();
      for (let rank = 1; rank <= sorted.length; rank += rank < 20 || rank > sorted.length - 60 ? 1 : 37) {
        expect(valueAtRank(values, members, tiles, rank, scratch)).toBe(sorted[sorted.length - rank]);
      }
    }
  });

  it("split equal values, and a lane that stands for several voxels", () => {
    const values = copyOf<f32>([3, 0, 9, 2, 2, 2, 0, 0]);
    const members = copyOf<f32>([1, 1, 0, 1, 1, 1, 5, 0]);
    const chosen = bytes(32);
    splitAtRank(values, members, 1, 2, 3, true, chosen);
    for (let i = 0; i < 8; i++) expect(<i32>floatAt(chosen, i)).toBe([1, 0, 0, 1, 1, 0, 0, 0][i]);
    splitAtRank(values, members, 1, 0, 7, false, chosen);
    for (let i = 0; i < 8; i++) expect(<i32>floatAt(chosen, i)).toBe([0, 0, 0, 0, 0, 0, 3, 0][i]);
  });
});

describe("terms", () => {
  it("penalise one side, with fading curvature on the other", () => {
    Math.seedRandom(3);
    const values = randomFloats(24, 0, 2);
    const members = randomFloats(24, 0, 2);
    const slopes = bytes(96);
    const curvatures = bytes(96);
    const squares = voxelPenalty(values, members, 3, 1, 0, Infinity, 0.5, 0.5, slopes, curvatures);
    let wanted = 0.0;
    for (let i = 0; i < 24; i++) {
      const excess = <f64>floatAt(values, i) - 1;
      wanted += floatAt(members, i) * max(excess, 0) ** 2;
      expectNear(floatAt(slopes, i), floatAt(members, i) * max(excess, 0));
      expectNear(floatAt(curvatures, i), floatAt(members, i) * min(1, max(0, 1 + excess / 0.5)));
    }
    expectNear(squares, wanted);
  });

  it("take LET as a ratio that fades below the floor, from the tiles listed", () => {
    const d = copyOf<f32>([9, 9, 9, 9, 9, 9, 9, 9, 2, 0.005, 0, 0, 0, 0, 0, 0]);
    const e = copyOf<f32>([9, 9, 9, 9, 9, 9, 9, 9, 6, 0.02, 0, 0, 0, 0, 0, 0]);
    const out = bytes(96);
    letQuantity(copyOf([32]), 1, d, e, 0.01, out, out + 32, out + 64);
    for (let i = 0; i < 3; i++) {
      expectNear(floatAt(out, i), [3.0, 2.0, 0.0][i]);
      expectNear(floatAt(out + 32, i), [-1.5, 0.0, 0.0][i]);
      expectNear(floatAt(out + 64, i), [0.5, 100.0, 100.0][i]);
    }
  });

  it("take an EUD at exponents whose powers overflow f32", () => {
    const values = copyOf<f32>([100, 200, 5000, 0, 0, 0, 0, 0]);
    const members = copyOf<f32>([1, 1, 0, 0, 0, 0, 0, 0]);
    for (let a = -40.0; a <= 40; a += 16) {
      expectNear(powerMean(values, members, 1, 2, <f32>a, bytes(32)), ((100.0 ** a + 200.0 ** a) / 2) ** (1 / a));
    }
  });

  it("take the highest, the lowest or the farthest value of the scenarios", () => {
    const values = bytes(96);
    for (let s = 0; s < 3; s++) store<f32>(values + 32 * s, <f32>[1.1, 0.7, 1.2][s]);
    const worst = bytes(32);
    const shares = bytes(96);
    for (let side = -1; side <= 1; side++) {
      worstValues(values, 3, 1, 1, <f32>side, 1e-12, worst, shares, bytes(96));
      expectNear(floatAt(worst, 0), [0.7, 1.3, 1.2][side + 1]);
      expectNear(floatAt(shares, 8), [1.0, -1.0, 0.0][side + 1]);
    }
  });

  it("trace a run that crosses lines and tile edges", () => {
    const tiles = bytes(32);
    const lanes = bytes(8);
    expect(traceRuns(copyOf([2, 5, 26, 27]), 2, 3, 3, tiles, lanes)).toBe(3);
    for (let i = 0; i < 3; i++) {
      expect(load<i32>(tiles + 4 * i)).toBe([0, 1, 7][i]);
      expect(<i32>load<u8>(lanes + i)).toBe([0b1100, 1, 1][i]);
    }
  });
});
