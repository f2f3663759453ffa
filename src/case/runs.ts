// Sets of voxels as runs of consecutive indices. Anatomy is mostly solid, so this is far smaller than a list or a mask.

/** `[start₀, end₀, start₁, end₁, …]`, strictly rising. A run holds its start and not its end. */
export type Runs = Int32Array;

export const NO_RUNS: Runs = new Int32Array(0);

/** Collects runs that come in rising order, and joins those that touch. */
export class RunsBuilder {
  readonly #bounds: number[] = [];

  add(start: number, end: number): void {
    if (end <= start) return;
    const bounds = this.#bounds;
    if (bounds.length > 0 && bounds[bounds.length - 1] === start) bounds[bounds.length - 1] = end;
    else bounds.push(start, end);
  }

  finish(): Runs {
    return new Int32Array(this.#bounds);
  }
}

/** The first place from `low` on at which the rising `values` reach `wanted`, or their length. */
export function firstReaching(values: Int32Array, wanted: number, low: number = 0): number {
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of the rising `voxels` from place `at` on are consecutive, up to `most`. */
export function runLength(voxels: Int32Array, at: number, most: number): number {
  let low = 1;
  let high = Math.min(most, voxels.length - at);
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (voxels[at + middle - 1] - voxels[at] === middle - 1) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** From rising voxels without repeats. */
export function runsFrom(voxels: Int32Array): Runs {
  const builder = new RunsBuilder();
  for (let at = 0, length = 0; at < voxels.length; at += length) {
    length = runLength(voxels, at, voxels.length);
    builder.add(voxels[at], voxels[at] + length);
  }
  return builder.finish();
}

export function countIn(runs: Runs): number {
  let count = 0;
  for (let i = 0; i < runs.length; i += 2) count += runs[i + 1] - runs[i];
  return count;
}

export function voxelsIn(runs: Runs): Int32Array {
  const voxels = new Int32Array(countIn(runs));
  for (let i = 0, at = 0; i < runs.length; i += 2) {
    for (let voxel = runs[i], end = runs[i + 1]; voxel < end; voxel++) voxels[at++] = voxel;
  }
  return voxels;
}

export function holds(runs: Runs, voxel: number): boolean {
  return firstReaching(runs, voxel + 1) % 2 === 1;
}

export const union = (a: Runs, b: Runs): Runs => combine(a, b, (inA, inB) => inA || inB);
export const intersection = (a: Runs, b: Runs): Runs => combine(a, b, (inA, inB) => inA && inB);
export const difference = (a: Runs, b: Runs): Runs => combine(a, b, (inA, inB) => inA && !inB);

function combine(a: Runs, b: Runs, keeps: (inA: boolean, inB: boolean) => boolean): Runs {
  const bounds = new Int32Array(a.length + b.length);
  let count = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; ) {
    const bound = j === b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
    if (i < a.length && a[i] === bound) i++;
    if (j < b.length && b[j] === bound) j++;
    if (keeps(i % 2 === 1, j % 2 === 1) !== (count % 2 === 1)) bounds[count++] = bound;
  }
  return bounds.slice(0, count);
}

/** Calls `visit` for each run, cut where a line of `lineLength` voxels ends. `from` and `to` count along the line. */
export function forEachLinePiece(
  runs: Runs,
  lineLength: number,
  visit: (line: number, from: number, to: number) => void,
): void {
  for (let i = 0; i < runs.length; i += 2) {
    for (let line = Math.floor(runs[i] / lineLength); line * lineLength < runs[i + 1]; line++) {
      const lineStart = line * lineLength;
      visit(line, Math.max(runs[i] - lineStart, 0), Math.min(runs[i + 1] - lineStart, lineLength));
    }
  }
}
