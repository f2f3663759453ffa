// Small tables of numbers, as people type them and as spreadsheets save them.
import { decodeText } from "../../plan/json.js";
import { InputError } from "../../platform/errors.js";
import type { ByteSource } from "../../platform/source.js";

const MAX_BYTES = 2 ** 22;
const DIGITS = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** Such as 1,024 or 86.703.300, which may also be decimals where they have one mark. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,]\d{3})+$/;

export interface Line {
  /** From 1. */
  readonly number: number;
  /** Without its comment, quotes and empty cells at either end. */
  readonly text: string;
  readonly cells: readonly string[];
  /** What follows a #, % or //. */
  readonly comment: string;
}

export class TextTable {
  readonly name: string;
  /** Every line that holds anything. */
  readonly lines: readonly Line[];
  readonly #decimalMark: "." | ",";

  constructor(name: string, text: string) {
    this.name = name;
    this.lines = text
      .normalize("NFKC")
      .replace(/\p{Cf}/gu, "")
      .replaceAll("\x1a", "")
      .replace(/[−–]/g, "-")
      .split(/\r*\n|\r/)
      .map(lineOf)
      .filter(({ text, comment }) => text !== "" || comment !== "");
    this.#decimalMark = decimalMarkOf(this.lines.flatMap(({ cells }) => (cells.length > 1 ? cells : [])));
  }

  /** NaN where the cell is no number. */
  numberIn(cell: string = ""): number {
    // Spreadsheets may show a negative number as (1024) or 1024-.
    const signed = cell.replace(/^\((.+)\)$|^([\d.,]+)-$/, "-$1$2");
    const [whole, ...decimals] = signed.split(this.#decimalMark);
    const ungrouped = /^[+-]?[1-9]\d{0,2}([.,' ]\d{3})+$/.test(whole) ? whole.replace(/[.,' ]/g, "") : whole;
    const plain = [ungrouped, ...decimals].join(".").replace(",", ".");
    return DIGITS.test(plain) ? Number(plain) : Number.NaN;
  }

  fault(line: Line | undefined, message: string): InputError {
    return new InputError(`${this.name}${line ? `, line ${line.number}` : ""}: ${message}`);
  }
}

/** `what` is the kind of file that is wanted, for messages. */
export async function readTextTable(source: ByteSource, what: string): Promise<TextTable> {
  if (source.size > MAX_BYTES) throw new InputError(`${source.name} is over 4 MB, so it is not ${what}.`);
  const text = decodeText(await source.read(0, source.size));
  if (text.startsWith("PK")) throw new InputError(`${source.name} is a workbook or archive. Save ${what} as text.`);
  if (text.replace(/\0+$/, "").includes("\0")) throw new InputError(`${source.name} is not text. Give ${what}.`);
  return new TextTable(source.name, text.replace(/\0+$/, ""));
}

function lineOf(raw: string, index: number): Line {
  const [, content, comment = ""] = /^(.*?)(?:(?:#|^\s*%|\/\/)(.*))?$/s.exec(raw) as RegExpExecArray;
  const trimmed = content.replace(/^[\s,;]+|[\s,;]+$/g, "");
  const cells = trimmed.match(cellPatternFor(trimmed)) ?? [];
  return {
    number: index + 1,
    text: trimmed.replaceAll('"', "").replace(/^[\s,;]+|[\s,;]+$/g, ""),
    cells: cells.map((cell) => cell.replaceAll('"', "").trim()).filter((cell) => cell !== ""),
    comment: comment.trim(),
  };
}

/** A comma parts cells unless something else does. Spaces part them too, but not the words of a heading. */
function cellPatternFor(line: string): RegExp {
  const bare = line.replace(/"[^"]*"/g, "0");
  const hasWords = /[a-df-z]/i.test(bare);
  if (/[;\t|]/.test(bare)) return hasWords || bare.includes(";") ? /"[^"]*"|[^;\t|"]+/g : /"[^"]*"|[^\s|"]+/g;
  const commasPart = hasWords ? bare.includes(",") : /,\s|\s,/.test(bare) || !/\s/.test(bare);
  return commasPart ? /\s*"[^"]*"|[^,"]+/g : /"[^"]*"|[^\s"]+/g;
}

/** The mark in the first number that cannot be one with its thousands grouped. */
function decimalMarkOf(cells: readonly string[]): "." | "," {
  const telling = cells.find((cell) => /^[+-]?[\d.,]*[.,]\d+(e[+-]?\d+)?$/i.test(cell) && !GROUPED.test(cell));
  const first = telling ?? cells.findLast((cell) => GROUPED.test(cell)) ?? ".";
  return first.lastIndexOf(",") > first.lastIndexOf(".") ? "," : ".";
}
