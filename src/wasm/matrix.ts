import { RECORD_BYTES, SPAN_BINS } from "../generated/matrix.js";
import { Arena, type Bytes, type Floats, type Uints, withArena } from "./arena.js";
import type { Rows } from "./rows.js";
import { kernels, runShared, type Team } from "./team.js";
import type { Tiling } from "./tiling.js";

const SHARED_COPY_BYTES = 2 ** 18;
const SHARED_BLOCK_BYTES = 2 ** 19;

/** An influence matrix in Wasm memory, voxels by spots, which never changes. `assembly/matrix/tile.ts` has the layout. */
export class TileMatrix {
  readonly tiling: Tiling;
  readonly columnCount: number;
  /** The table of addresses and tile counts that kernels take. */
  readonly columns: Uints;
  /** A byte for each tile: 1 where some column has a value. */
  readonly reached: Uint8Array;
  readonly columnNonZeros: Uint32Array;
  readonly nonZeros: number;
  readonly recordCount: number;
  /** The most tiles in any column. */
  readonly longestColumn: number;
  readonly #arena: Arena;

  /** Use a MatrixBuilder. */
  constructor(arena: Arena, team: Team, tiling: Tiling, columns: Uints) {
    this.#arena = arena;
    this.tiling = tiling;
    this.columns = columns;
    this.columnCount = columns.length / 2;
    [this.reached, this.columnNonZeros] = withArena((scratch) => {
      const reached = scratch.bytes(tiling.tileCount);
      const nonZeros = scratch.uints(this.columnCount);
      runShared(team, "surveyColumns", columns, this.columnCount, reached, nonZeros);
      return [reached.view.slice(), nonZeros.view.slice()];
    });
    const tileCounts = columns.view.filter((_, i) => i % 2 === 1);
    this.nonZeros = this.columnNonZeros.reduce((sum, count) => sum + count, 0);
    this.recordCount = tileCounts.reduce((sum, count) => sum + count, 0);
    this.longestColumn = tileCounts.reduce((most, count) => Math.max(most, count), 0);
  }

  /** y = scale·Mx, on `rows`. */
  forward(rows: Rows, x: Floats, scale: number, y: Floats): void {
    const bytes = 4 * rows.length;
    runShared(rows.team, "forward", this.columns, this.columnCount, rows.offsets, x, scale, y, rows.spare, bytes);
    kernels().addShares(y, rows.spare, rows.team.size - 1, bytes);
    y.view.fill(0, rows.length - 8, rows.length);
  }

  /** Mx on `rows`, for a caller in JavaScript. */
  times(rows: Rows, x: ArrayLike<number>): Float32Array {
    return withArena((scratch) => {
      const y = scratch.floats(rows.length);
      this.forward(rows, scratch.floats(x), 1, y);
      return y.view.slice();
    });
  }

  /** out += scale·Mᵀy, with y on `rows`. */
  addAdjoint(rows: Rows, y: Floats, scale: number, out: Floats): void {
    runShared(rows.team, "adjoint", this.columns, this.columnCount, rows.offsets, y, scale, out);
  }

  /** out += scale·diag(Mᵀ·diag(h)·M), with h on `rows`. */
  addCurvatures(rows: Rows, h: Floats, scale: number, out: Floats): void {
    runShared(rows.team, "columnCurvatures", this.columns, this.columnCount, rows.offsets, h, scale, out);
  }

  /**
   * A matrix that is this one on the tiles that have their byte in `wanted` set. Where these hold under half of the
   * records, it is a copy without the others, which lasts as long as `arena`. Never free it.
   * The copy's columns lie in memory in the `order` in which they will be read.
   */
  restrictedTo(arena: Arena, team: Team, wanted: Uint8Array, order?: Uint32Array): TileMatrix {
    const [flags, selected] = [arena.bytes(wanted), arena.uints(2 * this.columnCount)];
    const select = (): void => runShared(team, "selectTiles", this.columns, this.columnCount, flags, selected);
    select();
    const table = selected.view;
    const recordCount = table.reduce((sum, count) => sum + count, 0);
    if (2 * recordCount > this.recordCount) return this;
    let address = arena.bytes(recordCount * RECORD_BYTES).valueOf();
    for (let i = 0; i < this.columnCount; i++) {
      const at = 2 * (order?.[i] ?? i);
      table[at] = address;
      address += table[at + 1] * RECORD_BYTES;
    }
    select();
    return new TileMatrix(arena, team, this.tiling, selected);
  }

  /**
   * The columns by the middle of their span of tiles, with those middles and the spans' typical width. Tiles are numbered
   * along z, and beams mostly run across it, so columns that lie far apart in this order hardly overlap.
   */
  alongZ(): { sequence: Uint32Array; middles: Uint32Array; width: number } {
    return withArena((scratch) => {
      const { columns, columnCount, tiling } = this;
      const [middles, starts, sequence] = [columnCount, SPAN_BINS + 1, columnCount].map((n) => scratch.uints(n));
      const width = kernels().sortBySpan(columns, columnCount, tiling.tileCount, middles, starts, sequence);
      return { sequence: sequence.view.slice(), middles: middles.view.slice(), width };
    });
  }

  /** Each column's non-zeros in rising row order. The arrays are valid until the next column is asked for. */
  *unpack(): Generator<{ rows: Int32Array; values: Float64Array }> {
    const scratch = new Arena();
    try {
      const rows = scratch.ints(8 * this.longestColumn);
      const values = scratch.doubles(8 * this.longestColumn);
      for (let column = 0; column < this.columnCount; column++) {
        const count = kernels().unpackColumn(this.columns, column, this.tiling.ny, this.tiling.nx, rows, values);
        yield { rows: rows.view.subarray(0, count), values: values.view.subarray(0, count) };
      }
    } finally {
      scratch.free();
    }
  }

  free(): void {
    this.#arena.free();
  }
}

/** Collects finished records into a matrix, some columns at a time. Call `abandon` in a `finally`. */
export class MatrixBuilder {
  readonly #arena: Arena = new Arena();
  readonly #team: Team;
  readonly #tiling: Tiling;
  readonly #columns: Uints;
  #spare: Bytes | undefined;
  #appended = 0;
  #finished = false;

  constructor(team: Team, tiling: Tiling, columnCount: number) {
    this.#team = team;
    this.#tiling = tiling;
    this.#columns = this.#arena.uints(2 * columnCount);
  }

  get appended(): number {
    return this.#appended;
  }

  /** Multiplies the columns so far by a factor for each voxel of `rows`. */
  scale(rows: Rows, factors: Floats): void {
    runShared(this.#team, "scaleColumns", this.#columns, this.#appended, rows.offsets, factors);
  }

  /** Copies in the next columns, whose records lie end to end at the start of `records`. */
  append(records: Bytes, tileCounts: Uint32Array | readonly number[]): void {
    let bytes = 0;
    for (const count of tileCounts) bytes += count * RECORD_BYTES;
    const kept = this.#roomFor(bytes);
    runShared(bytes >= SHARED_COPY_BYTES ? this.#team : { size: 1 }, "copyBytes", kept, records, bytes);
    let address = kept.valueOf();
    const columns = this.#columns.view;
    for (const count of tileCounts) {
      columns[2 * this.#appended] = address;
      columns[2 * this.#appended++ + 1] = count;
      address += count * RECORD_BYTES;
    }
  }

  /** Small pieces share blocks, since freeing thousands that lie between another matrix's takes seconds. */
  #roomFor(bytes: number): Bytes {
    if (bytes > SHARED_BLOCK_BYTES / 8) return this.#arena.room(bytes);
    const block = this.#spare && this.#spare.length >= bytes ? this.#spare : this.#arena.room(SHARED_BLOCK_BYTES);
    this.#spare = block.slice(bytes);
    return block;
  }

  finish(): TileMatrix {
    if (2 * this.#appended !== this.#columns.length)
      throw new Error("A matrix was finished with the wrong number of columns.");
    const matrix = new TileMatrix(this.#arena, this.#team, this.#tiling, this.#columns);
    this.#finished = true;
    return matrix;
  }

  /** Frees what was built, unless `finish` has handed it over. */
  abandon(): void {
    if (!this.#finished) this.#arena.free();
  }
}
