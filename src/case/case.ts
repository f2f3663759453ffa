import { InputError } from "../platform/errors.js";
import { freeInfluence, type Influence } from "./influence.js";
import type { Patient } from "./patient.js";

/** What a case holds. Kept out of the public type, so that it is free to change. */
export interface CaseContents {
  readonly patient: Patient;
  /** The matrices that came with the input or from `computeDose`. */
  readonly influence?: Influence;
  readonly loadSeconds: number;
  /** Work that is kept between calls, such as a packed problem. Freed with the case. */
  readonly caches: Map<string, { free(): void }>;
}

const contents = new WeakMap<Case, CaseContents>();

/** A patient's anatomy, and perhaps influence matrices. These live in Wasm memory until `dispose` is called. */
export class Case {
  /** Keeps other objects with a `dispose` from passing for a case. */
  declare private readonly brand: never;

  /** Frees the case's memory. Safe to call twice. */
  dispose(): void {
    const owned = contents.get(this);
    contents.delete(this);
    for (const cache of owned?.caches.values() ?? []) cache.free();
    if (owned?.influence) freeInfluence(owned.influence);
  }
}

/** A case that owns `influence`. */
export function makeCase(patient: Patient, influence?: Influence, loadSeconds: number = 0): Case {
  const made = new Case();
  contents.set(made, { patient, influence, loadSeconds, caches: new Map() });
  return made;
}

export function isDisposed(patientCase: Case): boolean {
  return !contents.has(patientCase);
}

export function contentsOf(patientCase: Case): CaseContents {
  const found = contents.get(patientCase);
  if (found) return found;
  throw new InputError(
    patientCase instanceof Case
      ? "This case has been disposed of. Read or create it again."
      : "Expected a case from readCase, createCase or createPhantom. Is an await missing?",
  );
}
