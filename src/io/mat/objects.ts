// MATLAB keeps the properties of `classdef` objects apart from the variables, in a list of cells.
// The format is unpublished. The first cell is a table of 32-bit words:
//
//   header    version, the number of names, the byte offsets of eight regions; then the names, zero-terminated
//   region 0  classes: (package's name, class's name, 0, 0)
//   region 1  property lists of objects with a `saveobj` method
//   region 2  objects: (class, 0, 0, list in region 1, list in region 3, dependency)
//   region 3  property lists: a count, then for each (name, kind, value), padded to eight bytes
//
// All ids count from 1. The last cell holds each class's default values, which its objects leave out.
import { MatEntry } from "./entry.js";
import { damaged, type MatFile } from "./node.js";
import { bytesOf, decodeNumbers } from "./numbers.js";
import { countOf, EMPTY, type MatObject, type MatStruct, type MatValue, type NumberArray } from "./value.js";

const REFERENCE_MARK = 0xdd000000;
const NAMES_OFFSET = 40;
const Region = { savedLists: 1, objects: 2, lists: 3 } as const;
const PropertyKind = { name: 0, cell: 1 } as const;

class ObjectTable {
  readonly #file: string;
  readonly #cells: readonly MatValue[];
  readonly #words: NumberArray;
  readonly #names: string[];

  constructor(file: string, subsystem: MatValue | undefined) {
    const { value: patientCase } = new MatEntry(file, "", subsystem).get("MCOS");
    const cells = patientCase?.kind === "cell" ? patientCase.items : [];
    this.#file = file;
    this.#cells = cells;
    const bytes = bytesOf(cells[0]?.kind === "numbers" ? cells[0].values : EMPTY.values);
    // The version is a small number, which gives the byte order away.
    this.#words = decodeNumbers(bytes, { type: Uint32Array, bigEndian: bytes[0] === 0 });
    this.#names = ["", ...new TextDecoder().decode(bytes.slice(NAMES_OFFSET, this.#word(2))).split("\0")];
  }

  /** The objects as a struct array. Objects within them stay closed. */
  open({ className, reference }: MatObject): MatStruct {
    const [mark, rank] = reference;
    const dims = Array.from(reference.subarray(2, 2 + rank));
    if (mark !== REFERENCE_MARK || reference.length !== 3 + rank + countOf(dims)) throw this.#unreadable();
    const items = Array.from(reference.subarray(2 + rank, -1), (id) => this.#propertiesOf(id));
    return { kind: "struct", dims, items, className };
  }

  #propertiesOf(id: number): Map<string, MatValue> {
    const record = this.#start(Region.objects) + 6 * id;
    const [classId, savedList, list] = [0, 3, 4].map((word) => this.#word(record + word));
    const allDefaults = this.#cells.at(-1);
    const defaults = allDefaults?.kind === "cell" ? allDefaults.items[classId] : undefined;
    const properties = new Map(defaults?.kind === "struct" ? defaults.items[0] : undefined);
    let at = this.#start(savedList ? Region.savedLists : Region.lists);
    for (let before = savedList || list; before > 0; before--) at += 2 * Math.ceil((1 + 3 * this.#word(at)) / 2);
    for (let left = this.#word(at++); left > 0; left--, at += 3) {
      properties.set(this.#names[this.#word(at)], this.#valueOf(this.#word(at + 1), this.#word(at + 2)));
    }
    return properties;
  }

  #valueOf(kind: number, value: number): MatValue {
    const text = this.#names[value] ?? "";
    if (kind === PropertyKind.name) return { kind: "text", dims: [1, text.length], text };
    if (kind !== PropertyKind.cell) return { kind: "numbers", dims: [1, 1], values: Uint32Array.of(value) };
    if (!this.#cells[value + 2]) throw this.#unreadable();
    return this.#cells[value + 2];
  }

  #start(region: number): number {
    return this.#word(2 + region) / 4;
  }

  #word(index: number): number {
    if (this.#words[index] === undefined) throw this.#unreadable();
    return this.#words[index];
  }

  #unreadable(): Error {
    return damaged(this.#file, "its table of MATLAB objects cannot be read");
  }
}

/** Turns objects into structs. The file's table of them is read only when the first is met. */
export function objectOpener(file: MatFile): (field: MatEntry) => Promise<MatEntry> {
  let table: Promise<ObjectTable> | undefined;
  return async (field) => {
    if (field.value?.kind !== "object") return field;
    table ??= file.readSubsystem().then((subsystem) => new ObjectTable(file.name, subsystem));
    return new MatEntry(field.file, field.path, (await table).open(field.value));
  };
}
