import { Uints } from "../pointers";

/**
 * The yardstick for the other kernels: reads this part's share of `lines` 64-byte lines and does next to nothing else.
 * `sums[part]` (u32) gets the sum of the u32 words that it read, so that no load can be left out.
 */
export function readLines(part: i32, parts: i32, data: Uints, lines: i32, sums: Uints): void {
  const share = (lines + parts - 1) / parts;
  const end = data + ((<usize>min((part + 1) * share, lines)) << 6);
  let sum = i32x4.splat(0);
  for (let at = data + ((<usize>min(part * share, lines)) << 6); at < end; at += 64) {
    const low = i32x4.add(v128.load(at), v128.load(at, 16));
    sum = i32x4.add(sum, i32x4.add(low, i32x4.add(v128.load(at, 32), v128.load(at, 48))));
  }
  sum = i32x4.add(sum, v128.shuffle<i32>(sum, sum, 2, 3, 0, 1));
  store<u32>(sums + (part << 2), i32x4.extract_lane(sum, 0) + i32x4.extract_lane(sum, 1));
}
