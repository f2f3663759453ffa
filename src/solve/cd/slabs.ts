import { type Arena, type Uints, withArena } from "../../wasm/arena.js";
import { descentKernels } from "../../wasm/descent.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { Team } from "../../wasm/team.js";

/** The spots must spread over this many column spans for each further thread, so that only faint edges meet. */
const SPANS_PER_THREAD = 0.7;
/** Below this many records for each thread, a sweep is over before sharing it pays. */
const LEAST_RECORDS = 100_000;

/**
 * How threads share a sweep. Tiles are numbered along z, and beams mostly run across z, so a column spans a narrow
 * range of tiles, and spots that lie far apart along z can be moved at the same time.
 */
export interface Slabs {
  /** The spots, by the middle of their span. */
  readonly sequence: Uints;
  /** As many of the threads as can keep out of each other's way. */
  readonly team: Team;
}

export function slabsOf(arena: Arena, matrix: TileMatrix, team: Team): Slabs {
  const count = matrix.columnCount;
  const spans = withArena((scratch) => {
    const found = scratch.uints(2 * count);
    descentKernels().columnSpans(matrix.columns, count, found);
    return found.view.slice();
  });
  const keys = new Float64Array(count);
  let squaredWidths = 0;
  for (let spot = 0; spot < count; spot++) {
    keys[spot] = (spans[2 * spot] + spans[2 * spot + 1]) * count + spot;
    squaredWidths += (spans[2 * spot + 1] - spans[2 * spot]) ** 2;
  }
  keys.sort();
  const middleAt = (share: number): number => keys[Math.floor(share * count)] / count / 2;
  // The middle half of the spots holds the slabs that lie closest together.
  const spread = 2 * (middleAt(0.75) - middleAt(0.25));
  const width = Math.max(Math.sqrt(squaredWidths / count), 1);
  const room = Math.min(1 + spread / (SPANS_PER_THREAD * width), matrix.recordCount / LEAST_RECORDS);
  const size = Math.max(1, Math.min(team.size, Math.floor(room)));
  return { sequence: arena.uints(keys.map((key) => key % count)), team: { size } };
}
