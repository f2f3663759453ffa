// column.ts without SIMD. Only the benchmark's scalar build uses it.
import {
  ADDRESS,
  GD,
  GE,
  HDD,
  HDE,
  HEE,
  MIXED_BYTES,
  mixedEnd,
  PLAIN_BYTES,
  plainEnd,
  SCALE_A,
  SCALE_C,
  UD,
  UE,
} from "./layout";

function lane(lanes: usize, index: usize): f32 {
  return <f32>(<i32>load<u16>(lanes + index * 2));
}

export function measureEntryScalar(entry: usize, states: usize, scale: f32): v128 {
  const scaleA = load<f32>(entry, SCALE_A) * scale;
  const ratio = load<f32>(entry, SCALE_C) / load<f32>(entry, SCALE_A);
  let slope: f32 = 0;
  let curvature: f32 = 0;
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      const a = lane(record + 4, i);
      const c = lane(record + 20, i) * ratio;
      const p = load<f32>(at, HDD) * a + load<f32>(at, HDE) * c;
      const q = load<f32>(at, HDE) * a + load<f32>(at, HEE) * c;
      slope += load<f32>(at, GD) * a + load<f32>(at, GE) * c + load<f32>(at, UD) * p + load<f32>(at, UE) * q;
      curvature += p * a + q * c;
    }
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      const a = lane(record + 4, i);
      slope += (load<f32>(at, GD) + load<f32>(at, HDD) * load<f32>(at, UD)) * a;
      curvature += load<f32>(at, HDD) * a * a;
    }
  }
  return f32x4(slope * scaleA, curvature * scaleA * scaleA, 0, 0);
}

function addLanes(at: usize, lanes: usize, factor: f32): void {
  for (let i: usize = 0; i < 8; i++) store<f32>(at + i * 4, load<f32>(at + i * 4) + lane(lanes, i) * factor);
}

export function moveEntryScalar(entry: usize, states: usize, change: f32): void {
  const factorA = load<f32>(entry, SCALE_A) * change;
  const factorC = load<f32>(entry, SCALE_C) * change;
  const firstPlain = mixedEnd(entry);
  for (let record = <usize>load<u32>(entry, ADDRESS); record < firstPlain; record += MIXED_BYTES) {
    inline.always(addLanes(states + load<u32>(record) + UD, record + 4, factorA));
    inline.always(addLanes(states + load<u32>(record) + UE, record + 20, factorC));
  }
  for (let record = firstPlain, end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    inline.always(addLanes(states + load<u32>(record) + UD, record + 4, factorA));
  }
}
