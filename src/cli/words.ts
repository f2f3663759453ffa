// Numbers and tables as text.

import { VERSION } from "../generated/version.js";
import type { Plan } from "../plan/plan.js";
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

/** A whole number with thousands commas. The report's own formats load Intl, which costs start-up time. */
export function count(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function noticeLines(notices: readonly string[]): string {
  return [...new Set(notices)].map((notice) => `Notice: ${notice}`).join("\n");
}

export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function fixed(value: number | null | undefined, digits: number = 2): string {
  return value?.toFixed(digits) ?? "-";
}

export function prescriptionInWords({ target, dose, fractions }: Plan["prescription"]): string {
  return `${dose} Gy to ${target} in ${counted(fractions, "fraction")}`;
}
