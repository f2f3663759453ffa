import { EITHER, ENTRY_BYTES, FREE, OFF, ON, STATE_BYTES } from "../generated/descent.js";
import { RECORD_BYTES } from "../generated/matrix.js";
import type { Arena, Floats, Uints } from "./arena.js";
import type { TileMatrix } from "./matrix.js";
import { runShared, type Team } from "./team.js";

const ENTRY_WORDS = ENTRY_BYTES / 4;
const LARGEST_CHUNK_BYTES = 8 * 2 ** 20;

/** Where a spot's weight may lie: x ≥ 0, x = 0, x ≥ g, or either of the last two. */
export const Rule = { free: FREE, off: OFF, on: ON, either: EITHER } as const;

/** Where one scenario's tiles go in a sweep matrix. */
export interface Placement {
  /** Rising. The first has state number `firstState`, and the others follow. */
  readonly tiles: Int32Array;
  readonly firstState: number;
  /** A byte for each tile of the grid: 1 where C is needed too. */
  readonly letTiles: Uint8Array;
  /** The background's tiles, and for each its lane among the coarse tiles, which start at state `firstState`. */
  readonly coarse?: { tiles: Int32Array; cells: Uint32Array; tileCount: number; firstState: number };
}

/** What a plan's terms see of each column, laid out for coordinate descent: assembly/descent/layout.ts. */
export class SweepMatrix {
  readonly entries: Uints;
  readonly scenarioCount: number;
  /** For each spot, the sum of squares of its background dose that the coarse tiles lose, in Gy². */
  readonly details: Floats;
  readonly #arena: Arena;
  #bytes = 0;

  constructor(arena: Arena, spotCount: number, scenarioCount: number) {
    this.#arena = arena;
    this.scenarioCount = scenarioCount;
    this.entries = arena.uints(spotCount * scenarioCount * ENTRY_WORDS);
    this.details = arena.floats(spotCount);
  }

  /** Empties one scenario's entries. */
  clear(scenario: number): void {
    const entries = this.entries.view;
    for (let at = scenario * ENTRY_WORDS; at < entries.length; at += this.scenarioCount * ENTRY_WORDS) {
      entries.fill(0, at, at + ENTRY_WORDS);
    }
  }

  get bytes(): number {
    return this.#bytes;
  }

  pack(
    scratch: Arena,
    team: Team,
    scenario: number,
    a: TileMatrix,
    c: TileMatrix | undefined,
    placement: Placement,
    records: Arena = this.#arena,
  ): void {
    const places = placesOf(scratch, placement);
    const { tileCount = 0, firstState = 0 } = placement.coarse ?? {};
    const written = scratch.uints(team.size * tileCount);
    const entries = this.entries.slice(scenario * ENTRY_WORDS);
    const entryStride = 4 * ENTRY_WORDS * this.scenarioCount;
    const longestBytes = RECORD_BYTES * (3 * a.longestColumn + 2 * (c?.longestColumn ?? 0));
    const chunkBytes =
      longestBytes + Math.min(LARGEST_CHUNK_BYTES, Math.ceil((RECORD_BYTES * a.recordCount) / (8 * team.size)));
    const cursors = scratch.uints(4 * team.size);
    const parts = Array.from({ length: team.size }, (_, part) => {
      const cursor = cursors.view.subarray(4 * part, 4 * part + 4);
      cursor.set([part, part + 1].map((edge) => Math.floor((a.columnCount * edge) / team.size)));
      return cursor;
    });
    for (let open = parts; open.length > 0; open = open.filter(([next, end]) => next < end)) {
      for (const cursor of open) {
        const address = records.bytes(chunkBytes).valueOf();
        cursor.set([address, address + chunkBytes], 2);
      }
      runShared(
        team,
        "packSweepColumns",
        cursors,
        a.columns,
        c?.columns ?? 0,
        places,
        tileCount,
        firstState * STATE_BYTES,
        written,
        entries,
        entryStride,
        this.details,
      );
      for (const [, , filled, end] of open) this.#bytes += chunkBytes - (end - filled);
    }
  }
}

function placesOf(arena: Arena, { tiles, firstState, letTiles, coarse }: Placement): Uints {
  const places = arena.uints(2 * letTiles.length);
  const view = places.view;
  for (let i = 0; i < tiles.length; i++) view[2 * tiles[i]] = (firstState + i) * STATE_BYTES + 1 + letTiles[tiles[i]];
  if (coarse) for (let i = 0; i < coarse.tiles.length; i++) view[2 * coarse.tiles[i] + 1] = coarse.cells[i] + 1;
  return places;
}
