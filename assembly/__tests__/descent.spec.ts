import { measureEntry, moveEntry } from "../descent/column";
import {
  ADDRESS,
  ENTRY_BYTES,
  GD,
  HDD,
  MIXED_BYTES,
  MIXED_COUNT,
  PLAIN_BYTES,
  PLAIN_COUNT,
  SCALE_A,
  SCALE_C,
  STATE_BYTES,
  UD,
} from "../descent/layout";
import { measureEntryScalar, moveEntryScalar } from "../descent/scalar";
import { project } from "../descent/spots";
import { bytes, expectNear, floatAt, randomFloats } from "./support";

const TILES = 6;

/** A column with random values, whose records take the tiles from the last backwards. */
function randomEntry(mixed: i32, plain: i32): usize {
  const entry = bytes(ENTRY_BYTES);
  let record = bytes(TILES * MIXED_BYTES);
  store<u32>(entry, record, ADDRESS);
  store<u32>(entry, mixed, MIXED_COUNT);
  store<u32>(entry, plain, PLAIN_COUNT);
  store<f32>(entry, 2e-5, SCALE_A);
  store<f32>(entry, 9e-5, SCALE_C);
  for (let i = 0; i < mixed + plain; i++) {
    const end = record + (i < mixed ? MIXED_BYTES : PLAIN_BYTES);
    store<u32>(record, (TILES - 1 - i) * STATE_BYTES);
    for (record += 4; record < end; record += 2) store<u16>(record, <u16>(65536 * Math.random()));
  }
  return entry;
}

describe("a sweep's column", () => {
  it("has the slope Σ a·(g + h·u) and the curvature Σ h·a²", () => {
    Math.seedRandom(4);
    const entry = randomEntry(0, 1);
    const states = randomFloats((TILES * <i32>STATE_BYTES) / 4, 0, 1);
    const state = states + (TILES - 1) * STATE_BYTES;
    let slope = 0.0;
    let curvature = 0.0;
    for (let lane = 0; lane < 8; lane++) {
      const a = 3 * 2e-5 * <f64>load<u16>(load<u32>(entry, ADDRESS) + 4 + 2 * lane);
      slope += a * (floatAt(state + GD, lane) + floatAt(state + HDD, lane) * floatAt(state + UD, lane));
      curvature += a * a * floatAt(state + HDD, lane);
    }
    expectNear(f32x4.extract_lane(measureEntry(entry, states, 3), 0), slope);
    expectNear(f32x4.extract_lane(measureEntry(entry, states, 3), 1), curvature);
  });

  it("is measured and moved as by scalar arithmetic, also when empty", () => {
    Math.seedRandom(5);
    const floats = (TILES * <i32>STATE_BYTES) / 4;
    for (let shape = 0; shape < 16; shape++) {
      const entry = randomEntry(shape & 3, shape >> 2);
      const states = randomFloats(floats, 0, 1);
      const scalarStates = bytes(4 * floats);
      memory.copy(scalarStates, states, 4 * floats);
      const before = measureEntry(entry, states, 0.5);
      const scalar = measureEntryScalar(entry, states, 0.5);
      expectNear(f32x4.extract_lane(before, 0), f32x4.extract_lane(scalar, 0));
      expectNear(f32x4.extract_lane(before, 1), f32x4.extract_lane(scalar, 1));
      moveEntry(entry, states, 0.5 * 2);
      moveEntryScalar(entry, scalarStates, 0.5 * 2);
      for (let i = 0; i < floats; i++) expectNear(floatAt(states, i), floatAt(scalarStates, i));
      const slopeAfter = f32x4.extract_lane(measureEntry(entry, states, 0.5), 0);
      expectNear(slopeAfter, f32x4.extract_lane(before, 0) + 2 * f32x4.extract_lane(before, 1));
    }
  });
});

describe("a spot's rule", () => {
  it("gives the nearest weight that it allows", () => {
    const weights: f32[] = [-1, 1.9, 2, 7];
    const wanted: f32[] = [0, 1.9, 2, 7, 0, 0, 0, 0, 4, 4, 4, 7, 0, 0, 4, 7];
    for (let i = 0; i < 16; i++) expect(project(weights[i & 3], <u8>(i >> 2), 4)).toBe(wanted[i]);
  });
});
