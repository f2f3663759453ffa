// The cells of an Excel workbook (ECMA-376, SpreadsheetML), as text.
import { strFromU8, unzipSync } from "fflate";
import { InputError } from "../platform/errors.js";
import { elementsAt, parseXml, type XmlElement } from "./xml.js";

const MAX_UNPACKED_BYTES = 2 ** 24;
/** Bounds the grid, which a single far cell would make huge. */
const MAX_COLUMNS = 256;

/** Of the number formats that a file need not spell out, those that change what a number means. */
const BUILT_IN_FORMATS: Readonly<Record<string, string>> = {
  9: "0%",
  10: "0.00%",
  ...Object.fromEntries([14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47].map((id) => [id, "d"])),
};

export interface Sheet {
  readonly name: string;
  /** By their numbers, from 1. */
  readonly rows: ReadonlyMap<number, readonly string[]>;
}

interface Shared {
  readonly strings: readonly string[];
  /** Each style's number format. */
  readonly formats: readonly string[];
}

/** The sheets that are not hidden. */
export function readWorkbook(bytes: Uint8Array, name: string): Sheet[] {
  try {
    const partAt = partsOf(bytes, name);
    const workbook = partAt("xl/workbook.xml");
    if (!workbook) throw new InputError(`${name} is an archive, but no .xlsx workbook. Save it as CSV or as .xlsx.`);
    const links = elementsAt(partAt("xl/_rels/workbook.xml.rels"), "Relationship").map(({ attributes }) => attributes);
    const linked = (link: XmlElement["attributes"] | undefined): XmlElement | undefined =>
      link?.Target ? partAt(link.Target.startsWith("/") ? link.Target.slice(1) : `xl/${link.Target}`) : undefined;
    const [strings, styles] = ["/sharedStrings", "/styles"].map((type) =>
      linked(links.find(({ Type }) => Type?.endsWith(type))),
    );
    const shared = { strings: elementsAt(strings, "si").map(richText), formats: formatsOf(styles) };
    return elementsAt(workbook, "sheets", "sheet")
      .filter(({ attributes: { state = "visible" } }) => state === "visible")
      .map(({ attributes: { name: title = "", id } }) => {
        const sheet = linked(links.find(({ Id }) => Id === id));
        if (!sheet) throw new SyntaxError(`the sheet "${title}" is missing`);
        return { name: title, rows: rowsOf(sheet, shared, name) };
      });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      `${name} is a damaged workbook: ${(error as Error).message}. Save it as CSV, or save it anew.`,
    );
  }
}

function partsOf(bytes: Uint8Array, name: string): (path: string) => XmlElement | undefined {
  let unpackedBytes = 0;
  return (path) => {
    const [part] = Object.values(
      unzipSync(bytes, {
        filter: (entry) => {
          if (entry.name.replaceAll("\\", "/").toLowerCase() !== path.toLowerCase()) return false;
          unpackedBytes += entry.originalSize;
          if (unpackedBytes <= MAX_UNPACKED_BYTES) return true;
          throw new InputError(`${name} unpacks to over 16 MB. Save the one sheet as CSV.`);
        },
      }),
    );
    return part && parseXml(strFromU8(part));
  };
}

function formatsOf(styles: XmlElement | undefined): string[] {
  const own = new Map(
    elementsAt(styles, "numFmts", "numFmt").map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]),
  );
  return elementsAt(styles, "cellXfs", "xf").map(
    ({ attributes: { numFmtId = "0" } }) => own.get(numFmtId) ?? BUILT_IN_FORMATS[numFmtId] ?? "General",
  );
}

function rowsOf(sheet: XmlElement, shared: Shared, name: string): Sheet["rows"] {
  const rows = new Map<number, string[]>();
  let number = 0;
  for (const row of elementsAt(sheet, "sheetData", "row")) {
    number = Number(row.attributes.r ?? number + 1);
    const cells: string[] = [];
    let column = -1;
    for (const cell of elementsAt(row, "c")) {
      column = cell.attributes.r ? placeOf(cell.attributes.r).column : column + 1;
      const text = cellText(cell, shared);
      if (text && column >= MAX_COLUMNS) throw new InputError(`${name} has over ${MAX_COLUMNS} columns. Remove some.`);
      if (text) cells[column] = text;
    }
    if (cells.length > 0) rows.set(number, cells);
  }
  // A cell that is merged over several rows holds for each of them.
  for (const { attributes } of elementsAt(sheet, "mergeCells", "mergeCell")) {
    const [first, last = first] = (attributes.ref ?? "").split(":").map(placeOf);
    const text = rows.get(first.row)?.[first.column];
    if (!text || last.row === first.row) continue;
    for (const [row, cells] of rows) if (row > first.row && row <= last.row) cells[first.column] = text;
  }
  return new Map(Array.from(rows, ([row, cells]) => [row, Array.from(cells, (cell) => cell ?? "")]));
}

/** From a reference such as B7. Columns count from 0. */
function placeOf(reference: string): { column: number; row: number } {
  const [, letters, digits] = /^([A-Z]{1,3})(\d+)$/.exec(reference) ?? [];
  if (!letters) throw new SyntaxError(`"${reference}" is no cell`);
  const column = [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
  return { column, row: Number(digits) };
}

function cellText(cell: XmlElement, { strings, formats }: Shared): string {
  const { t: type = "n", s: style = "0" } = cell.attributes;
  const [value, formula] = ["v", "f"].map((name): string | undefined => elementsAt(cell, name)[0]?.text);
  if (type === "inlineStr") return elementsAt(cell, "is").map(richText).join("");
  // A program that writes a formula may leave its value out. It must not pass for an empty cell.
  if (!value) return formula !== undefined && (value === undefined || type === "n") ? `=${formula}` : "";
  if (type === "n") return numberText(Number(value), formats[Number(style)] ?? "General");
  if (type === "b") return value === "0" ? "FALSE" : "TRUE";
  const text = type === "s" ? strings[Number(value)] : value;
  if (text === undefined) throw new SyntaxError("a cell's text is missing");
  return text;
}

/** The runs of a string, without its phonetic guides. */
function richText(string: XmlElement): string {
  return [...elementsAt(string, "t"), ...elementsAt(string, "r", "t")]
    .map(({ text }) => text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number(`0x${code}`))))
    .join("");
}

/** Unrounded, with the words that its format shows around it: 0.95 may be "95%", and 800 may be "800 cGy". */
function numberText(value: number, format: string): string {
  let [before, after, hasDigits, factor] = ["", "", false, 1];
  for (const [token, quoted, escaped] of format.matchAll(/"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|General|E[+-]|./gis)) {
    if (token === ";") break;
    if (/^[dmyhs]$/i.test(token)) return "a date";
    if (token === "%") factor = 100;
    hasDigits ||= /^([0#?@]|General)$/i.test(token);
    const shown = quoted ?? escaped ?? (/^[%<>=≤≥ ]$/.test(token) ? token : "");
    if (hasDigits) after += shown;
    else before += shown;
  }
  return `${before}${Number((factor * value).toPrecision(15))}${after}`;
}
