import type { Case, CaseContents } from "../case/case.js";
import type { Influence } from "../case/influence.js";
import { InputError } from "../errors.js";
import type { Plan, PlanInput } from "../plan/plan.js";
import type { Team } from "../wasm/team.js";
import type { Machine } from "./machine.js";

export interface EngineOptions {
  /** From `readMachine`. Default: the built-in analytic machine. */
  machine?: Machine;
  /** One Gaussian across a spot, or a second for its halo, which takes several times the memory. Default: single. */
  lateral?: "single" | "double";
}

export interface FoundInfluence {
  influence: Influence;
  notices: string[];
  /** The time taken, where this call computed the matrices. */
  seconds?: number;
}

/** The case's own matrices, else computed ones, which the case keeps while nothing that shapes them changes. */
export async function influenceFor(
  contents: CaseContents,
  plan: Plan,
  _options: EngineOptions & { team: Team; signal?: AbortSignal },
): Promise<FoundInfluence> {
  if (!contents.influence) throw new InputError("The input has no dose matrices.");
  const unused = (["beams", "spotSpacing", "doseGrid"] as const).filter((key) => plan[key] !== undefined);
  const notices = unused.length ? [`The input's own matrices win over the plan's ${unused.join(", ")}.`] : [];
  return { influence: contents.influence, notices };
}

/** A new case with the same anatomy and newly computed matrices, which it owns. */
export async function computeDose(
  _held: Case,
  _plan?: PlanInput,
  _options: EngineOptions & { threads?: number; signal?: AbortSignal } = {},
): Promise<Case> {
  throw new InputError("The dose engine is not built yet.");
}
