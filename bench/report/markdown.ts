import type { Entry, Results, Row, Target } from "./results.js";

const NOT_MEASURED = "Not measured yet.";

function cellText(value: Row[string] | undefined): string {
  if (typeof value === "string") return value.replaceAll("|", "\\|");
  if (typeof value !== "number" || !Number.isFinite(value)) return "–";
  return Number.isInteger(value) || Math.abs(value) >= 100
    ? Math.round(value).toLocaleString("en")
    : value.toPrecision(3);
}

function table(rows: readonly Row[]): string {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  const rule = columns.map((column) => (rows.some((row) => typeof row[column] === "string") ? "---" : "--:"));
  return [columns, rule, ...rows.map((row) => columns.map((column) => cellText(row[column])))].map(line).join("\n");
}

function targetRow({ what, wanted, limit, measured, met }: Target): Row {
  const verdict = met ? "yes" : "**no**";
  return {
    Target: what,
    Wanted: `${wanted} ${limit}`,
    Measured: measured,
    Met: met === null ? "not measured" : verdict,
  };
}

export function targetsText(targets: readonly Target[]): string {
  return targets.length > 0 ? table(targets.map(targetRow)) : "";
}

export function entryText({ date, versions, skipped, tables }: Entry): string {
  const used = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  const missing = Object.entries(skipped).map(([name, reason]) => `${name} (${reason})`);
  return [
    ...Object.entries(tables).map(([caption, rows]) => `${caption}:\n\n${table(rows)}`),
    `Run on ${date} with ${used.join(", ")}.${missing.length > 0 ? ` **Skipped:** ${missing.join(", ")}.` : ""}`,
  ].join("\n\n");
}

function summaryText({ hardware, sections }: Results, names: readonly string[]): string {
  const rows = names.flatMap((name) =>
    (sections[name]?.targets ?? []).map((target) => ({ Section: `\`${name}\``, ...targetRow(target) })),
  );
  return rows.length > 0 ? `Hardware: ${hardware}.\n\n${table(rows)}` : NOT_MEASURED;
}

function fill(page: string, name: string, text: string): string {
  const [opening, closing] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`];
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (start < 0 || end < start) throw new Error(`The page needs the markers ${opening} and ${closing}.`);
  return `${page.slice(0, start)}${opening}\n${text}\n${page.slice(end)}`;
}

/** The page with the results between its markers: those of `targets`, and a pair for each section. */
export function filledPage(page: string, results: Results, names: readonly string[]): string {
  return names.reduce(
    (text, name) => fill(text, name, results.sections[name] ? entryText(results.sections[name]) : NOT_MEASURED),
    fill(page, "targets", summaryText(results, names)),
  );
}
