// A first-fit allocator over the Wasm memory. The memory never shrinks, so freed space is kept for reuse.
import { InputError } from "../platform/errors.js";
import { PAGE_BYTES, runtime } from "./module.js";

const ALIGNMENT = 64;
const GROWTH_BYTES = 32 * 2 ** 20;

/** Free ranges below `top`, in address order, none touching another. */
const gaps: { start: number; end: number }[] = [];
let top = 0;
/** Memory from here on has never been used: it is zero, and costs no physical pages. */
let untouched = 0;
let usedBytes = 0;

const aligned = (bytes: number): number => Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
const gibibytes = (bytes: number): string => `${(bytes / 2 ** 30).toFixed(1)} GiB`;

export function allocatedBytes(): number {
  return usedBytes;
}

/** Refuses work that would need `bytes` more of the Wasm memory than is left. `what` is the sentence's subject. */
export function requireMemory(bytes: number, what: string): void {
  // The last page stays out, so that no end address wraps round to 0.
  if (usedBytes + bytes > runtime().maximumBytes - 2 * PAGE_BYTES) throw outOfMemory(bytes, what);
}

function outOfMemory(bytes: number, what: string): InputError {
  const inUse = usedBytes > 2 ** 26 ? `, of which ${gibibytes(usedBytes)} is in use` : "";
  return new InputError(
    `${what} needs about ${gibibytes(bytes)}, but WebAssembly memory ends at ${gibibytes(runtime().maximumBytes)}${inUse}. ` +
      "Use a coarser doseGrid, a wider spotSpacing, or fewer beams or scenarios, and dispose of cases that are no longer needed.",
  );
}

/** The address of `bytes` bytes. */
export function allocate(bytes: number, zeroed: boolean = true): number {
  const size = aligned(bytes);
  const start = takeGap(size) ?? takeTop(size);
  if (zeroed && start < untouched) runtime().kernels.clearBytes(start, Math.min(size, untouched - start));
  untouched = Math.max(untouched, start + size);
  usedBytes += size;
  return start;
}

function takeGap(size: number): number | undefined {
  const index = gaps.findIndex((gap) => gap.end - gap.start >= size);
  if (index < 0) return undefined;
  const gap = gaps[index];
  gap.start += size;
  if (gap.start === gap.end) gaps.splice(index, 1);
  return gap.start - size;
}

function takeTop(size: number): number {
  const { memory, maximumBytes, kernels } = runtime();
  top ||= aligned(kernels.heapBase() as number);
  const limit = maximumBytes - PAGE_BYTES;
  if (top + size > limit) throw outOfMemory(usedBytes + size, "This problem");
  const presentBytes = memory.buffer.byteLength;
  if (top + size > presentBytes) {
    try {
      memory.grow(Math.ceil((Math.min(top + size + GROWTH_BYTES, limit) - presentBytes) / PAGE_BYTES));
    } catch {
      throw new InputError(
        `The system refused ${gibibytes(top + size)} of memory. Use a coarser doseGrid or fewer spots.`,
      );
    }
  }
  top += size;
  return top - size;
}

function firstGapAfter(address: number): number {
  let [low, high] = [0, gaps.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (gaps[middle].start > address) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function release(start: number, bytes: number): void {
  const gap = { start, end: start + aligned(bytes) };
  usedBytes -= aligned(bytes);
  let index = firstGapAfter(start);
  if (gaps[index]?.start === gap.end) gap.end = gaps.splice(index, 1)[0].end;
  if (gaps[index - 1]?.end === gap.start) gap.start = gaps.splice(--index, 1)[0].start;
  if (gap.end === top) top = gap.start;
  else gaps.splice(index, 0, gap);
}
