import type { Case } from "../../case/case.js";
import { InputError } from "../../errors.js";

export const PHANTOMS = ["lung", "hn", "brain", "abdomen"] as const;
export type PhantomName = (typeof PHANTOMS)[number];

export interface PhantomOptions {
  resolution?: "demo" | "paper";
}

export async function createPhantom(_name: PhantomName, _options: PhantomOptions = {}): Promise<Case> {
  throw new InputError("The phantoms are not built yet.");
}
