/** Drops what binary arithmetic adds to a product of decimals, so that 3595.519999999999 is 3595.52 again. */
export function withoutNoise(value: number): number {
  return Number(value.toPrecision(13));
}
