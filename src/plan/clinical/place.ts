// Goals from a CSV file keep their own file and line, whichever plan they are put in.
import { InputError } from "../../platform/errors.js";
import { PlanFault } from "../place.js";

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
    const place = Array.isArray(entries) ? rowPlaces.get(entries[i]) : undefined;
    if (place !== undefined) rowPlaces.set(copy, place);
  }
}
