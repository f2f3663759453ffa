// Reads a CSV table as spreadsheets save it and people type it, and remembers the lines.
import Papa from "papaparse";
import { InputError } from "../platform/errors.js";
import { decodeText } from "./json.js";
import { shown } from "./place.js";
import { foldWord } from "./spelling.js";

export const MAX_TABLE_BYTES = 2 ** 22;
const SEPARATORS = [",", ";", "\t", "|"];

export interface TableFormat<Column extends string> {
  /** Each column's other names. Columns that are not listed are passed over. */
  readonly columns: Readonly<Record<Column, readonly string[]>>;
  readonly required: readonly NoInfer<Column>[];
  /** A header and a row, for messages. */
  readonly example: string;
}

export interface TableRow<Column extends string> {
  /** Such as "goals.csv, line 3". */
  readonly place: string;
  /** Trimmed. Empty where the row or the table lacks the column. */
  readonly cells: Readonly<Record<Column, string>>;
}

interface Line {
  readonly number: number;
  readonly cells: readonly string[];
  readonly hasBadQuote: boolean;
}

/** The rows under the header. Titles above it, empty rows and repeats of it are passed over. */
export function readTable<Column extends string>(
  contents: string | Uint8Array,
  name: string,
  format: TableFormat<Column>,
): TableRow<Column>[] {
  const text = textOf(contents, name);
  const columnOf = columnFinder(format);
  const isHeader = ({ cells }: Line): boolean => format.required.every((key) => cells.map(columnOf).includes(key));
  for (const separator of SEPARATORS) {
    const lines = linesOf(text, separator);
    const start = lines.findIndex(isHeader);
    if (start < 0) continue;
    const header = lines[start];
    const columns = header.cells.map(columnOf);
    const repeated = columns.find((column, i) => column && columns.indexOf(column) < i);
    if (repeated) throw new InputError(`${name}, line ${header.number}: two columns are the ${repeated}. Keep one.`);
    return lines
      .slice(start + 1)
      .filter(({ cells }) => cells.join() !== header.cells.join())
      .map((line) => {
        const place = `${name}, line ${line.number}`;
        checkCells(line, header, separator, place);
        const keys = Object.keys(format.columns) as Column[];
        const cells = Object.fromEntries(keys.map((key) => [key, line.cells[columns.indexOf(key)] ?? ""]));
        return { place, cells: cells as Record<Column, string> };
      });
  }
  const needed = format.required.join(" and ");
  throw new InputError(
    `${name} has no header that names the columns ${needed}. Start it like this:\n${format.example}`,
  );
}

function textOf(contents: string | Uint8Array, name: string): string {
  if (contents.length > MAX_TABLE_BYTES) throw new InputError(`${name} is over 4 MB. Is it the right file?`);
  // The first bytes of .xlsx and .ods, and of .xls.
  const start = typeof contents === "string" ? "" : contents.subarray(0, 4).join();
  if (start === "80,75,3,4" || start === "208,207,17,224") {
    throw new InputError(`${name} is a spreadsheet's own file. Save it as CSV.`);
  }
  return (typeof contents === "string" ? contents : decodeText(contents))
    .replace(/^\ufeff/, "")
    .replace(/\r*\n|\r/g, "\n")
    .replace(/\cZ\s*$/, "");
}

function columnFinder<Column extends string>({ columns }: TableFormat<Column>): (title: string) => Column | undefined {
  const byTitle = new Map<string, Column>();
  for (const column of Object.keys(columns) as Column[]) {
    for (const title of [column, ...columns[column]]) byTitle.set(foldWord(title), column);
  }
  // A title may carry a remark, as in "Priority (1 is the highest)".
  return (title) => byTitle.get(foldWord(title.replace(/[([].*|[:*]$|^#/gs, "")));
}

/** Those with anything in them. */
function linesOf(text: string, separator: string): Line[] {
  const lines: Line[] = [];
  // People put a space after the separator, where the parser would take the next quote for text.
  const tight = text.replace(new RegExp(`(^|[${separator}]) +(?="(?:[^"\n]|"")*" *(?:[${separator}]|$))`, "gm"), "$1");
  let [number, offset] = [1, 0];
  Papa.parse<string[]>(tight, {
    delimiter: separator,
    newline: "\n",
    step: ({ data, errors, meta }) => {
      const cells = data.map((cell) => trimmed(cell));
      if (cells.some(Boolean)) lines.push({ number, cells, hasBadQuote: errors.length > 0 });
      for (; offset < meta.cursor; offset++) if (tight[offset] === "\n") number++;
    },
  });
  return lines;
}

/** Also of the invisible marks that copying leaves. Those inside a word, as in Persian, are part of its spelling. */
function trimmed(cell: string): string {
  const marks = Array.from(cell);
  const isSeen = (mark: string): boolean => !/[\s\p{Cf}]/u.test(mark);
  return marks.slice(marks.findIndex(isSeen), marks.findLastIndex(isSeen) + 1).join("");
}

function checkCells({ cells, hasBadQuote }: Line, header: Line, separator: string, place: string): void {
  if (hasBadQuote) throw new InputError(`${place}: a quote (") is not closed where its cell ends. Close or remove it.`);
  const stray = cells.slice(header.cells.length).find(Boolean);
  if (stray === undefined) return;
  throw new InputError(
    `${place}: ${shown(stray)} lies beyond the header's last column. ` +
      `Put a cell that holds ${shown(separator)} in quotes, or give the column a title.`,
  );
}
