import { InputError } from "../../platform/errors.js";
import { countOf, type MatValue, type NumberArray } from "./value.js";

const MAX_NUMBERS = 2 ** 24;

/** A value that may be missing, with its place in a file. Asking for what it is not gives an error that names the place. */
export class MatEntry {
  readonly file: string;
  /** As MATLAB would write it, such as `stf(2).ray(7).energy`. */
  readonly path: string;
  readonly value: MatValue | undefined;

  constructor(file: string, path: string, value: MatValue | undefined) {
    this.file = file;
    this.path = path;
    this.value = value;
  }

  /** False for an empty value too, which is how MATLAB code says "none". */
  get exists(): boolean {
    return this.value !== undefined && countOf(this.value.dims) > 0;
  }

  /** This, if it exists: `pln.get("numOfFractions").optional?.number()`. */
  get optional(): MatEntry | undefined {
    return this.exists ? this : undefined;
  }

  /** A field of a struct, or of a struct array's first element. It is missing if this is no struct. */
  get(name: string): MatEntry {
    const value = this.value?.kind === "struct" ? this.value.items[0]?.get(name) : undefined;
    return new MatEntry(this.file, `${this.path}.${name}`, value);
  }

  /** The elements of a struct array, or the items of a cell. Any other value that exists is a list of one. */
  list(): MatEntry[] {
    const { file, path, value } = this;
    if (value?.kind === "cell") return value.items.map((item, i) => new MatEntry(file, `${path}{${i + 1}}`, item));
    if (value?.kind !== "struct" || value.items.length === 1) return this.exists ? [this] : [];
    return value.items.map(
      (item, i) => new MatEntry(file, `${path}(${i + 1})`, { ...value, dims: [1, 1], items: [item] }),
    );
  }

  /** One of an array's numbers, from 0. It is missing if there is no such number. */
  at(index: number): MatEntry {
    const values = this.value?.kind === "numbers" ? this.value.values.subarray(index, index + 1) : [];
    const value = values.length
      ? ({ kind: "numbers", dims: [1, 1], values: Float64Array.from(values) } as const)
      : undefined;
    return new MatEntry(this.file, `${this.path}(${index + 1})`, value);
  }

  /** The numbers in the type in which they were stored. NaN and infinity pass. */
  stored(): NumberArray {
    if (this.value?.kind !== "numbers") throw this.#wrong("numbers");
    return this.value.values;
  }

  /** Finite numbers: exactly `count` of them, if that is given. */
  numbers(count?: number): Float64Array {
    const values = this.stored();
    if (values.length > MAX_NUMBERS) throw this.fault("holds over 16 million numbers");
    if (count !== undefined && values.length !== count) {
      throw this.fault(`must hold ${count === 1 ? "one number" : `${count} numbers`}, not ${values.length}`);
    }
    const bad = values.find((value) => !Number.isFinite(value));
    if (bad !== undefined) throw this.fault(`must be finite, not ${bad}`);
    return new Float64Array(values);
  }

  number(): number {
    const values = this.stored();
    return values.length === 1 && Number.isFinite(values[0]) ? values[0] : this.numbers(1)[0];
  }

  positive(): number {
    if (this.number() <= 0) throw this.fault(`must be above 0, not ${this.number()}`);
    return this.number();
  }

  text(): string {
    if (this.value?.kind !== "text") throw this.#wrong("text in single quotes");
    return this.value.text;
  }

  /** `problem` follows the path, as in "is missing". */
  fault(problem: string, cure: string = "Correct it and save the file again."): InputError {
    return new InputError(`${this.file}: ${this.path} ${problem}. ${cure}`);
  }

  #wrong(expected: string): InputError {
    return this.fault(this.value ? `must be ${expected}` : "is missing");
  }
}

/** The small fields that were gathered while streaming through a struct. */
export function structField(file: string, path: string, fields: ReadonlyMap<string, MatValue>): MatEntry {
  return new MatEntry(file, path, { kind: "struct", dims: [1, 1], items: [fields] });
}
