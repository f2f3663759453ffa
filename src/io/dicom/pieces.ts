// Morphology on runs of voxels, in a slice or a stack of them. A body has millions of voxels, but few runs in a column.
import {
  firstReaching,
  forEachLinePiece,
  intersection,
  NO_RUNS,
  type Runs,
  RunsBuilder,
  union,
} from "../../case/runs.js";

export interface SliceShape {
  readonly nx: number;
  readonly ny: number;
}

/** A connected part of a set. Its bounds count in the voxels at both ends. */
export interface Piece {
  voxels: number;
  minX: number;
  maxX: number;
  minY: number;
  maxY: number;
  /** Whether it shares a face with the set that was given as `beside`. */
  touches: boolean;
}

/** What a rectangle covers as it slides inside a slice's set: thinner parts go. Its sides are `2·reach + 1` voxels. */
export function opened(slice: Runs, ny: number, reachX: number, reachY: number): Runs {
  const shifts = (runs: Runs): Runs[] =>
    Array.from({ length: 2 * reachX + 1 }, (_, i) => runs.map((bound) => bound + (i - reachX) * ny));
  const tall = new RunsBuilder();
  forEachLinePiece(shifts(slice).reduce(intersection), ny, (x, from, to) => {
    if (to - from > 2 * reachY) tall.add(x * ny + from, x * ny + to);
  });
  return shifts(tall.finish()).reduce(union);
}

/** For each run, the first run that it is connected to. No run crosses the end of a line. */
function labelRuns(starts: readonly number[], ends: readonly number[], { nx, ny }: SliceShape): Int32Array {
  const parents = Int32Array.from(starts.keys());
  const rootOf = (start: number): number => {
    let run = start;
    while (parents[run] !== run) run = parents[run] = parents[parents[run]];
    return run;
  };
  for (const step of [ny, nx * ny]) {
    for (let run = 0, first = 0; run < starts.length; run++) {
      if (step === ny && starts[run] % (nx * ny) < ny) continue;
      while (ends[first] <= starts[run] - step) first++;
      for (let other = first; starts[other] < ends[run] - step; other++) {
        const [a, b] = [rootOf(run), rootOf(other)];
        parents[Math.max(a, b)] = Math.min(a, b);
      }
    }
  }
  return parents.map((_, run) => rootOf(run));
}

function meets(runs: Runs, start: number, end: number): boolean {
  const next = firstReaching(runs, start + 1);
  return next % 2 === 1 || (next < runs.length && runs[next] < end);
}

/** The connected pieces of a set that `choose` picks from all of them. */
export function choosePieces(
  runs: Runs,
  shape: SliceShape,
  choose: (pieces: Piece[]) => Piece[],
  beside: Runs = NO_RUNS,
): Runs {
  const { nx, ny } = shape;
  const [starts, ends]: number[][] = [[], []];
  forEachLinePiece(runs, ny, (line, from, to) => {
    starts.push(line * ny + from);
    ends.push(line * ny + to);
  });
  const pieces = new Map<number, Piece>();
  const pieceOfRun = Array.from(labelRuns(starts, ends, shape), (label, run) => {
    const [start, end] = [starts[run], ends[run]];
    const [x, y] = [Math.floor(start / ny) % nx, start % ny];
    const piece = pieces.get(label) ?? { voxels: 0, minX: x, maxX: x, minY: y, maxY: y, touches: false };
    piece.voxels += end - start;
    piece.minX = Math.min(piece.minX, x);
    piece.maxX = Math.max(piece.maxX, x);
    piece.minY = Math.min(piece.minY, y);
    piece.maxY = Math.max(piece.maxY, y + end - start - 1);
    piece.touches ||=
      meets(beside, start - 1, end + 1) || meets(beside, start - ny, end - ny) || meets(beside, start + ny, end + ny);
    pieces.set(label, piece);
    return piece;
  });
  const chosen = new Set(choose([...pieces.values()]));
  const kept = new RunsBuilder();
  for (const [run, piece] of pieceOfRun.entries()) if (chosen.has(piece)) kept.add(starts[run], ends[run]);
  return kept.finish();
}

/** One set from a set for each slice. */
export function stacked(slices: readonly Runs[], { nx, ny }: SliceShape): Runs {
  const whole = new RunsBuilder();
  for (const [z, runs] of slices.entries()) {
    for (let i = 0; i < runs.length; i += 2) whole.add(z * nx * ny + runs[i], z * nx * ny + runs[i + 1]);
  }
  return whole.finish();
}

export function sliceAt(runs: Runs, z: number, { nx, ny }: SliceShape): Runs {
  const [start, end] = [z * nx * ny, (z + 1) * nx * ny];
  const near = runs.subarray(firstReaching(runs, start) & ~1, (firstReaching(runs, end) + 1) & ~1);
  return intersection(near, Int32Array.of(start, end)).map((bound) => bound - start);
}
