// JavaScript fills and copies shared memory one element at a time. These are several times faster.
import { Address } from "./pointers";

export function clearBytes(address: Address, count: usize): void {
  memory.fill(address, 0, count);
}

/** The ranges must not overlap. Threads share a large copy for the sake of its page faults, which cost more than the copying. */
export function copyBytes(part: i32, parts: i32, to: Address, from: Address, count: usize): void {
  let at = <usize>((<u64>count * part) / parts);
  const end = <usize>((<u64>count * (part + 1)) / parts);
  // Engines copy shared memory by single bytes, unless both addresses are aligned alike.
  for (; end - at >= 32; at += 32) {
    const low = v128.load(from + at);
    const high = v128.load(from + at, 16);
    v128.store(to + at, low);
    v128.store(to + at, high, 16);
  }
  memory.copy(to + at, from + at, end - at);
}
