import type { Entry, Results, Row, Target } from "./results.js";

const NOT_MEASURED = "Not measured yet.";
const [OPENING, CLOSING] = ["<!-- bench:headlines -->", "<!-- /bench:headlines -->"];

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

function headlinesText({ hardware, sections }: Results, names: readonly string[]): string {
  const shown = names.filter((name) => sections[name]?.headlines);
  const rows = shown.flatMap((name) =>
    Object.entries(sections[name].headlines ?? {}).map(([what, measured]) => ({
      Figure: what,
      Measured: measured,
      Section: `\`${name}\``,
    })),
  );
  const dates = [...new Set(shown.map((name) => sections[name].date))].join(" and ");
  return rows.length > 0 ? `Measured on ${dates}: ${hardware}.\n\n${table(rows)}` : NOT_MEASURED;
}

/** The page with the sections' headlines, in the order of `names`, between its markers. */
export function filledPage(page: string, results: Results, names: readonly string[]): string {
  const [start, end] = [page.indexOf(OPENING), page.indexOf(CLOSING)];
  if (start < 0 || end < start) throw new Error(`The page needs the markers ${OPENING} and ${CLOSING}.`);
  return `${page.slice(0, start)}${OPENING}\n${headlinesText(results, names)}\n${page.slice(end)}`;
}
