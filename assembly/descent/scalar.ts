// The loops of column.ts that a sweep spends its time in, without SIMD. Only the benchmark's scalar build uses it.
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

function addTo(at: usize, value: f32): void {
  store<f32>(at, load<f32>(at) + value);
}

export function slopeOfEntryScalar(entry: usize, states: usize, scale: f32): f32 {
  let ofA: f32 = 0;
  let ofC: f32 = 0;
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      ofA += load<f32>(at, GD) * lane(record + 4, i);
      ofC += load<f32>(at, GE) * lane(record + 20, i);
    }
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      ofA += load<f32>(at, GD) * lane(record + 4, i);
    }
  }
  return scale * (ofA * load<f32>(entry, SCALE_A) + ofC * load<f32>(entry, SCALE_C));
}

export function stepEntryScalar(entry: usize, states: usize, change: f32): f32 {
  const factorA = load<f32>(entry, SCALE_A) * change;
  const factorC = load<f32>(entry, SCALE_C) * change;
  let sum: f32 = 0;
  let record = <usize>load<u32>(entry, ADDRESS);
  for (const end = mixedEnd(entry); record < end; record += MIXED_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      const a = lane(record + 4, i) * factorA;
      const c = lane(record + 20, i) * factorC;
      const p = load<f32>(at, HDD) * a + load<f32>(at, HDE) * c;
      const q = load<f32>(at, HDE) * a + load<f32>(at, HEE) * c;
      addTo(at + GD, p);
      addTo(at + GE, q);
      addTo(at + UD, a);
      addTo(at + UE, c);
      sum += p * a + q * c;
    }
  }
  for (const end = plainEnd(entry); record < end; record += PLAIN_BYTES) {
    for (let i: usize = 0, at = states + load<u32>(record); i < 8; i++, at += 4) {
      const a = lane(record + 4, i) * factorA;
      const p = load<f32>(at, HDD) * a;
      addTo(at + GD, p);
      addTo(at + UD, a);
      sum += p * a;
    }
  }
  return sum;
}
