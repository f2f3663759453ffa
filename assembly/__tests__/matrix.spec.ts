import { expLanes, logLanes } from "../lanes";
import { adjoint, forward, packColumns, packScratchBytes, unpackColumn } from "../matrix/index";
import { addColumnScalar, dotColumnScalar } from "../matrix/scalar";
import { columnEnd, columnStart, RECORD_BYTES, storeTile } from "../matrix/tile";
import { bytes, copyOf, expectNear, floatAt, randomFloats } from "./support";

// A grid of 3 × 3 × 3, so that every axis ends in half a tile. The middle column is empty.
const STARTS = [0, 4, 4, 9];
const ROWS = [0, 2, 13, 26, 26, 8, 9, 18, 4];
const VALUES = [1.0, 0.001, 3.0, 4.0, 5.0, 600.0, 7.0, 8.0, 9.0];
const IDENTITY: u32[] = [0, 32, 64, 96, 128, 160, 192, 224];

function slotOf(row: i32): i32 {
  const iy = row % 3;
  const ix = (row / 3) % 3;
  const iz = row / 9;
  return 8 * ((iy >> 1) + 2 * (ix >> 1) + 4 * (iz >> 1)) + (iy & 1) + 2 * (ix & 1) + 4 * (iz & 1);
}

function packed(): usize {
  const records = bytes(9 * RECORD_BYTES);
  const counts = bytes(12);
  packColumns(
    0,
    1,
    copyOf([0, 3]),
    copyOf(STARTS),
    copyOf(ROWS),
    copyOf(VALUES),
    27,
    3,
    3,
    8,
    5,
    bytes(<i32>packScratchBytes(8, 5)),
    records,
    counts,
    bytes(4),
  );
  const columns = bytes(24);
  for (let column = 0; column < 3; column++) {
    store<u32>(columns + 8 * column, column === 0 ? records : columnEnd(columns, column - 1));
    store<u32>(columns + 8 * column, load<u32>(counts + 4 * column), 4);
  }
  return columns;
}

describe("tile matrices", () => {
  it("multiply like the plain matrix, with SIMD and without", () => {
    const columns = packed();
    const y = bytes(256);
    const plainY = bytes(256);
    const scalarY = bytes(256);
    forward(0, 1, columns, 3, copyOf(IDENTITY), copyOf<f32>([1, 2, 3]), 0.5, y, 0, 256);
    for (let column = 0; column < 3; column++) {
      const weight = <f32>(column + 1) * 0.5;
      addColumnScalar(columnStart(columns, column), columnEnd(columns, column), copyOf(IDENTITY), weight, scalarY);
      for (let entry = STARTS[column]; entry < STARTS[column + 1]; entry++) {
        const slot = slotOf(ROWS[entry]);
        store<f32>(plainY + 4 * slot, floatAt(plainY, slot) + weight * <f32>VALUES[entry]);
      }
    }
    for (let slot = 0; slot < 64; slot++) {
      expectNear(floatAt(y, slot), floatAt(plainY, slot));
      expectNear(floatAt(scalarY, slot), floatAt(plainY, slot));
    }
  });

  it("multiply by their transpose likewise, in two parts", () => {
    Math.seedRandom(1);
    const columns = packed();
    const y = randomFloats(64, -1, 1);
    const out = copyOf<f32>([1, 1, 1]);
    for (let part = 0; part < 2; part++) adjoint(part, 2, columns, 3, copyOf(IDENTITY), y, 2, out);
    for (let column = 0; column < 3; column++) {
      let dot = 0.0;
      for (let entry = STARTS[column]; entry < STARTS[column + 1]; entry++)
        dot += VALUES[entry] * floatAt(y, slotOf(ROWS[entry]));
      expectNear(floatAt(out, column), 1 + 2 * dot);
      expectNear(dotColumnScalar(columnStart(columns, column), columnEnd(columns, column), copyOf(IDENTITY), y), dot);
    }
  });

  it("unpack in row order", () => {
    const rows = bytes(256);
    const values = bytes(512);
    expect(unpackColumn(packed(), 1, 3, 3, rows, values)).toBe(0);
    expect(unpackColumn(packed(), 2, 3, 3, rows, values)).toBe(5);
    for (let i = 0; i < 5; i++) {
      expect(load<i32>(rows + 4 * i)).toBe([4, 8, 9, 18, 26][i]);
      expect(load<f64>(values + 8 * i)).toBe([9.0, 600.0, 7.0, 8.0, 5.0][i]);
    }
  });

  it("keep a value just under a power of two, and leave out an empty tile", () => {
    const record = bytes(RECORD_BYTES);
    expect(storeTile(record, 5, f32x4.splat(0), f32x4.splat(0))).toBe(record);
    expect(storeTile(record, 5, f32x4(1.9999999, 0, 0, 0), f32x4.splat(0))).toBe(record + RECORD_BYTES);
    expect(load<u16>(record, 4)).toBe(65535);
  });
});

describe("lanes", () => {
  it("take exponentials and logarithms", () => {
    for (let x: f32 = -70; x < 70; x += 0.37) {
      expectNear(f32x4.extract_lane(expLanes(f32x4.splat(x)), 1) / Math.exp(x), 1, 1e-5);
      expectNear(f32x4.extract_lane(logLanes(f32x4.splat(Mathf.exp(x))), 2), x, 1e-6);
    }
  });
});
