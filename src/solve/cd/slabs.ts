import type { Arena, Uints } from "../../wasm/arena.js";
import type { TileMatrix } from "../../wasm/matrix.js";
import type { Team } from "../../wasm/team.js";
import { THREADS } from "./tuning.js";

/** How threads share a sweep: spots that lie far apart along z can be moved at the same time. */
export interface Slabs {
  /** The spots, by the middle of their span. */
  readonly sequence: Uints;
  /** As many threads as there is room for slabs that hardly overlap. */
  readonly team: Team;
}

export function slabsOf(arena: Arena, matrix: TileMatrix, team: Team): Slabs {
  const { sequence, middles, width } = matrix.alongZ();
  const middleAt = (share: number): number => middles[sequence[Math.floor(share * sequence.length)]];
  // The middle half of the spots holds the slabs that lie closest together.
  const spread = 2 * (middleAt(0.75) - middleAt(0.25));
  const room = Math.min(
    1 + spread / (THREADS.spansEach * Math.max(width, 1)),
    matrix.recordCount / THREADS.leastRecordsEach,
  );
  const size = Math.max(1, Math.min(team.size, Math.floor(room)));
  return { sequence: arena.uints(sequence), team: { size } };
}
