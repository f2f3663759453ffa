import { Bytes } from "../pointers";

const MODULUS: u64 = 65521;
/** So many vectors fit the 32-bit lanes' sums. */
const RUN_VECTORS: usize = 1024;

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

/** Carries zlib's checksum (RFC 1950), which starts at 1, over `count` more bytes: a = 1 + Σ byte, b = Σ a. */
export function adler32(checksum: u32, bytes: Bytes, count: usize): u32 {
  let a = <u64>(checksum & 0xffff);
  let b = <u64>(checksum >> 16);
  const end = bytes + count;
  let at = bytes;
  while (end - at >= 16) {
    const runBytes = min((end - at) >> 4, RUN_VECTORS) << 4;
    let sums = i32x4.splat(0);
    let earlierSums = sums;
    let weighted = sums;
    for (const runEnd = at + runBytes; at < runEnd; at += 16) {
      const low = v128.load8x8_u(at);
      const high = v128.load8x8_u(at, 8);
      earlierSums = i32x4.add(earlierSums, sums);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(i16x8.add(low, high)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(low, i16x8(16, 15, 14, 13, 12, 11, 10, 9)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(high, i16x8(8, 7, 6, 5, 4, 3, 2, 1)));
    }
    b = (b + a * runBytes + 16 * sumOfLanes(earlierSums) + sumOfLanes(weighted)) % MODULUS;
    a = (a + sumOfLanes(sums)) % MODULUS;
  }
  for (; at < end; at++) {
    a += load<u8>(at);
    b += a;
  }
  return <u32>(((b % MODULUS) << 16) | (a % MODULUS));
}
