import { countByLevel, countReaching, gatherRuns, summarizeValues } from "../evaluate/index";

function at<T>(array: StaticArray<T>): usize {
  return changetype<usize>(array);
}

describe("tallies", () => {
  it("read exactly `count` values, whatever its remainder by four", () => {
    const values: StaticArray<f32> = [3, 5, 2, 7, 1, 9, 4, 0.5, 11];
    const out = new StaticArray<f64>(3);
    let sum: f64 = 0;
    let lowest: f64 = Infinity;
    let highest: f64 = 0;
    let reaching: u32 = 0;
    for (let count = 1; count <= values.length; count++) {
      const value = <f64>values[count - 1];
      sum += value;
      lowest = min(lowest, value);
      highest = max(highest, value);
      if (value >= 4) reaching++;
      summarizeValues(at(values), count, at(out));
      expect(out[0]).toBe(sum);
      expect(out[1]).toBe(lowest);
      expect(out[2]).toBe(highest);
      expect(countReaching(at(values), count, 4)).toBe(reaching);
    }
  });

  it("count a value at every level up to its own, and stay inside the levels", () => {
    const values: StaticArray<f32> = [0, 0.5, 0.75, 1, 100];
    const counts = new StaticArray<u32>(5);
    countByLevel(at(values), 5, 2, at(counts), 4);
    expect(counts.join(" ")).toBe("5 4 2 1 0");
  });
});

describe("gathering", () => {
  it("follows a run over the ends of lines, and leaves out zeros and unreached tiles", () => {
    // A grid of 3 × 2 × 2 (y, x, z) has two tiles. The second holds y = 2, and is not reached.
    const d: StaticArray<f32> = [1, 2, 3, 0, 5, 6, 7, 8];
    const offsets: StaticArray<u32> = [0, 32];
    const runs: StaticArray<u32> = [1, 7, 10, 12];
    const out = new StaticArray<f32>(5);
    expect(gatherRuns(at(runs), 2, 3, 2, at(offsets), 32, at(d), 0, at(out), 0)).toBe(4);
    expect(out.join(" ")).toBe("2.0 3.0 5.0 8.0 0.0");
  });
});
