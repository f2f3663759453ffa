// Orders for Gauss–Seidel, which is slow where one spot follows its neighbour, or where every sweep is the same.

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** A step that goes round `count` things and meets each once. Each `turn` has another. */
export function strideFor(count: number, turn: number): number {
  let stride = Math.ceil(count * (((turn + 1) * GOLDEN_RATIO) % 1));
  while (commonDivisor(stride, count) > 1) stride++;
  return stride;
}

/** The numbers below `count`, with neighbours far apart. */
export function scattered(count: number): Uint32Array {
  const stride = strideFor(count, 0);
  return new Uint32Array(count).map((_, i) => (i * stride) % count);
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}
