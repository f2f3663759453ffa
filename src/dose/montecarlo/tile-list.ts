// Where the kernels list a tally's dose.
import { TILE_LIST_BYTES, writeTileList } from "../../generated/montecarlo.js";
import type { Arena, Bytes, Floats, Ints } from "../../wasm/arena.js";
import type { ListedDose } from "./types.js";

/** Without and with the variance. */
export const ENTRY_BYTES = { plain: 68, withVariance: 100 } as const;

export class TileList {
  /** What the kernels take. */
  readonly record: Bytes;
  readonly #tiles: Ints;
  readonly #values: Floats[];

  constructor(arena: Arena, entryCount: number, withVariance: boolean = false) {
    this.#tiles = arena.ints(entryCount);
    this.#values = [8, 8, withVariance ? 8 : 0].map((lanes) => arena.floats(lanes * entryCount));
    const [dose, letDose, variance] = this.#values;
    this.record = arena.bytes(TILE_LIST_BYTES);
    writeTileList(this.record, { tiles: this.#tiles, dose, letDose, variance: withVariance ? variance : 0 });
  }

  /** Live views of some entries. */
  entries(first: number, count: number): Required<ListedDose> {
    const [dose, letDose, variance] = this.#values.map(({ view }) => view.subarray(8 * first, 8 * (first + count)));
    return { tiles: this.#tiles.view.subarray(first, first + count), dose, letDose, variance };
  }
}
