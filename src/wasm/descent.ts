import { EITHER, ENTRY_BYTES, FREE, OFF, ON, PACK_JOB_BYTES, STATE_BYTES, writePackJob } from "../generated/descent.js";
import { RECORD_BYTES } from "../generated/matrix.js";
import type { Arena, Floats, Ints, Uints } from "./arena.js";
import type { TileMatrix } from "./matrix.js";
import { kernels, runShared, type Team } from "./team.js";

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
  readonly coarse?: Coarse;
}

/** The background on its coarse grid: assembly/descent/coarse.ts. */
export interface Coarse {
  /** Its fine tiles, and each tile's cell: a lane of one of `tileCount` coarse tiles, which start at state `firstState`. */
  readonly tiles: Ints;
  readonly cells: Uints;
  readonly tileCount: number;
  readonly firstState: number;
  readonly cellVoxels: number;
  /** A column has no record for a coarse tile with less than this share of its sum of squares. */
  readonly leastShare: number;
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
    const { tileCount = 0, firstState = 0, cellVoxels = 1, leastShare = 0 } = placement.coarse ?? {};
    const longest = Math.max(a.longestColumn, c?.longestColumn ?? 0);
    const scratchBytes = kernels().sweepScratchBytes(tileCount, longest);
    const job = scratch.bytes(PACK_JOB_BYTES);
    writePackJob(job, {
      columnsA: a.columns,
      columnsC: c?.columns ?? 0,
      places: placesOf(scratch, placement),
      entries: this.entries.slice(scenario * ENTRY_WORDS),
      entryStride: ENTRY_BYTES * this.scenarioCount,
      longest,
      scratch: scratch.bytes(team.size * scratchBytes),
      scratchBytes,
      cells: placement.coarse?.cells ?? scratch.uints(0),
      coarseTiles: tileCount,
      firstCoarseState: firstState * STATE_BYTES,
      cellVoxels,
      leastShare,
      details: this.details,
    });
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
        const address = records.room(chunkBytes).valueOf();
        cursor.set([address, address + chunkBytes], 2);
      }
      runShared(team, "packSweepColumns", job, cursors);
      for (const [, , filled, end] of open) this.#bytes += chunkBytes - (end - filled);
    }
  }
}

function placesOf(arena: Arena, { tiles, firstState, letTiles }: Placement): Uints {
  const places = arena.uints(letTiles.length);
  const { view } = places;
  for (let i = 0; i < tiles.length; i++) view[tiles[i]] = (firstState + i) * STATE_BYTES + 1 + letTiles[tiles[i]];
  return places;
}
