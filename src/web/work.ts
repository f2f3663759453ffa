// What the user edits, and the plans that come of it. All is plain data, which can be posted, copied and saved.
// The page freezes each piece, so a plan is for ever a record of the settings that it was made from.
import type { EngineName } from "../case/engine-settings.js";
import type { LateralModel } from "../case/machine.js";
import type { Patient } from "../case/patient.js";
import type { Method, Result } from "../case/result.js";
import type { Plan } from "../plan/plan.js";

/** Of the plan that a `result.json` brings. */
export const OPENED_LABEL = "Opened";

export type Errors = NonNullable<Plan["robustness"]>;

export interface MachineFile {
  readonly name: string;
  readonly sha256: string;
  readonly bytes: Blob;
}

/** What the worker must know, beside a result, to compute its dose. */
export interface Setup {
  /** The case as it was read, its anatomy without any matrices, or its RT Dose. */
  readonly on: "input" | "anatomy" | "rtDose";
  readonly machine?: MachineFile;
}

export interface Work {
  /** Whether the plan's clinical goals are planned for, or its objectives are solved. */
  mode: "goals" | "objectives";
  plan: Plan;
  method: Method;
  /** Scales the objectives on LET. The plan keeps their weights as they were typed. */
  letFactor: number;
  /** `input` is for the matrices that came with the case. */
  engine: EngineName | "input";
  machine?: MachineFile;
  histories?: number;
  lateral?: LateralModel;
  /** The scenarios on offer while the plan is not robust. */
  errors: Errors;
  /** What was asked of the target before it was chosen, each entry as JSON. That stays when another is chosen. */
  targetsOwn?: string[];
}

/** Spot weights, with the case, settings and engine that give their dose. */
export interface Solved {
  /** The same under any label. */
  readonly id: string;
  readonly label: string;
  readonly result: Result;
  readonly setup: Setup;
  /** For `plan.json`, where the result's own plan has lost something or gained scenarios. */
  readonly planToSave?: Plan;
}

/** One plan for objectives. For goals, the plans along the trade-off, by falling LET. */
export interface Solution {
  readonly work: Work;
  readonly plans: readonly Solved[];
  readonly recommended: number;
  readonly isCutShort?: boolean;
}

/** A plan's spots and weights, judged in scenarios, by Monte Carlo, or both. */
export interface Check {
  /** The plan's id. */
  readonly of: string;
  readonly solved: Solved;
  /** The scenarios that were asked for. */
  readonly errors?: Errors;
}

/** What the plan on show is set beside. `before` is its dose before a Monte Carlo check, or else the plan before LET. */
export type Comparison = "before" | "nothing" | Solved;

/** The finished plans, and which of them is on show. */
export interface Shelf {
  /** The newest comes last, as in `checks`. */
  readonly solutions: readonly Solution[];
  readonly checks: readonly Check[];
  readonly solution?: Solution;
  /** Which of that solution's plans is on show. */
  readonly stop: number;
  /** The quick plan that is shown while a phantom's goals are planned for. */
  readonly draft?: Solved;
  readonly comparison: Comparison;
}

/** All that a saved file holds. The case is only named. */
export interface Session extends Shelf {
  readonly caseName: string;
  readonly source: Patient["source"];
  readonly work: Work;
}

export function newId(): string {
  return crypto.getRandomValues(new Uint32Array(3)).join("-");
}

export function idOf({ plans }: Solution): string {
  return plans[0].id;
}

/** Freezes plain data through and through. */
export function frozen<Data>(data: Data): Data {
  const isPlain = Array.isArray(data) || data?.constructor === Object;
  if (isPlain && !Object.isFrozen(data)) Object.values(Object.freeze(data) as object).forEach(frozen);
  return data;
}

export function areSame(one: unknown, other: unknown): boolean {
  return one === other || JSON.stringify(one) === JSON.stringify(other);
}

export function newWork(plan: Plan, mode: Work["mode"], engine: Work["engine"]): Work {
  return { mode, plan, engine, method: "cd", letFactor: 1, errors: { setupMm: 3, rangePercent: 3.5, scenarios: 9 } };
}

export function setupOf({ engine, machine }: Work): Setup {
  return { on: engine === "input" ? "input" : "anatomy", machine };
}

/** The same for two pieces of work that give the same plans. */
export function keyOf({ mode, plan, method, letFactor, engine, machine, histories, lateral }: Work): string {
  const usesMachine = engine !== "input" || plan.robustness !== undefined;
  const physics = [engine, usesMachine && machine?.sha256, engine === "montecarlo" ? histories : lateral];
  return JSON.stringify(mode === "goals" ? [goalsOnly(plan), physics] : [plan, method, letFactor, physics]);
}

/** Whether the solution was made from these settings. */
export function fits(solution: Solution, work: Work): boolean {
  return keyOf(solution.work) === keyOf(work);
}

export function errorsOf({ plan, errors }: Work): Errors {
  return plan.robustness ?? errors;
}

/** The plan less all that only its objectives and constraints need. */
export function goalsOnly({ priorities: _priorities, normalize: _normalize, ...plan }: Plan): Plan {
  return { ...plan, objectives: [], constraints: [] };
}

/** Whether a solve is quick enough to follow each edit. */
export function isLive({ mode, engine }: Work): boolean {
  return mode === "objectives" && engine !== "montecarlo";
}
