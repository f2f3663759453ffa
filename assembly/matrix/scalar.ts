// The column loops of products.ts without SIMD. Only the benchmark's scalar build uses them.
import { lookUp, RECORD_BYTES, SCALE_BITS } from "./tile";

export function addColumnScalar(record: usize, end: usize, offsets: usize, weight: f32, y: usize): void {
  for (; record < end; record += RECORD_BYTES) {
    const at = y + lookUp(offsets, record);
    const factor = weight * reinterpret<f32>(load<u32>(record) & SCALE_BITS);
    for (let lane: usize = 0; lane < 8; lane++) {
      store<f32>(at + lane * 4, load<f32>(at + lane * 4) + factor * <f32>(<i32>load<u16>(record + lane * 2, 4)));
    }
  }
}

export function dotColumnScalar(record: usize, end: usize, offsets: usize, y: usize): f32 {
  let sum: f32 = 0;
  for (; record < end; record += RECORD_BYTES) {
    const at = y + lookUp(offsets, record);
    let tile: f32 = 0;
    for (let lane: usize = 0; lane < 8; lane++)
      tile += load<f32>(at + lane * 4) * <f32>(<i32>load<u16>(record + lane * 2, 4));
    sum += tile * reinterpret<f32>(load<u32>(record) & SCALE_BITS);
  }
  return sum;
}
