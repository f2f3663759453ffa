import type { NumberArray } from "../value.js";

/** A piece of rows: each one's step up from the last, or 0 where it is the next of `jumps`. */
interface Packed {
  readonly steps: Uint8Array;
  readonly jumps: Int32Array;
}

/**
 * A queue of row indices, at little more than a byte each. A file has all of a matrix's rows before its first
 * value, so they must wait in memory, where their four bytes would outweigh the packed matrix.
 */
export class RowStore {
  readonly #pieces: Packed[] = [];
  #scratch: Int32Array = new Int32Array(0);
  /** Where `shiftInto` has got to in the first piece. */
  #step = 0;
  #jump = 0;
  #row = 0;

  push(rows: NumberArray): void {
    if (this.#scratch.length < rows.length) this.#scratch = new Int32Array(rows.length);
    const jumps = this.#scratch;
    const steps = new Uint8Array(rows.length);
    jumps[0] = rows[0];
    let jumpCount = 1;
    for (let i = 1; i < rows.length; i++) {
      const step = rows[i] - rows[i - 1];
      if (step > 0 && step < 256) steps[i] = step;
      else jumps[jumpCount++] = rows[i];
    }
    this.#pieces.push({ steps, jumps: jumps.slice(0, jumpCount) });
  }

  /** Moves the oldest rows into `target`. There must be enough. */
  shiftInto(target: Int32Array): void {
    for (let filled = 0; filled < target.length; ) {
      const { steps, jumps } = this.#pieces[0];
      const end = Math.min(steps.length, this.#step + target.length - filled);
      let row = this.#row;
      let jump = this.#jump;
      for (let i = this.#step; i < end; i++) {
        row = steps[i] === 0 ? jumps[jump++] : (row + steps[i]) | 0;
        target[filled++] = row;
      }
      const finished = end === steps.length;
      if (finished) this.#pieces.shift();
      this.#step = finished ? 0 : end;
      this.#jump = finished ? 0 : jump;
      this.#row = row;
    }
  }
}
