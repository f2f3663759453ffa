// The types of results.json, and how a run joins it.
import { availableParallelism, cpus, totalmem, type } from "node:os";

/** By column heading. A figure that was not measured is NaN, and null in the file. */
export type Row = Record<string, string | number | null>;

export interface Target {
  what: string;
  wanted: "at least" | "at most";
  limit: number;
  measured: number | null;
  met: boolean | null;
}

export interface Outcome {
  versions: Record<string, string>;
  /** The reason, by program or problem. */
  skipped: Record<string, string>;
  targets: Target[];
  /** The few figures that docs/performance.md shows, by their description. */
  headlines?: Record<string, number | null>;
  /** By caption. */
  tables: Record<string, Row[]>;
}

/** One section from one run. It is kept or replaced whole, so no ratio ever spans two runs. */
export interface Entry extends Outcome {
  date: string;
}

export interface Results {
  hardware: string;
  sections: Record<string, Entry>;
}

export function thisHardware(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, ${type()} ${process.arch}`;
}

/** Why `entry` must not take the place of what is recorded, if there is a reason. */
export function objectionTo(recorded: Results, hardware: string, section: string, entry: Entry): string | undefined {
  if (recorded.hardware !== hardware) return `the recorded results are from other hardware (${recorded.hardware})`;
  const old = recorded.sections[section];
  const lost = old ? Object.keys(entry.skipped).filter((name) => !(name in old.skipped)) : [];
  return lost.length > 0 ? `the recorded section has ${lost.join(", ")}, and this run has not` : undefined;
}

/** Five digits are more than any timing has. */
export function resultsJson(results: Results): string {
  const shorten = (_key: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value;
  return `${JSON.stringify(results, shorten, 2)}\n`;
}
