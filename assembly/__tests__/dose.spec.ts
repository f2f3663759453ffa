import { pencilBeams, traceDepths } from "../dose/index";
import { CUTOFF_VARIANCES, NEAR_BYTES, UNREACHED, WORK_BYTES } from "../dose/layout";
import { highLanes, lowLanes, RECORD_BYTES, scaleOf, tileOf } from "../matrix/tile";

function at<T>(array: StaticArray<T>): usize {
  return changetype<usize>(array);
}

/** The depth and the skin's distance, in two voxels of 10 mm along x: water from 0, then twice water from 10. */
function trace(source: StaticArray<f64>, point: StaticArray<f32>, limitMm: f64 = Infinity): StaticArray<f32> {
  const cube: StaticArray<u16> = [2048, 4096];
  const frame: StaticArray<f64> = [0, 0, 0, 10, 10, 10, 0, 0, 0];
  for (let axis = 0; axis < 3; axis++) frame[6 + axis] = source[axis];
  const out = new StaticArray<f32>(2);
  traceDepths(0, 1, at(cube), 2, 1, 1, at(frame), at(point), 1, limitMm, at(out));
  return out;
}

describe("ray tracing", () => {
  it("adds up stopping power times length, from either side", () => {
    expect(trace([-100, 5, 5], [15, 5, 5])[0]).toBeCloseTo(20, 4);
    expect(trace([100, 5, 5], [5, 5, 5])[0]).toBeCloseTo(25, 4);
    expect(trace([100, 5, 5], [-50, 5, 5])[0]).toBeCloseTo(30, 4);
  });

  it("follows a slanted path out through a side, and finds the skin there", () => {
    const traced = trace([-68, -56, 5], [12, 4, 5]);
    expect(traced[0]).toBeCloseTo(2.5 * 2 + (20.0 / 3 - 2.5), 4);
    expect(traced[1]).toBeCloseTo(100 - 20.0 / 3, 4);
  });

  it("finds no depth and no skin beside the cube", () => {
    const traced = trace([-100, 15, 5], [50, 15, 5]);
    expect(traced[0]).toBe(0);
    expect(traced[1]).toBeNaN();
  });

  it("gives up beyond the limit, and not before", () => {
    expect(trace([-100, 5, 5], [15, 5, 5], 5)[0]).toBeCloseTo(10, 4);
    expect(trace([-100, 5, 5], [15, 5, 5], 21)[0]).toBeCloseTo(20, 4);
  });
});

function laneOf(record: usize, lane: i32): f32 {
  const values = new StaticArray<f32>(8);
  v128.store(at(values), f32x4.mul(lowLanes(record), scaleOf(record)));
  v128.store(at(values), f32x4.mul(highLanes(record), scaleOf(record)), 16);
  return values[lane];
}

/** One record of A and one of C for tile 1, whose voxels are 2 mm apart and `offMm` ∓ 1 from the ray in x. */
function oneTile(offMm: f32, capacity: usize, counts: StaticArray<u32>): usize {
  const table = new StaticArray<f32>(4 * 1025);
  for (let row = 0; row < 1025; row++) {
    table[4 * row] = 1 + <f32>row / 10;
    table[4 * row + 1] = 3;
    table[4 * row + 2] = 5;
    table[4 * row + 3] = 5 * CUTOFF_VARIANCES;
  }
  const spot: StaticArray<f32> = [4, 0, 0, 0, 0, 0, 4, 0, 50, 0, 10, 2, 4, 0, 0, 0];
  spot[3] = offMm;
  const places: StaticArray<f32> = [0, NaN, NaN, NaN, 0, NaN, NaN, NaN, 0, NaN, NaN, NaN, 0, 0, 0, 0];
  store<u32>(at(places), 1, 48);
  const depths: StaticArray<f32> = [10.03, 200, 10.03, UNREACHED, 10.03, 10.03, 10.03, 10.03];
  const wanted: StaticArray<u8> = [0, 1];
  const scratch = heap.alloc(2 * RECORD_BYTES + WORK_BYTES + NEAR_BYTES);
  const finished = at(counts) + 8;
  pencilBeams(
    0,
    1,
    at(spot),
    1,
    1,
    at(table),
    false,
    1,
    at(places),
    at(depths),
    1,
    at(wanted),
    true,
    scratch,
    0,
    capacity,
    at(counts),
    finished,
  );
  return scratch;
}

describe("a pencil beam", () => {
  it("is the table's dose times a Gaussian, and that times LET, at any distance within the cut-off", () => {
    for (let offMm: f32 = 0; offMm < 10; offMm += 0.5) {
      const record = oneTile(offMm, 1, new StaticArray<u32>(3));
      const r2 = (offMm - 1) * (offMm - 1) + 1;
      const wanted: f32 = (<f32>13.03 * Mathf.exp(-r2 / 18)) / (Mathf.PI * 18 * 0.995);
      expect(tileOf(record)).toBe(1);
      expect(Mathf.abs(laneOf(record, 0) / wanted - 1)).toBeLessThan(1e-4);
      expect(Mathf.abs(laneOf(record + RECORD_BYTES, 4) / wanted - 3)).toBeLessThan(3e-4);
    }
  });

  it("gives nothing beyond its range, outside the body or past the cut-off", () => {
    const near = oneTile(0, 1, new StaticArray<u32>(3));
    expect(laneOf(near, 1)).toBe(0);
    expect(laneOf(near, 3)).toBe(0);
    expect(laneOf(oneTile(9.5, 1, new StaticArray<u32>(3)), 2)).toBe(0);
    const counts = new StaticArray<u32>(3);
    oneTile(11, 1, counts);
    expect(counts).toStrictEqual([0, 0, 1]);
  });

  it("leaves a spot unfinished where its records might not fit", () => {
    const counts = new StaticArray<u32>(3);
    oneTile(0, 0, counts);
    expect(counts[2]).toBe(0);
  });
});
