// Text that several commands print.
import { VERSION } from "../generated/version.js";
import { RESEARCH_ONLY } from "../report/words.js";

export const HEADING: string = `letopt ${VERSION}. ${RESEARCH_ONLY}`;

/** Rows as aligned text. Columns from `firstNumeric` on are set to the right. */
export function columns(rows: readonly (readonly string[])[], firstNumeric: number = Infinity): string {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = Array.from({ length: Math.max(0, ...rows.map((row) => row.length)) }, (_, column) => widthOf(column));
  const padded = (cell: string, column: number): string =>
    column < firstNumeric ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(padded).join("  ").trimEnd()).join("\n");
}

export function noticeLines(notices: readonly string[]): string {
  return [...new Set(notices)].map((notice) => `Notice: ${notice}`).join("\n");
}
