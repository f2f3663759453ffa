// Parses arrays that are in memory. It is synchronous because `stf` alone holds tens of thousands.
import { type Budget, damaged, type Selection, selectionOf } from "../node.js";
import { countOf, type Dims, EMPTY, type MatStruct, type MatValue, textOf } from "../value.js";
import { type Cursor, decodeName, type Encoding, type Tag } from "./cursor.js";
import { Class, Flag, Type } from "./format.js";

const KINDS: Readonly<Record<number, MatValue["kind"]>> = {
  [Class.cell]: "cell",
  [Class.struct]: "struct",
  [Class.object]: "struct",
  [Class.char]: "text",
  [Class.sparse]: "sparse",
  [Class.opaque]: "object",
};

/** What an array says of itself before its data. */
export interface Header {
  readonly kind: MatValue["kind"];
  readonly dims: Dims;
  readonly name: string;
  readonly logical: boolean;
  readonly entryCount: number;
  readonly className?: string;
}

/** An array of no bytes at all is MATLAB's `[]`. */
export const EMPTY_HEADER: Header = { kind: "numbers", dims: EMPTY.dims, name: "", logical: false, entryCount: 0 };

export function parseHeader(cursor: Cursor): Header {
  const [flags = 0, entryCount = 0] = cursor.words();
  const type = flags & 0xff;
  const numeric = type >= Class.double && type <= Class.uint64;
  const kind = flags & Flag.complex ? "other" : numeric ? "numbers" : (KINDS[type] ?? "other");
  const dims = type === Class.opaque ? [1, 1] : cursor.words();
  if (dims.length < 2) throw damaged(cursor.encoding.file, "an array has no size");
  const name = cursor.text();
  if (type === Class.opaque) cursor.text();
  const className = type === Class.opaque || type === Class.object ? cursor.text() : undefined;
  return { kind, dims, name, logical: (flags & Flag.logical) !== 0, entryCount, className };
}

export function requireArray(tag: Tag, { file }: Encoding): Tag {
  if (tag.type !== Type.matrix) throw damaged(file, `it has data of type ${tag.type} where an array should be`);
  return tag;
}

export function requireCount(found: number, dims: Dims, { file }: Encoding): void {
  if (found !== countOf(dims)) throw damaged(file, `an array of size ${dims.join("×")} holds ${found} numbers`);
}

/** `table` holds the names, each padded to `width` bytes. */
export function fieldNames(width: number, table: Uint8Array): string[] {
  const length = width > 0 ? Math.floor(table.length / width) : 0;
  return Array.from({ length }, (_, i) => decodeName(table.subarray(i * width, (i + 1) * width)));
}

/** The next array, tag and all. Without a selection it is skipped. */
export function parseArray(cursor: Cursor, selection: Selection | undefined, budget: Budget): MatValue {
  const tag = requireArray(cursor.tag(), cursor.encoding);
  const end = cursor.position + tag.room;
  let value: MatValue = EMPTY;
  if (selection && tag.length > 0) {
    budget.depth++;
    budget.spend(1);
    value = parseData(cursor, parseHeader(cursor), selection, budget);
    budget.depth--;
  }
  cursor.position = end;
  return value;
}

/** What follows the header. */
export function parseData(cursor: Cursor, header: Header, selection: Selection, budget: Budget): MatValue {
  const { kind, dims, logical } = header;
  switch (kind) {
    case "numbers": {
      const values = countOf(dims) === 0 ? EMPTY.values : cursor.numbers();
      requireCount(values.length, dims, cursor.encoding);
      return { kind, dims, values, logical };
    }
    case "text":
      return parseText(cursor, dims, budget);
    case "cell":
      budget.spend(countOf(dims));
      return { kind, dims, items: Array.from({ length: countOf(dims) }, () => parseArray(cursor, selection, budget)) };
    case "struct":
      return parseStruct(cursor, header, selection, budget);
    case "sparse":
      return parseSparse(cursor, header);
    case "object": {
      const inner = parseArray(cursor, true, budget);
      // The table of objects is itself an object, which holds cells.
      if (inner.kind !== "numbers") return header.className === "FileWrapper__" ? inner : { kind: "other", dims };
      return { kind, dims, className: header.className ?? "", reference: inner.values };
    }
    case "other":
      return { kind, dims };
  }
}

function parseText(cursor: Cursor, dims: Dims, budget: Budget): MatValue {
  if (countOf(dims) === 0) return textOf(dims, []);
  const tag = cursor.tag();
  budget.spendOnText(tag.length);
  const codes =
    tag.type === Type.utf8
      ? Array.from(new TextDecoder().decode(cursor.data(tag).slice()), (char) => char.codePointAt(0) as number)
      : cursor.numbers(tag);
  return textOf(
    [Math.min(dims[0], codes.length), ...dims.slice(1)],
    tag.type === Type.uint16 ? unpacked(codes) : codes,
  );
}

/** With -v6 in a UTF-8 locale, MATLAB packs an accented letter's two bytes into one code. */
function unpacked(codes: ArrayLike<number>): ArrayLike<number> {
  const all = Array.from(codes);
  if (!all.every((code) => code < 0x80 || (code & 0xe0c0) === 0xc080)) return codes;
  return all.map((code) => (code < 0x80 ? code : ((code >> 2) & 0x7c0) | (code & 0x3f)));
}

function parseStruct(cursor: Cursor, { dims, className }: Header, selection: Selection, budget: Budget): MatStruct {
  const fields = fieldNames(cursor.words()[0], cursor.data(cursor.tag()));
  budget.spend(countOf(dims));
  const items: Map<string, MatValue>[] = [];
  for (let left = countOf(dims), lastBytes = 0; left > 0; left--) {
    // Each spot of `stf` has a struct for its range shifter, and they are nearly always alike.
    if (lastBytes > 0 && cursor.skipRepeat(lastBytes)) {
      items.push(items[items.length - 1]);
      continue;
    }
    const [item, start] = [new Map<string, MatValue>(), cursor.position];
    for (const field of fields) {
      const wanted = selectionOf(selection, field);
      const value = parseArray(cursor, wanted, budget);
      if (wanted) item.set(field, value);
    }
    items.push(item);
    lastBytes = cursor.position - start;
  }
  return { kind: "struct", dims, items, className };
}

function parseSparse(cursor: Cursor, { dims, logical }: Header): MatValue {
  const [allRows, columnStarts] = [cursor.numbers(), cursor.numbers()];
  const rows = Int32Array.from(allRows.subarray(0, columnStarts.at(-1)));
  // MATLAB labels a logical matrix's bytes as doubles.
  const values = logical
    ? new Float64Array(rows.length).fill(1)
    : Float64Array.from(cursor.numbers().subarray(0, rows.length));
  return { kind: "sparse", dims, columnStarts, entries: () => [{ rows, values }] };
}
