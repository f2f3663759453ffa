import { existsSync, readFileSync } from "node:fs";
import { createPhantom, type PlanInput, storedPlan } from "../../src/index.js";
import type { Input } from "../probe/input.js";
import { once } from "./once.js";
import { inShared } from "./places.js";

export const CASES = ["lung", "hn", "brain", "abdomen"] as const;
export const PROBLEMS = ["phantom", ...CASES, "paper"] as const;
export type ProblemName = (typeof PROBLEMS)[number];

export interface Problem {
  name: ProblemName;
  input: Input;
  /** The lowest F that is published for it. */
  knownBest?: number;
}

const QUICK_RESOLUTION = { doseGrid: 5, spotSpacing: 12 };

const readJson = <T>(path: string): T => JSON.parse(readFileSync(path, "utf8"));

export const GENERIC_MACHINE = inShared("matrad", "protons_Generic.mat");

/** Undefined where its files are missing. */
export const findProblem = once(async (name: ProblemName, quick: boolean): Promise<Problem | undefined> => {
  if (name === "phantom") {
    const plan = { ...storedPlan(await createPhantom("brain")), ...(quick && QUICK_RESOLUTION) };
    return { name, input: { phantom: "brain", plan } };
  }
  const workspace = name === "paper" ? inShared("matrad", "BOXPHANTOM.mat") : inShared("cases", `${name}.mat`);
  if (!existsSync(workspace)) return undefined;
  const plan = readJson<PlanInput>(inShared("cases", `${name === "paper" ? "box" : name}.let.json`));
  if (name === "paper") return { name, input: { workspace, machine: GENERIC_MACHINE, plan } };
  const best = readJson<Record<string, { let: number }>>(inShared("cases", "best.json"));
  return { name, input: { workspace, plan }, knownBest: best[name].let };
});

/** Whether the dose engine makes its matrices. */
export function isComputed({ input }: Problem): boolean {
  return input.plan.beams !== undefined;
}

export function withPlan(input: Input, changes: Partial<PlanInput>): Input {
  return { ...input, plan: { ...input.plan, ...changes } };
}

/** The grid on which the input's spots have `factor` times the non-zeros. */
export function gridMmFor({ plan }: Input, factor: number): number {
  return Number(((plan.doseGrid as number) / Math.cbrt(factor)).toPrecision(4));
}
