import { curvatureOfEntry, moveEntry, slopeOfEntry, stepEntry } from "../descent/column";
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
  UE,
} from "../descent/layout";
import { slopeOfEntryScalar, stepEntryScalar } from "../descent/scalar";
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
  it("has the slope Σ a·g and the curvature Σ h·a²", () => {
    Math.seedRandom(4);
    const entry = randomEntry(0, 1);
    const states = randomFloats((TILES * <i32>STATE_BYTES) / 4, 0, 1);
    const state = states + (TILES - 1) * STATE_BYTES;
    let slope = 0.0;
    let curvature = 0.0;
    for (let lane = 0; lane < 8; lane++) {
      const a = 3 * 2e-5 * <f64>load<u16>(load<u32>(entry, ADDRESS) + 4 + 2 * lane);
      slope += a * floatAt(state + GD, lane);
      curvature += a * a * floatAt(state + HDD, lane);
    }
    expectNear(slopeOfEntry(entry, states, 3), slope);
    expectNear(curvatureOfEntry(entry, states, 3), curvature);
  });

  it("is measured and stepped as by scalar arithmetic, also when empty", () => {
    Math.seedRandom(5);
    const floats = (TILES * <i32>STATE_BYTES) / 4;
    for (let shape = 0; shape < 16; shape++) {
      const entry = randomEntry(shape & 3, shape >> 2);
      const states = randomFloats(floats, 0, 1);
      const scalarStates = bytes(4 * floats);
      memory.copy(scalarStates, states, 4 * floats);
      const slope = slopeOfEntry(entry, states, 0.5);
      const curvature = curvatureOfEntry(entry, states, 0.5);
      expectNear(slope, slopeOfEntryScalar(entry, states, 0.5));
      expectNear(stepEntry(entry, states, 0.5 * 2), 4 * curvature);
      expectNear(stepEntryScalar(entry, scalarStates, 0.5 * 2), 4 * curvature);
      for (let i = 0; i < floats; i++) expectNear(floatAt(states, i), floatAt(scalarStates, i));
      expectNear(slopeOfEntry(entry, states, 0.5), slope + 2 * curvature);
    }
  });

  it("changes d and e alike in a step and in a move", () => {
    Math.seedRandom(6);
    const entry = randomEntry(3, 2);
    const stepped = bytes(TILES * STATE_BYTES);
    const moved = bytes(TILES * STATE_BYTES);
    stepEntry(entry, stepped, 7);
    moveEntry(entry, moved, 7);
    expect(floatAt(moved + (TILES - 1) * STATE_BYTES + UD, 0)).toBeGreaterThan(0);
    expect(floatAt(moved + (TILES - 1) * STATE_BYTES + UE, 0)).toBeGreaterThan(0);
    expect(memory.compare(stepped, moved, TILES * STATE_BYTES)).toBe(0);
  });
});

describe("a spot's rule", () => {
  it("gives the nearest weight that it allows", () => {
    const weights: f32[] = [-1, 1.9, 2, 7];
    const wanted: f32[] = [0, 1.9, 2, 7, 0, 0, 0, 0, 4, 4, 4, 7, 0, 0, 4, 7];
    for (let i = 0; i < 16; i++) expect(project(weights[i & 3], <u8>(i >> 2), 4)).toBe(wanted[i]);
  });
});
