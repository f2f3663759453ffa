// Goals from a CSV file keep their own file and line, whichever plan they are put in.
import { InputError } from "../../platform/errors.js";
import { PlanFault } from "../place.js";
import type { PartialPlan } from "../plan.js";

/** The goals file's names for a plan's keys. */
const COLUMNS: Readonly<Record<string, string>> = {
  clinicalGoals: "goal",
  dose: "prescription",
  name: "structure",
  of: "definition",
  marginMm: "definition",
  within: "definition",
  without: "definition",
};

/** For a goal, a target or a derived structure, words such as "goals.csv, line 3". */
export const rowPlaces: WeakMap<object, string> = new WeakMap();

/** Likewise, what its file holds that is not used. So that reaches the notices of every result that it has a part in. */
export const fileNotices: WeakMap<object, readonly string[]> = new WeakMap();

export function goalsFileNotices({ clinicalGoals, targets }: Pick<PartialPlan, "clinicalGoals" | "targets">): string[] {
  const entries = [...(clinicalGoals ?? []), ...(targets ?? [])];
  return [...new Set(entries.map((entry) => fileNotices.get(entry) ?? []))].flat();
}

/** Runs `work`. If `entry` came from a row, a `PlanFault` becomes an `InputError` that names the row. */
export function placingRow<T>(entry: object, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const place = rowPlaces.get(entry);
    if (!(error instanceof PlanFault) || place === undefined) throw error;
    const key = error.path.findLast((step) => typeof step === "string") ?? "row";
    throw new InputError(`${place}: the ${COLUMNS[key] ?? key} ${error.complaint}`);
  }
}

/** Gives each of `copies` the row of the entry that it was copied from. */
export function copyRowPlaces(entries: unknown, copies: readonly object[] = []): void {
  for (const [i, copy] of copies.entries()) {
    const entry = Array.isArray(entries) ? entries[i] : undefined;
    const place = rowPlaces.get(entry);
    if (place === undefined) continue;
    rowPlaces.set(copy, place);
    fileNotices.set(copy, fileNotices.get(entry) ?? []);
  }
}
