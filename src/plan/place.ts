// Says where in a plan a fault is.
import { InputError } from "../platform/errors.js";

export type Path = readonly PropertyKey[];

/** The file that a plan came from. */
export interface Origin {
  readonly name: string;
  lineOf(path: Path): number;
  /** The keys that the file leaves out, with the defaults that they were given. */
  readonly defaults?: Readonly<Record<string, unknown>>;
}

/** A fault that does not yet know its file. `complaint` completes a sentence that starts with the path. */
export class PlanFault extends Error {
  constructor(
    readonly path: Path,
    readonly complaint: string,
  ) {
    super(complaint);
  }
}

/** Lets faults that only show against a case name the file and the line too. */
export const origins: WeakMap<object, Origin> = new WeakMap();

export function pathInWords(path: Path): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`));
  return steps.join("").replace(/^\./, "") || "the plan";
}

/** Runs `work`, and turns its `PlanFault` into an `InputError` that gives the place. */
export function placingFaults<T>(origin: Origin | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof PlanFault)) throw error;
    const place = origin ? `${origin.name}, line ${origin.lineOf(error.path)}` : "Plan";
    throw new InputError(`${place}: ${pathInWords(error.path)} ${error.complaint}`);
  }
}

/** A user's value, short enough for a message. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return "a list";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
