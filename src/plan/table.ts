// Reads a table as spreadsheets save it and people type it, in CSV or .xlsx, and remembers the lines.
import Papa from "papaparse";
import { InputError } from "../platform/errors.js";
import { columnsOf, type Headings, headingAdvice } from "./headings.js";
import { decodeText } from "./json.js";
import { shown } from "./place.js";
import { listed } from "./spelling.js";
import { readWorkbook } from "./xlsx.js";

export const MAX_TABLE_BYTES = 2 ** 22;
const SEPARATORS = [",", ";", "\t", "|"];

export interface TableFormat<Column extends string> extends Headings<Column> {
  readonly required: readonly NoInfer<Column>[];
  /** Matches a remark's first filled cell. */
  readonly remark?: RegExp;
  /** A header and a row, for messages. */
  readonly example: string;
}

export interface TableRow<Column extends string> {
  /** Such as "goals.csv, line 3". */
  readonly place: string;
  /** Trimmed. Empty where the row or the table lacks the column. */
  readonly cells: Readonly<Record<Column, string>>;
  /** As they were typed, perhaps with a unit. */
  readonly headings: Readonly<Record<Column, string>>;
  readonly isRemark: boolean;
}

interface Line {
  readonly number: number;
  readonly cells: readonly string[];
  readonly hasBadQuote?: boolean;
}

/** The lines from the header on. Only text has a `separator`. */
interface Found {
  readonly lines: readonly Line[];
  readonly separator?: string;
}

/**
 * The rows under the header. Titles above it, empty rows and repeats of it are passed over. `notices` gets a sentence
 * for each column and sheet that is not used.
 */
export function readTable<Column extends string>(
  contents: string | Uint8Array,
  name: string,
  format: TableFormat<Column>,
  notices: string[] = [],
): TableRow<Column>[] {
  if (contents.length > MAX_TABLE_BYTES) throw new InputError(`${name} is over 4 MB. Is it the right file?`);
  const found = isWorkbook(contents, name) ? inWorkbook(contents, name, format, notices) : inText(contents, format);
  if (!found) {
    const needed = format.required.join(" and ");
    throw new InputError(
      `${name} has no header that names the columns ${needed}. Start it like this:\n${format.example}`,
    );
  }
  const { separator } = found;
  const placeOf = ({ number }: Line): string => `${name}, ${separator ? "line" : "row"} ${number}`;
  const [header, ...below] = found.lines;
  const lines = below.filter(({ cells }) => cells.join() !== header.cells.join());
  const columns = columnsOf(header.cells, format);
  const repeated = columns.find((column, i) => column && columns.indexOf(column) < i);
  if (repeated) throw new InputError(`${placeOf(header)}: two columns are the ${repeated}. Keep one.`);
  if (separator) for (const line of lines) checkCells(line, header, format, separator, placeOf(line));

  const filled = lines.filter((line) => !isRemark(line, format));
  const width = filled.reduce((most, { cells }) => Math.max(most, cells.length), header.cells.length);
  for (let i = 0; i < width; i++) {
    const heading = header.cells[i];
    if (heading && !columns[i]) {
      notices.push(`${name}: the column ${shown(heading)} is not used. ${headingAdvice(heading, format, columns)}`);
    } else if (!heading && filled.some(({ cells }) => cells[i])) {
      notices.push(`${name}: column ${i + 1} has no heading, so it is not used.`);
    }
  }
  const keys = Object.keys(format.columns) as Column[];
  const byColumn = ({ cells }: Line): Record<Column, string> =>
    Object.fromEntries(keys.map((key) => [key, cells[columns.indexOf(key)] ?? ""])) as Record<Column, string>;
  const headings = byColumn(header);
  return lines.map((line) => ({
    place: placeOf(line),
    cells: byColumn(line),
    headings,
    isRemark: isRemark(line, format),
  }));
}

function isRemark({ cells }: Line, { remark }: Pick<TableFormat<string>, "remark">): boolean {
  return remark?.test(cells.find(Boolean) ?? "") ?? false;
}

/** A header may start with #, as a remark does. It then counts only where there is no other. */
function fromHeader<Column extends string>(lines: readonly Line[], format: TableFormat<Column>): Line[] | undefined {
  const isHeader = ({ cells }: Line): boolean => {
    const columns = columnsOf(cells, format);
    return format.required.every((key) => columns.includes(key));
  };
  const first = lines.findIndex(isHeader);
  if (first < 0) return undefined;
  const firstPlain = lines.findIndex((line, i) => i >= first && !isRemark(line, format));
  return lines.slice(firstPlain >= 0 && isHeader(lines[firstPlain]) ? firstPlain : first);
}

function isWorkbook(contents: string | Uint8Array, name: string): contents is Uint8Array {
  const start = typeof contents === "string" ? "" : contents.subarray(0, 4).join();
  if (start !== "208,207,17,224") return start === "80,75,3,4";
  throw new InputError(`${name} is an .xls workbook, or has a password. Save it as CSV, or as .xlsx without one.`);
}

function inWorkbook<Column extends string>(
  bytes: Uint8Array,
  name: string,
  format: TableFormat<Column>,
  notices: string[],
): Found | undefined {
  const sheets = readWorkbook(bytes, name).flatMap(({ name: title, rows }) => {
    const all = Array.from(rows, ([number, cells]) => ({ number, cells: cells.map(trimmed) }));
    const filled = all.filter(({ cells }) => cells.some(Boolean));
    return filled.length > 0 ? { title: shown(title), lines: fromHeader(filled, format) } : [];
  });
  const tables = sheets.filter(({ lines }) => lines);
  if (tables.length > 1) {
    const titles = listed(tables.map(({ title }) => title));
    throw new InputError(`${name} has a table on each of the sheets ${titles}. Join them, or hide all but one.`);
  }
  for (const { title, lines } of sheets) {
    if (!lines)
      notices.push(
        `${name}: the sheet ${title} has no header that names the columns ${format.required.join(" and ")}, so it is not used.`,
      );
  }
  const lines = tables[0]?.lines;
  return lines && { lines };
}

function inText<Column extends string>(contents: string | Uint8Array, format: TableFormat<Column>): Found | undefined {
  const text = (typeof contents === "string" ? contents : decodeText(contents))
    .replace(/^\ufeff/, "")
    .replace(/\r*\n|\r/g, "\n")
    .replace(/\cZ\s*$/, "");
  // A remark that lists the columns may look like a header with another separator.
  let inRemark: Found | undefined;
  for (const separator of SEPARATORS) {
    const lines = fromHeader(linesOf(text, separator), format);
    if (lines && !isRemark(lines[0], format)) return { lines, separator };
    inRemark ??= lines && { lines, separator };
  }
  return inRemark;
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

function checkCells(
  line: Line,
  header: Line,
  format: Pick<TableFormat<string>, "remark">,
  separator: string,
  place: string,
): void {
  if (line.hasBadQuote) {
    throw new InputError(`${place}: a quote (") is not closed where its cell ends. Close or remove it.`);
  }
  const stray = line.cells.slice(header.cells.length).find(Boolean);
  if (stray === undefined || isRemark(line, format)) return;
  throw new InputError(
    `${place}: ${shown(stray)} lies beyond the header's last column. ` +
      `Put a cell that holds ${shown(separator)} in quotes, or give the column a title.`,
  );
}
