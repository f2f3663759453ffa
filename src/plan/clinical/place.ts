// Goals from a CSV file keep their own file and line, whichever plan they are put in.
import { InputError } from "../../platform/errors.js";
import { PlanFault } from "../place.js";

/** For a goal or a target, words such as "goals.csv, line 3". */
export const rowPlaces: WeakMap<object, string> = new WeakMap();

/** Runs `work`. If `entry` came from a row, a `PlanFault` becomes an `InputError` that names the row. */
export function placingRow<T>(entry: object, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const place = rowPlaces.get(entry);
    if (!(error instanceof PlanFault) || place === undefined) throw error;
    const column = error.path.findLast((step) => typeof step === "string");
    throw new InputError(`${place}: the ${column === "clinicalGoals" ? "goal" : column} ${error.complaint}`);
  }
}

/** Gives each of `copies` the row of the entry that it was copied from. */
export function copyRowPlaces(entries: unknown, copies: readonly object[] = []): void {
  for (const [i, copy] of copies.entries()) {
    const place = Array.isArray(entries) ? rowPlaces.get(entries[i]) : undefined;
    if (place !== undefined) rowPlaces.set(copy, place);
  }
}
