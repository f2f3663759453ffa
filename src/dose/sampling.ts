/** The last index whose value in the rising `values` is at most `x`, or −1. */
export function indexAtOrBelow(values: ArrayLike<number>, x: number): number {
  let low = -1;
  for (let high = values.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (values[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

/** Linear between the rising `xs`, and level beyond them. */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const below = indexAtOrBelow(xs, x);
  if (below < 0) return ys[0];
  if (below === xs.length - 1) return ys[below];
  return ys[below] + ((ys[below + 1] - ys[below]) * (x - xs[below])) / (xs[below + 1] - xs[below]);
}

/** `count` evenly spread indices below `length`. Golden-ratio steps cannot line up with rows or layers, as a fixed stride can. */
export function evenSample(length: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => Math.floor(((i * 0.6180339887) % 1) * length));
}
