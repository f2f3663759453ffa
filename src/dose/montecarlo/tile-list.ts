// Where the kernels list a tally's dose.
import { TILE_LIST_BYTES, writeTileList } from "../../generated/montecarlo.js";
import type { Arena, Bytes, Floats, Ints } from "../../wasm/arena.js";
import type { ListedDose } from "./types.js";

/** A tile's number, and eight values each of dose, LET × dose, and variance or noise. */
export const ENTRY_BYTES = 100;

export class TileList {
  /** What the kernels take. */
  readonly record: Bytes;
  readonly #tiles: Ints;
  readonly #values: Floats[];

  constructor(arena: Arena, entryCount: number, third: "variance" | "noise") {
    this.#tiles = arena.ints(entryCount);
    this.#values = [0, 1, 2].map(() => arena.floats(8 * entryCount));
    const [dose, letDose, last] = this.#values;
    this.record = arena.bytes(TILE_LIST_BYTES);
    writeTileList(this.record, { tiles: this.#tiles, dose, letDose, variance: 0, noise: 0, [third]: last });
  }

  /** Some entries, for kernels. */
  blocks(first: number, count: number): { tiles: Ints } & Record<"dose" | "letDose" | "noise", Floats> {
    const [dose, letDose, noise] = this.#values.map((values) => values.slice(8 * first, 8 * (first + count)));
    return { tiles: this.#tiles.slice(first, first + count), dose, letDose, noise };
  }

  /** Live views of some entries. */
  entries(first: number, count: number): Required<ListedDose> {
    const [dose, letDose, variance] = this.#values.map(({ view }) => view.subarray(8 * first, 8 * (first + count)));
    return { tiles: this.#tiles.view.subarray(first, first + count), dose, letDose, variance };
  }
}
