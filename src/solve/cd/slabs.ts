import { type Arena, type Uints, withArena } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { Team } from "../../wasm/team.js";
import { kernels } from "../../wasm/team.js";
import { THREADS } from "./tuning.js";

/**
 * How threads share a sweep. Tiles are numbered along z, and beams mostly run across z, so a column spans a narrow
 * range of tiles, and spots that lie far apart along z can be moved at the same time.
 */
export interface Slabs {
  /** The spots, by the middle of their span. */
  readonly sequence: Uints;
  /** As many threads as there is room for slabs that hardly overlap. */
  readonly team: Team;
}

export function slabsOf(arena: Arena, matrix: TileMatrix, team: Team): Slabs {
  const count = matrix.columnCount;
  const spans = withArena((scratch) => {
    const found = scratch.uints(2 * count);
    kernels().columnSpans(matrix.columns, count, found);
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
  const room = Math.min(1 + spread / (THREADS.spansEach * width), matrix.recordCount / THREADS.leastRecordsEach);
  const size = Math.max(1, Math.min(team.size, Math.floor(room)));
  return { sequence: arena.uints(keys.map((key) => key % count)), team: { size } };
}
