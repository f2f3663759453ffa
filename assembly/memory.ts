// JavaScript fills and copies shared memory one element at a time. These are several times faster.
import { Address } from "./pointers";

export function clearBytes(address: Address, count: usize): void {
  memory.fill(address, 0, count);
}

/** Threads share a large copy for the sake of its page faults, which cost more than the copying. */
export function copyBytes(part: i32, parts: i32, to: Address, from: Address, count: usize): void {
  const start = <usize>((<u64>count * part) / parts);
  memory.copy(to + start, from + start, <usize>((<u64>count * (part + 1)) / parts) - start);
}
