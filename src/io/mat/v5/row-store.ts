import type { NumberArray } from "../value.js";

/** Each row's step up from the last, or 0 where the row is the next of `jumps`. */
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
  /** What is left of the piece that is being read. */
  #front: Int32Array = new Int32Array(0);

  push(rows: NumberArray): void {
    if (this.#scratch.length < rows.length) this.#scratch = new Int32Array(rows.length);
    this.#pieces.push(pack(rows, this.#scratch));
  }

  /** Moves the oldest rows into `target`. There must be enough, and no more may be pushed. */
  shiftInto(target: Int32Array): void {
    for (let filled = 0; filled < target.length; ) {
      if (this.#front.length === 0) this.#front = unpack(this.#pieces.shift() as Packed, this.#scratch);
      const rows = this.#front.subarray(0, target.length - filled);
      target.set(rows, filled);
      filled += rows.length;
      this.#front = this.#front.subarray(rows.length);
    }
  }
}

function pack(rows: NumberArray, jumps: Int32Array): Packed {
  const steps = new Uint8Array(rows.length);
  let jumpCount = 0;
  for (let i = 0, last = 0; i < steps.length; i++) {
    const row = rows[i] | 0;
    const step = (row - last) | 0;
    if (step > 0 && step < 256) steps[i] = step;
    else jumps[jumpCount++] = row;
    last = row;
  }
  return { steps, jumps: jumps.slice(0, jumpCount) };
}

function unpack({ steps, jumps }: Packed, rows: Int32Array): Int32Array {
  for (let i = 0, row = 0, jump = 0; i < steps.length; i++) {
    const step = steps[i];
    row = step === 0 ? jumps[jump++] : (row + step) | 0;
    rows[i] = row;
  }
  return rows.subarray(0, steps.length);
}
