// Orders for Gauss–Seidel, which is slow where one spot follows its neighbour, or where every sweep is the same.
import type { TileMatrix } from "../../wasm/matrix.js";

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** A step that goes round `count` things and meets each once. Each `turn` has another. */
export function strideFor(count: number, turn: number): number {
  let stride = Math.ceil(count * (((turn + 1) * GOLDEN_RATIO) % 1));
  while (commonDivisor(stride, count) > 1) stride++;
  return stride;
}

/** The spots in even slabs along z, each in an order that keeps neighbours far apart. */
export function sweepOrderOf(matrix: TileMatrix, slabCount: number): Uint32Array {
  const spots = matrix.alongZ().sequence;
  for (let slab = 0; slab < slabCount; slab++) {
    const place = slabOf(spots, slab, slabCount);
    const [own, stride] = [place.slice().sort(), strideFor(place.length, 0)];
    place.set(own.map((_, i) => own[(i * stride) % own.length]));
  }
  return spots;
}

export function slabOf(order: Uint32Array, slab: number, slabCount: number): Uint32Array {
  const [first, end] = [slab, slab + 1].map((edge) => Math.floor((edge * order.length) / slabCount));
  return order.subarray(first, end);
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}
