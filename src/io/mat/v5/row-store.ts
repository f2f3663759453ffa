import { Arena, copyInto, type Ints } from "../../../wasm/arena.js";
import type { ChunkReader } from "../chunk-reader.js";
import type { NumberFormat } from "../numbers.js";

const PIECE_ROWS = 2 ** 18;

/**
 * A queue of row indices. A compressed variable has all of a matrix's rows before its first value, so they must
 * wait. They do so in Wasm memory, where the packed matrix takes over each piece that has been used.
 */
export class RowStore {
  readonly #pieces: { arena: Arena; rows: Ints }[] = [];

  async fill(reader: ChunkReader, count: number, format: NumberFormat): Promise<void> {
    for (let left = count; left > 0; left -= PIECE_ROWS) {
      const arena = new Arena();
      const rows = arena.ints(Math.min(left, PIECE_ROWS));
      this.#pieces.push({ arena, rows });
      await reader.readInto(rows.view, format);
    }
  }

  /** Moves the oldest rows into `target`. There must be enough. */
  shiftInto(target: Int32Array): void {
    for (let filled = 0; filled < target.length; ) {
      const [piece] = this.#pieces;
      const rows = piece.rows.view.subarray(0, target.length - filled);
      copyInto(target.subarray(filled), rows);
      filled += rows.length;
      piece.rows = piece.rows.slice(rows.length);
      if (piece.rows.length === 0) this.#pieces.shift()?.arena.free();
    }
  }

  free(): void {
    for (const { arena } of this.#pieces.splice(0)) arena.free();
  }
}
